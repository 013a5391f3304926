//! Sound as phones, scanners and sideband receivers give it.

use std::f32::consts::PI;
use std::fs;
use std::path::{Path, PathBuf};

use lut406_synth::{Scene, Tap};

use crate::files::*;
use crate::program::{Finished, Running, lut406, replay, run};
use crate::signal::*;

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/receive/sound").join(name)
}

#[test]
fn compressed_sound_decodes_by_name_and_through_a_pipe() {
    let piped = [
        "flac.flac",
        "mp3.mp3",
        "vorbis.ogg",
        "opus.ogg",
        "mp3.wav",
        "ms-adpcm.wav",
        "ima-adpcm.wav",
        "mu-law.wav",
        "opus.webm",
        "wave64.w64",
    ];
    for name in piped.iter().chain(&["bare.mp3", "adts.aac", "aac.m4a"]) {
        assert_eq!(replay(&sample(name), "").ids(), [id(1)], "{name}");
    }
    for name in piped {
        assert_eq!(run("replay -", &fs::read(sample(name)).unwrap()).ids(), [id(1)], "{name}");
    }
    run("replay -", &fs::read(sample("aac.m4a")).unwrap()).assert_refused("pass it by name");
}

#[test]
fn compressed_sound_of_a_killed_recorder_is_read_as_far_as_it_goes() {
    for name in ["mu-law.wav", "ima-adpcm.wav"] {
        let mut file = fs::read(sample(name)).unwrap();
        let size = file.windows(4).position(|id| id == b"data").unwrap() + 4;
        [4, size].into_iter().for_each(|at| file[at..at + 4].fill(0));
        assert_eq!(
            replay(&Folder::new().write(name, &file[..file.len() - 3]), "").ids(),
            [id(1)],
            "{name}"
        );
    }
}

fn replay_joined(first: &[u8], name: &str) -> Finished {
    let both = [first, &fs::read(sample(name)).unwrap()].concat();
    replay(&Folder::new().write(name, both), "")
}

fn last_toa_s(outcome: &Finished) -> f64 {
    number(outcome.records.last().unwrap(), "toa_s")
}

#[test]
fn joined_files_are_read_whole_or_a_note_says_otherwise() {
    for name in
        ["flac.flac", "mp3.mp3", "bare.mp3", "adts.aac", "vorbis.ogg", "opus.ogg", "opus.webm"]
    {
        let outcome = replay_joined(&fs::read(sample(name)).unwrap(), name);
        assert_eq!(outcome.ids(), [id(1), id(1)], "{name}");
        assert!(!outcome.log.contains("damaged"), "{name}: {}", outcome.log);
        // Each has 0.8 s. Some encoders add a frame at the start, and fill the last.
        let apart_s = last_toa_s(&outcome) - number(&outcome.records[0], "toa_s");
        assert!((0.799..0.8 + 3.0 * 0.064).contains(&apart_s), "{name}: {apart_s}");
    }
    for name in ["mu-law.wav", "wave64.w64", "aac.m4a"] {
        replay_joined(&fs::read(sample(name)).unwrap(), name).assert_says("another file is joined");
    }
    let plain = wav(&audio(Tap::Speaker, 16_000), "i16", 1, 16_000);
    run("replay -", &plain.repeat(2)).assert_says("another file is joined");
}

/// The burst in a second file shows the length that the first was given.
#[test]
fn a_hole_is_noted_and_later_times_stay_right() {
    for (name, has_stamps) in [
        ("flac.flac", true),
        ("paged-vorbis.ogg", true),
        ("paged-opus.ogg", true),
        ("opus.webm", true),
        ("bare.mp3", false),
    ] {
        let whole = fs::read(sample(name)).unwrap();
        let toa_s = last_toa_s(&replay_joined(&whole, name));
        let hole = whole.len() * 65 / 100..whole.len() * 78 / 100;
        let (mut zeroed, mut cut) = (whole.clone(), whole.clone());
        zeroed[hole.clone()].fill(0);
        cut.drain(hole);
        for (damaged, is_measurable) in [(zeroed, true), (cut, has_stamps)] {
            let outcome = replay_joined(&damaged, name);
            outcome.assert_says("the sound is damaged");
            assert_eq!(outcome.log.contains("later times may be wrong"), !has_stamps, "{name}");
            // WebM's stamps are in milliseconds.
            let error_s = last_toa_s(&outcome) - toa_s;
            assert!(!is_measurable || error_s.abs() < 1.1e-3, "{name}: {error_s}");
        }
    }
}

