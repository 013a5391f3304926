//! Every recorder's file gives the same record as the same signal in SigMF, with no flags.

use std::path::Path;

use lut406_synth::{Scene, Tap};
use serde_json::json;

use crate::files::*;
use crate::program::{Running, lut406, replay};
use crate::signal::*;

const RATE: u32 = RATE_HZ as u32;
const SHARP: &str = "SDRSharp_20260603_083011Z_406025000Hz_IQ.wav";

#[track_caller]
fn assert_reads(path: &Path, start: Option<&str>) {
    let outcome = replay(path, "");
    assert_eq!(outcome.ids(), [id(1)], "{}", outcome.log);
    let record = &outcome.records[0];
    assert_eq!(record["message_hex"], beacon(1).message.message_hex().unwrap());
    assert_near(number(record, "toa_s"), TOA_S, 1e-3);
    assert_near(number(record, "frequency_hz"), BURST_HZ, 1.0);
    assert_near(number(record, "cn0_dbhz"), 55.0, 1.5);
    match start {
        Some(start) => assert_near(seconds_after(record, start.parse().unwrap()), TOA_S, 1e-3),
        None => assert!(record["burst"]["time"].is_null()),
    }
}

#[test]
fn sigmf_of_every_complex_type() {
    let wide = ["i16", "u16", "i32", "u32", "f32", "f64"];
    let wide = wide.iter().flat_map(|name| [format!("{name}_le"), format!("{name}_be")]);
    for scalar in wide.chain(["u8".into(), "i8".into()]) {
        let folder = Folder::new();
        assert_reads(
            &folder.sigmf(&meta(&format!("c{scalar}")), &encode(&IQ, &scalar)),
            Some(START),
        );
    }
}

#[test]
fn sigmf_by_any_of_its_names() {
    let (folder, data, meta) = (Folder::new(), encode(&IQ, "i16"), meta("ci16_le"));
    folder.sigmf(&meta, &data);
    let (meta, long) = (meta.to_string(), "long ".repeat(30));
    let archive = tar(&[
        (&format!("x/{long}.sigmf-data"), &data),
        (&format!("x/{long}.sigmf-meta"), meta.as_bytes()),
    ]);
    folder.write("x.sigmf", archive);
    folder.write("Y.SIGMF-DATA", &data);
    folder.write("Y.SIGMF-META", format!("\u{FEFF}{meta}"));
    for name in ["x.sigmf-data", "x", "x.sigmf", "Y.SIGMF-DATA", "Y.SIGMF-META"] {
        assert_reads(&folder.path(name), Some(START));
    }
}

#[test]
fn sigmf_that_retunes_and_has_headers_between_captures() {
    let retuned = values(Scene::iq(RATE_HZ, 406.08e6, 1.0).with_beacon(beacon(2).at(0.3)));
    let mut meta = meta("ci16_le");
    meta["captures"][0]["core:header_bytes"] = json!(3);
    let second = json!({"core:sample_start": RATE, "core:frequency": 406.08e6,
        "core:header_bytes": 7, "core:datetime": "2026-06-03T08:31:11Z"});
    meta["captures"].as_array_mut().unwrap().push(second);
    let data = [vec![9; 3], encode(&IQ, "i16"), vec![9; 7], encode(&retuned, "i16")].concat();
    let outcome = replay(&Folder::new().sigmf(&meta, &data), "");
    assert_eq!(outcome.ids(), [id(1), id(2)]);
    let record = &outcome.records[1];
    assert_near(number(record, "frequency_hz"), BURST_HZ, 1.0);
    assert_near(number(record, "toa_s"), 1.0 + TOA_S, 1e-3);
    assert_near(seconds_after(record, START.parse().unwrap()), 60.0 + TOA_S, 1e-3);
}

#[test]
fn sigmf_with_rough_times_on_its_captures_splits_no_burst() {
    for time in [START, "2026-06-03T08:30:11.61Z"] {
        let mut meta = meta("cu8");
        let inside = json!({"core:sample_start": 0.6 * RATE_HZ, "core:datetime": time});
        meta["captures"].as_array_mut().unwrap().push(inside);
        assert_reads(&Folder::new().sigmf(&meta, &encode(&IQ, "u8")), Some(START));
    }
}

