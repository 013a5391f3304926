//! Measures scenes by plain arithmetic on their samples.

use std::f64::consts::TAU;

use lut406_dsp::Complex32;
use lut406_fgb::format::sync_pattern;
use lut406_message::Message;
use lut406_source::{SampleFormat, Samples};
use lut406_synth::{Beacon, Error, Scene, Tap, Tolerances};

const RATE_HZ: f64 = 100_000.0;

fn fgb() -> Beacon {
    Beacon::new(Message::test_fgb(227, 1, None).unwrap())
}

fn sgb() -> Beacon {
    Beacon::new(Message::test_sgb(503, 2, None).unwrap())
}

fn scene(duration_s: f64) -> Scene {
    Scene::iq(RATE_HZ, 406.05e6, duration_s)
}

fn iq(scene: &Scene) -> Vec<Complex32> {
    scene.source().unwrap().into_samples().to_complex()
}

fn power(samples: &[Complex32]) -> f64 {
    samples.iter().map(|z| f64::from(z.norm_sqr())).sum::<f64>() / samples.len() as f64
}

/// The bits of a first-generation burst at time zero, from a phase that is given by the second.
fn slice(phase: impl Fn(f64) -> f32, count: usize) -> Vec<bool> {
    let starts = (0..count).map(|bit| 0.16 + bit as f64 / 400.0);
    starts.map(|start| phase(start + 0.8e-3) > phase(start + 2e-3)).collect()
}

/// The power of n samples at a signal-to-noise ratio r has a variance of (2 r + 1) / n, in units of
/// the noise. That makes a deviation of 0.023 dB for the bursts and 0.031 dB for the carrier, and
/// the bounds are four of them.
#[test]
fn bursts_and_carriers_have_the_cn0_asked_for() {
    let cn0 = |on: &[Complex32], off: &[Complex32]| {
        10.0 * ((power(on) / power(off) - 1.0) * RATE_HZ).log10()
    };
    for beacon in [fgb(), sgb().with_tolerances(Tolerances::random(1))] {
        let samples = iq(&scene(2.0).with_beacon(beacon.at(1.0).with_cn0(56.0)));
        assert!((cn0(&samples[100_000..150_000], &samples[..99_000]) - 56.0).abs() < 0.092);
    }
    let samples = iq(&scene(1.0).with_carrier(406.05e6, 47.0));
    let mean = samples.iter().sum::<Complex32>() / samples.len() as f32;
    let noise: Vec<_> = samples.iter().map(|z| z - mean).collect();
    assert!((cn0(&samples, &noise) - 47.0).abs() < 0.124);
}

#[test]
fn the_frequency_is_that_at_the_middle_of_the_burst() {
    let mut scene = scene(0.6).with_beacon(fgb().with_frequency(406.031e6).with_drift(100.0));
    scene.noise = false;
    let samples = iq(&scene);
    let turns = samples[5_000..7_000].windows(2).map(|z| f64::from((z[1] * z[0].conj()).arg()));
    let found_hz = turns.sum::<f64>() / 1999.0 / TAU * RATE_HZ;
    let expected_hz = -19_000.0 + 100.0 * (0.06 - 0.26);
    // There is no noise, and the ramps move the middle by less than 0.5 ms, which is 0.05 Hz.
    assert!((found_hz - expected_hz).abs() < 0.05, "{found_hz}");
}

#[test]
fn exactly_the_bits_asked_for_are_flipped() {
    let beacon =
        fgb().with_self_test(true).with_frequency(406.05e6).with_flipped_bits(12, 3).unwrap();
    let sent = [&sync_pattern(true), beacon.message.on_air_bits().unwrap()].concat();
    let samples = iq(&scene(0.6).with_beacon(beacon.with_cn0(90.0)));
    let heard = slice(|t| (samples[(t * RATE_HZ) as usize] / samples[1000]).arg(), 144);
    assert_eq!(heard[..24], sent[..24]);
    assert_eq!(heard.iter().zip(sent).filter(|(a, b)| *a != b).count(), 12);
}

#[test]
fn discriminator_audio_is_the_slope_of_the_phase() {
    let beacon = fgb().with_cn0(80.0);
    let sent = [&sync_pattern(false), beacon.message.on_air_bits().unwrap()].concat();
    let audio = iq(&Scene::audio(Tap::Discriminator, 22_050.0, 0.6).with_beacon(beacon));
    let phase = |t: f64| audio[..(t * 22_050.0) as usize].iter().map(|z| z.re).sum();
    assert_eq!(slice(phase, 144), sent);
}

#[test]
fn samples_depend_on_the_seed_and_not_on_the_block_size() {
    let crowd =
        scene(1.2).with_beacons([fgb().at(-0.1), sgb().at(0.3)]).with_carrier(406.06e6, 40.0);
    for scene in [crowd, Scene::audio(Tap::Speaker, 8000.0, 0.7).with_beacon(fgb())] {
        let whole = scene.source().unwrap().into_samples();
        assert_eq!(scene.source().unwrap().with_block_frames(77).into_samples(), whole);
        assert_ne!(scene.with_seed(1).source().unwrap().into_samples(), whole);
    }
}

#[test]
fn integers_clip_only_when_the_gain_is_raised() {
    let loud = [fgb().with_cn0(100.0), sgb().with_cn0(100.0)];
    let mut scene = scene(0.3).with_format(SampleFormat::Cs8).with_beacons(loud);
    let peak = |scene: &Scene| match scene.source().unwrap().into_samples() {
        Samples::Cs8(values) => values.iter().map(|x| x.unsigned_abs()).max().unwrap(),
        other => panic!("{:?}", other.format()),
    };
    assert!((64..127).contains(&peak(&scene)));
    scene.gain_db = 10.0;
    assert_eq!(peak(&scene), 128);
}

#[test]
fn the_truth_lists_the_bursts_in_the_recording_by_arrival() {
    let mut cut = fgb().at(1.0).with_repeats(9, 2.0);
    cut.cut_short = true;
    let truth = scene(4.0).with_beacons([cut, sgb().at(1.1), fgb().at(-1.0)]).truth().unwrap();
    let ms = |seconds: f64| (seconds * 1e3).round();
    let found: Vec<_> =
        truth.iter().map(|burst| (burst.beacon, ms(burst.toa_s), ms(burst.duration_s))).collect();
    assert_eq!(found, [(1, 1100.0, 1000.0), (0, 1220.0, 440.0), (0, 3220.0, 440.0)]);
}

#[test]
fn impossible_scenes_are_refused() {
    let error = |scene: Scene| scene.source().unwrap_err();
    assert!(matches!(error(scene(f64::NAN)), Error::OutOfRange { .. }));
    assert!(matches!(
        error(scene(1.0).with_beacon(fgb().with_repeats(2, 0.1))),
        Error::OutOfRange { .. }
    ));
    assert!(matches!(
        error(scene(1.0).with_beacon(sgb().with_frequency(406.07e6))),
        Error::OutOfBand { .. }
    ));
    let audio = || Scene::audio(Tap::Speaker, 8000.0, 1.0);
    assert_eq!(error(audio().with_beacon(sgb())), Error::SpreadSpectrumAudio);
    assert!(matches!(
        error(audio().with_beacon(fgb().with_frequency(406.025e6))),
        Error::OffChannel { .. }
    ));
    assert!(fgb().with_flipped_bits(121, 0).is_err());
}
