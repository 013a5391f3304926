//! What cannot be read gets one line, and what can be is read as far as it goes.

use std::fs::File;

use lut406_synth::Scene;
use serde_json::json;

use crate::files::*;
use crate::program::{Running, lut406, replay, run};
use crate::signal::*;

#[test]
fn a_missing_fact_names_its_flag() {
    let (folder, data) = (Folder::new(), [0x80; 1000]);
    let bare = replay(&folder.write("capture.bin", data), "");
    ["--sample-format", "--rate", "--center"].iter().for_each(|flag| bare.assert_refused(flag));
    let typed = replay(&folder.write("capture.cu8", data), "");
    typed.assert_refused("--rate");
    assert!(!typed.log.contains("--sample-format"));
    replay(&folder.write("BBD_0001.C16", data), "").assert_refused("--rate");
    let meta = json!({"global": {"core:datatype": "cu8"}});
    replay(&folder.sigmf(&meta, &data), "").assert_refused("--rate");
    run("replay - --rate 250k", &data).assert_refused("--sample-format");
}

#[test]
fn a_broken_file_gets_one_line() {
    let (folder, silence) = (Folder::new(), [0.0; 100]);
    let mut bad_crc = sdriq(250_000, 0, 16, &[0; 400]);
    bad_crc[1] ^= 1;
    for (name, bytes, words) in [
        ("empty.wav", vec![], "empty"),
        ("text.wav", b"not a recording".to_vec(), "WAV header is broken"),
        ("cut.wav", wav(&silence, "i16", 1, 8000)[..30].to_vec(), "WAV header is broken"),
        ("still.wav", wav(&silence, "i16", 2, 0), "--rate"),
        ("fast.wav", wav(&silence, "i16", 2, u32::MAX), "--rate"),
        ("sound.wav", b"fLaC and so on".to_vec(), "FLAC"),
        ("none.wav", wav(&silence, "i16", 0, 8000), "no channels"),
        ("text.mp3", b"not a recording".to_vec(), "ffmpeg"),
        ("phone.amr", b"#!AMR\n".to_vec(), "AMR"),
        ("crc.sdriq", bad_crc, "SDRangel header is broken"),
        ("alone.sigmf-meta", meta("cu8").to_string().into(), "alone.sigmf-data is missing"),
        ("cut.sigmf-meta", b"{\"global\": {".to_vec(), "metadata is broken"),
        ("deep.sigmf-meta", vec![b'['; 1 << 20], "metadata is broken"),
        ("deeper.sigmf-meta", "{\"a\":".repeat(1 << 18).into(), "metadata is broken"),
        ("none.sigmf", tar(&[("notes.txt", b"")]), "no .sigmf-meta"),
    ] {
        let outcome = replay(&folder.write(name, bytes), "");
        outcome.assert_refused(words);
        outcome.assert_says(name);
    }
    replay(&folder.path("absent\n.wav"), "").assert_refused("absent\\n.wav");
    replay(&folder.path(""), "").assert_refused("folder");
    File::create(folder.path("huge.sigmf-meta")).unwrap().set_len(1 << 27).unwrap();
    replay(&folder.path("huge.sigmf-meta"), "").assert_refused("16 MiB");
}

#[test]
fn an_absurd_rate_is_refused_and_a_real_one_is_not() {
    let with_rate = |rate_hz: f64| {
        let mut meta = meta("cu8");
        meta["global"]["core:sample_rate"] = json!(rate_hz);
        replay(&Folder::new().sigmf(&meta, &[0x80; 1000]), "")
    };
    for rate_hz in [0.0, -250e3, 2.4, 1e300] {
        with_rate(rate_hz).assert_refused("--rate");
    }
    assert!(with_rate(61.44e6).ids().is_empty());
}

#[test]
fn endless_retuning_is_refused() {
    let capture = |n: u32| json!({"core:sample_start": n, "core:frequency": 406_000_000 + n});
    let mut meta = meta("cu8");
    meta["captures"] = (0..5000).map(capture).collect();
    replay(&Folder::new().sigmf(&meta, &[0x80; 10_000]), "").assert_refused("retunes");
}

#[test]
fn a_wrong_call_exits_with_2() {
    for args in [
        "replay",
        "replay x --rate fast",
        "replay x --sample-format cu9",
        "replay x --ppm nan",
        "replay x --deep-span 1G",
        "replay x --threads 0",
        "replay x --threads 257",
        "bench --threads 257",
        "listen --device - --duration 0",
        "listen --device - --gain 40",
    ] {
        assert_eq!(run(args, &[]).code, Some(2), "{args}");
    }
}

#[test]
fn a_bad_file_does_not_stop_the_rest_and_a_pair_counts_once() {
    let folder = Folder::new();
    let files = [
        folder.sigmf(&meta("cu8"), &encode(&IQ, "u8")),
        folder.path("x.sigmf-data"),
        folder.write("bad.wav", "RIFF"),
        folder.write("y_406.025M_250k.cs8", encode(&iq(1.0, [beacon(2).at(0.2)]), "i8")),
    ];
    let outcome = Running::start(lut406("replay --search quick").args(files)).finish();
    let ids: Vec<_> = outcome.records.iter().map(|record| record["hex_id"].clone()).collect();
    assert_eq!((outcome.code, ids), (Some(1), vec![json!(id(1)), json!(id(2))]));
    outcome.assert_says("bad.wav");
    outcome.assert_says("2 bursts from 2 beacons in 2.0 s of 2 recordings");
}

#[test]
fn wild_floats_cost_no_later_burst() {
    let strays = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX, -1e30, 1e12];
    let sound = audio(lut406_synth::Tap::Discriminator, 48_000);
    for (clean, channels, rate_hz) in [(&*IQ, 2, 250_000), (&sound, 1, 48_000)] {
        let mut spoilt = clean.clone();
        for (n, stray) in strays.into_iter().enumerate() {
            spoilt[(n + 1) * clean.len() / 25] = stray;
        }
        let scaled = |scale: f32| clean.iter().map(|value| value * scale).collect::<Vec<_>>();
        let after = |value: f32| [vec![value; 2 * clean.len()], clean.clone()].concat();
        let cases = [spoilt, scaled(1e-7), scaled(32768.0), after(0.0), after(f32::NAN)];
        for (case, values) in cases.iter().enumerate() {
            let (folder, file) = (Folder::new(), wav(values, "f32", channels, rate_hz));
            let outcome = replay(&folder.write("x_406025kHz.wav", file), "");
            assert_eq!(outcome.ids(), [id(1)], "case {case} at {rate_hz}");
        }
    }
}

#[test]
fn a_narrow_recording_is_decoded_with_notes() {
    let narrow = values(Scene::iq(24e3, 406.037e6, 1.0).with_beacon(beacon(1).at(0.3)));
    let outcome =
        run("replay - --sample-format cf32 --rate 24k --center 406.037M", &encode(&narrow, "f32"));
    assert_eq!(outcome.ids(), [id(1)]);
    outcome.assert_says("too narrow for weak second-generation");
    outcome.assert_says("does not cover the whole band");
}