#[test]
fn bare_samples_with_their_facts_in_the_name() {
    for (name, scalar, start) in [
        ("gqrx_20260603_083011_406025000_250000_fc.raw", "f32", Some(START)),
        ("2026-06-03_08-30-11_250000SPS_406025000Hz.cs16", "i16", Some(START)),
        ("2026-06-03_08-30-11_250000SPS_406025000Hz.f32", "f32", Some(START)),
        ("2026-06-03_08-30-11_250000SPS_406025000Hz.s8", "i8", Some(START)),
        ("RTL-SDR-20260603_083011-406_025MHz-250KSps-1MHz.complex16s", "i8", Some(START)),
        (
            "2026-06-03_08-30-11-749_250000SPS_406025000Hz.cs16",
            "i16",
            Some("2026-06-03T08:30:11.749Z"),
        ),
        ("g001_406.025M_250k.cu8", "u8", None),
        ("G001_406.025M_250K.CS8", "i8", None),
        ("g001_406.025M_250k.cs16", "i16", None),
        ("g001_406.025M_250k.cf32", "f32", None),
        ("g001_406.025M_250k.cfile", "f32", None),
        ("g001_406.025M_250k.complex16s", "i8", None),
    ] {
        // A killed recorder stops in the middle of a frame.
        let data = encode(&IQ, scalar);
        assert_reads(&Folder::new().write(name, &data[..data.len() - 1]), start);
    }
}

#[test]
fn wav_with_its_facts_in_the_name() {
    for (name, scalar) in [
        (SHARP, "u8"),
        (SHARP, "f32"),
        ("SDRSharp_20260603_083011Z_406025kHz_IQ.WAV", "i16"),
        ("baseband_406025000Hz_08-30-11_03-06-2026.wav", "i32"),
        ("2026-06-03_08-30-11_250000SPS_406025000Hz.wav", "i16"),
        ("HDSDR_20260603_083011Z_406025kHz_RF.wav", "i24"),
    ] {
        assert_reads(&Folder::new().write(name, wav(&IQ, scalar, 2, RATE)), Some(START));
    }
}

#[cfg(unix)]
#[test]
fn sdr_plus_plus_names_local_time() {
    let (folder, name) = (Folder::new(), "baseband_406025000Hz_10-30-11_03-06-2026.wav");
    let path = folder.write(name, wav(&IQ, "i16", 2, RATE));
    let outcome =
        Running::start(lut406("replay --search quick").arg(path).env("TZ", "EET-2")).finish();
    assert_near(seconds_after(&outcome.records[0], START.parse().unwrap()), TOA_S, 1e-3);
}

#[test]
fn wav_with_auxi_and_other_chunks() {
    let (format, data) = (format("i16", 2, RATE), chunk(b"data", &encode(&IQ, "i16")));
    let (plain, odd) = (chunk(b"fmt ", &format), chunk(b"LIST", b"INFO1"));
    for chunks in [
        [plain.clone(), auxi(), data.clone(), odd.clone()],
        [odd, chunk(b"fmt ", &extensible(&format)), data, auxi()],
    ] {
        assert_reads(&Folder::new().write("renamed.wav", riff(&chunks)), Some(START));
    }
}

#[test]
fn wav_as_rf64() {
    let data = encode(&IQ, "i16");
    let sizes = [data.len() + 72, data.len(), data.len() / 4].map(|n| (n as u64).to_le_bytes());
    let ds64 = chunk(b"ds64", &[&sizes.concat()[..], &[0; 4]].concat());
    let format = chunk(b"fmt ", &format("i16", 2, RATE));
    let file = [b"RF64\xFF\xFF\xFF\xFFWAVE", &ds64[..], &format, b"data\xFF\xFF\xFF\xFF", &data];
    assert_reads(&Folder::new().write(SHARP, file.concat()), Some(START));
}

#[test]
fn wav_of_a_killed_recorder() {
    for size in [0, 4096, u32::MAX] {
        let mut file = wav(&IQ, "i16", 2, RATE);
        for at in [4, 40] {
            file[at..at + 4].copy_from_slice(&size.to_le_bytes());
        }
        assert_reads(&Folder::new().write(SHARP, &file[..file.len() - 3]), Some(START));
    }
}

#[test]
fn sdrangel_old_and_new() {
    let seconds = START.parse::<jiff::Timestamp>().unwrap().as_second() as u64;
    let low: Vec<f32> = IQ.iter().map(|value| value / 256.0).collect();
    for file in [
        sdriq(RATE, seconds, 16, &encode(&IQ, "i16")),
        sdriq(RATE, 1000 * seconds, 24, &encode(&low, "i32")),
    ] {
        assert_reads(&Folder::new().write("x.sdriq", file), Some(START));
    }
}

#[test]
fn portapack() {
    for (name, scalar) in [("BBD_0001.C16", "i16"), ("BBD_0001.c8", "i8")] {
        let folder = Folder::new();
        folder.write("BBD_0001.TXT", "center_frequency=406025000\r\nsample_rate=250000\r\n");
        assert_reads(&folder.write(name, encode(&IQ, scalar)), None);
    }
}