#[test]
fn a_broken_header_costs_only_its_own_file_of_two_that_are_joined() {
    let mut broken = fs::read(sample("opus.webm")).unwrap();
    broken[17..19].fill(0xFF);
    let outcome = replay_joined(&broken, "opus.webm");
    assert_eq!(outcome.ids(), [id(1)]);
    outcome.assert_says("later times may be wrong");
}

#[test]
fn a_file_that_is_cut_off_is_read_as_far_as_it_goes() {
    for name in ["opus.webm", "mp3.mp3", "paged-opus.ogg", "wave64.w64"] {
        let file = fs::read(sample(name)).unwrap();
        let path = Folder::new();
        assert_eq!(
            replay(&path.write(name, &file[..file.len() * 9 / 10]), "").ids(),
            [id(1)],
            "{name}"
        );
    }
}

#[test]
fn stereo_that_starts_with_a_sound_card_s_hiss_turns_out_to_be_sound() {
    let hiss = values(Scene::iq(48e3, 0.0, 3.5));
    let sound = audio(Tap::Speaker, 48_000);
    let level = |values: &[f32]| {
        values.iter().map(|x| x * x).sum::<f32>().sqrt() / (values.len() as f32).sqrt()
    };
    let scale = 0.03 * level(&sound) / level(&hiss[..999]);
    for side in [0, 1] {
        let mut both: Vec<f32> = hiss.iter().map(|x| x * scale).collect();
        both[2 * 96_000 + side..]
            .iter_mut()
            .step_by(2)
            .zip(&sound)
            .for_each(|(x, sound)| *x += sound);
        for command in ["replay -", "listen --device -"] {
            let outcome = run(command, &wav(&both, "f32", 2, 48_000));
            assert_eq!(outcome.ids(), [id(1)]);
            assert_near(number(&outcome.records[0], "toa_s"), 2.0 + TOA_S, 2e-3);
        }
    }
}

#[test]
fn iq_in_a_pipe_stays_iq_even_with_a_strong_burst_at_its_centre() {
    let bursts = [
        beacon(1).at(1.5).with_frequency(0.0).with_cn0(80.0),
        beacon(2).at(3.0).with_frequency(9e3),
    ];
    let iq = values(Scene::iq(48e3, 0.0, 4.0).with_beacons(bursts));
    assert_eq!(run("replay - --search quick", &wav(&iq, "f32", 2, 48_000)).ids(), [id(1), id(2)]);
}

#[test]
fn upper_sideband_sound_gives_the_frequency_and_the_strength() {
    // Its real part has the noise of both sides, which costs 3 dB.
    let iq = values(
        Scene::iq(12e3, BURST_HZ - 1500.0, 3.0).with_beacon(beacon(1).at(2.0).with_cn0(43.0)),
    );
    let real: Vec<f32> = iq.iter().step_by(2).copied().collect();
    let low_pass =
        |hz: f32, n: f32| if n == 0.0 { hz / 6e3 } else { (n * hz / 6e3 * PI).sin() / (n * PI) };
    let tap = |n: f32| (low_pass(2900.0, n) - low_pass(300.0, n)) * (n * PI / 200.0).cos().powi(2);
    let taps: Vec<f32> = (-100..=100).map(|n| tap(n as f32)).collect();
    let voice: Vec<f32> = real
        .windows(taps.len())
        .map(|x| x.iter().zip(&taps).map(|(x, tap)| x * tap).sum())
        .collect();
    for flag in ["usb", "iq"] {
        let outcome = run(
            &format!("replay - --input {flag} --center 406.0385M"),
            &wav(&voice, "f32", 1, 12_000),
        );
        assert_eq!(outcome.ids(), [id(1)]);
        assert_near(number(&outcome.records[0], "frequency_hz"), BURST_HZ, 1.0);
        assert_near(number(&outcome.records[0], "cn0_dbhz"), 40.0, 1.5);
    }
}

/// The step of this coding can grow past 32 bits, which its decoder does not expect.
#[test]
fn damaged_sound_costs_only_its_own_file() {
    let mut file = fs::read(sample("ms-adpcm.wav")).unwrap();
    file[200..].iter_mut().for_each(|byte| *byte = 0x88);
    let folder = Folder::new();
    let paths = [folder.write("damaged.wav", file), sample("mu-law.wav")];
    let outcome = Running::start(lut406("replay").args(paths)).finish();
    assert!(matches!(outcome.code, Some(0 | 1)) && outcome.records.len() == 1, "{}", outcome.log);
}