#[test]
fn a_scanner_however_it_is_wired() {
    for (tap, rate_hz, scalar, gains) in [
        (Tap::Discriminator, 8_000, "i16", &[1.0][..]),
        (Tap::Discriminator, 192_000, "f32", &[-1.0, -1.0]),
        (Tap::Discriminator, 22_050, "u8", &[1.0, 0.0]),
        (Tap::Speaker, 44_100, "i24", &[0.0, 1.0]),
        (Tap::Speaker, 48_000, "i16", &[1.0, -1.0]),
    ] {
        let sound = audio(tap, rate_hz);
        let wired: Vec<f32> = sound.iter().flat_map(|x| gains.iter().map(move |g| g * x)).collect();
        let file = wav(&wired, scalar, gains.len() as u16, rate_hz);
        assert_eq!(replay(&Folder::new().write("x.wav", file), "").ids(), [id(1)], "{rate_hz}");
    }
}

#[test]
fn swapped_iq_decodes_and_the_flag_puts_its_frequency_right() {
    let scene = Scene::iq(RATE_HZ, 406.05e6, 1.0).with_beacon(beacon(1).at(0.3));
    let swapped: Vec<f32> = values(scene).chunks(2).flat_map(|iq| [iq[1], iq[0]]).collect();
    let folder = Folder::new();
    let path = folder.write("x_406.05M_250k.cf32", encode(&swapped, "f32"));
    for (flag, frequency_hz) in [("", 406.06e6), ("--swap-iq", BURST_HZ)] {
        let outcome = replay(&path, flag);
        assert_eq!(outcome.ids(), [id(1)]);
        assert_near(number(&outcome.records[0], "frequency_hz"), frequency_hz, 1.0);
    }
}

#[test]
fn flags_override_metadata() {
    let mut meta = meta("cf64_be");
    meta["global"]["core:sample_rate"] = json!(0);
    meta["captures"][0]["core:frequency"] = json!(100e6);
    let flags = "--sample-format cs16 --rate 0.25M --center 406025kHz --ppm -10";
    let outcome = replay(&Folder::new().sigmf(&meta, &encode(&IQ, "i16")), flags);
    assert_near(number(&outcome.records[0], "frequency_hz"), BURST_HZ * (1.0 - 10e-6), 1.0);
}

#[test]
fn sdrangel_s_name_has_utc_and_its_header_local_time() {
    let file = riff(&[
        chunk(b"fmt ", &format("i16", 2, RATE)),
        auxi(),
        chunk(b"data", &encode(&IQ, "i16")),
    ]);
    assert_reads(
        &Folder::new().write("rec0_2026-06-03T03_00_11_250.wav", file),
        Some("2026-06-03T03:00:11.25Z"),
    );
}

#[test]
fn sdr_console_has_xml_in_its_auxi() {
    let seconds = START.parse::<jiff::Timestamp>().unwrap().as_second();
    let xml = format!(
        r#"<?xml version="1.0"?><SDR-XML-Root Description="R & D {}"><Definition RadioCenterFreq="406025000"
        SampleRate="250000" UTCSeconds="{seconds}"/></SDR-XML-Root>{}"#,
        "long ".repeat(200),
        "\0".repeat(99)
    );
    for mark in ["", "\u{FEFF}"] {
        let utf16: Vec<u8> =
            format!("{mark}{xml}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let chunks = [
            chunk(b"fmt ", &format("i16", 2, RATE)),
            chunk(b"auxi", &utf16),
            chunk(b"data", &encode(&IQ, "i16")),
        ];
        assert_reads(&Folder::new().write("x.wav", riff(&chunks)), Some(START));
    }
}

#[test]
fn files_are_joined_only_if_their_times_and_tuning_show_that_they_join() {
    let data = encode(&iq(4.0, [beacon(1).at(0.3), beacon(2).at(1.9), beacon(3).at(3.0)]), "i16");
    let (first, second) = data.split_at(data.len() / 2);
    for (second_s, center_hz, joins) in
        [(13, 406_025_000, true), (15, 406_025_000, false), (13, 406_025_100, false)]
    {
        let folder = Folder::new();
        let name = |s, hz| format!("2026-06-03_08-30-{s}_250000SPS_{hz}Hz.cs16");
        let paths = [
            folder.write(&name(11, 406_025_000), first),
            folder.write(&name(second_s, center_hz), second),
        ];
        let outcome = Running::start(lut406("replay --search quick").args(&paths)).finish();
        outcome.assert_says(if joins {
            "and 1 file that it continues in"
        } else {
            "of 2 recordings"
        });
        assert!(!joins || outcome.ids() == [id(1), id(2), id(3)], "{}", outcome.log);
        let (one, three) = (&outcome.records[0], outcome.records.last().unwrap());
        assert_eq!([&one["source"], &three["source"]], [&json!(paths[0]), &json!(paths[1])]);
        assert_near(number(three, "toa_s"), 0.7 + TOA_S, 1e-3);
        assert_near(
            seconds_after(three, START.parse().unwrap()),
            f64::from(second_s - 11) + 0.7 + TOA_S,
            1e-3,
        );
    }
}
