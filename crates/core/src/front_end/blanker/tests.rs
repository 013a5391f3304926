//! Noise has a power of 1 here, and what is left of impulses is measured against it.

use std::f32::consts::TAU;

use lut406_message::Message;
use lut406_synth::{Beacon, Fading, Impulses, Scene};

use super::*;

const RATE_HZ: f64 = 250e3;
const CENTER_HZ: f64 = 406.05e6;
const LEN: usize = 50_000;

/// What may be added to the noise: half a decibel.
const ALLOWED: f32 = 0.12;

fn scene(seed: u64) -> Scene {
    Scene::iq(RATE_HZ, CENTER_HZ, LEN as f64 / RATE_HZ).with_seed(seed)
}

fn render(scene: &Scene) -> Vec<Complex32> {
    scene.source().unwrap().into_samples().to_complex()
}

fn power(samples: &[Complex32]) -> f32 {
    vector::energy(samples) / samples.len() as f32
}

fn noise(seed: u64) -> Vec<Complex32> {
    let samples = render(&scene(seed));
    let rms = power(&samples).sqrt();
    samples.iter().map(|x| x / rms).collect()
}

/// Ringing impulses alone. A scene's scale leaves room for them, so its noise is fitted and taken out.
fn sparks(rate_hz: f64, weakest_db: f64, strongest_db: f64) -> Vec<Complex32> {
    let both = render(&scene(2).with_impulses(Impulses::new(rate_hz, weakest_db..=strongest_db)));
    let noise = noise(2);
    let ratios = both.iter().zip(&noise).map(|(x, n)| (x / n).re);
    let scale = lut406_dsp::statistics::median(ratios).unwrap();
    both.iter().zip(&noise).map(|(x, n)| x / scale - n).collect()
}

/// Pulses of white noise, of `len` samples in each `period`.
fn pulses(len: usize, period: usize, strength_db: f32) -> Vec<Complex32> {
    let amplitude = 10f32.powf(strength_db / 20.0);
    let keyed = |(n, x): (usize, Complex32)| match n > 2000 && n % period < len {
        true => amplitude * x,
        false => Complex32::ZERO,
    };
    noise(3).into_iter().enumerate().map(keyed).collect()
}

/// A signal 40 dB over the noise, whose frequency swings by this much a thousand times a second.
fn neighbour(swing_hz: f32) -> Vec<Complex32> {
    let phase = |n: usize| {
        TAU * (n % 5) as f32 / 5.0 + swing_hz / 1e3 * (TAU * (n % 250) as f32 / 250.0).sin()
    };
    (0..LEN).map(|n| Complex32::from_polar(100.0, phase(n))).collect()
}

fn plus(a: &[Complex32], b: &[Complex32]) -> Vec<Complex32> {
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

fn minus(a: &[Complex32], b: &[Complex32]) -> Vec<Complex32> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

fn cleaned(samples: Vec<Complex32>) -> Vec<Complex32> {
    cleaned_at(RATE_HZ, samples)
}

fn cleaned_at(rate_hz: f64, mut samples: Vec<Complex32>) -> Vec<Complex32> {
    let mut blanker = Blanker::new(rate_hz);
    for start in (0..samples.len()).step_by(4096) {
        let end = samples.len().min(start + 4096);
        let seen = samples.len().min(end + blanker.lookahead());
        blanker.clean(&mut samples[start..seen], end - start);
    }
    samples
}

/// Each kind of impulse, with the share of the time for which it is above the noise. A spark falls
/// by 2.2 dB a sample.
fn impulses() -> Vec<(String, Vec<Complex32>, f32)> {
    let spark = |(rate_hz, weakest_db, strongest_db): (f64, f64, f64)| {
        let duty = rate_hz / RATE_HZ * (1.0 + (weakest_db + strongest_db) / 2.0 / 2.2);
        let name = format!("{rate_hz} sparks a second, to {strongest_db} dB");
        (name, sparks(rate_hz, weakest_db, strongest_db), duty as f32)
    };
    let pulse = |(len, period, db)| {
        let name = format!("{len} samples in {period}, {db} dB");
        (name, pulses(len, period, db), len as f32 / period as f32)
    };
    let sparks =
        [(200.0, 20.0, 50.0), (3000.0, 20.0, 50.0), (2000.0, 12.0, 20.0), (50.0, 80.0, 100.0)];
    // The longer period moves them slowly over the end of a piece.
    let pulses = [
        (1, 4090, 40.0),
        (1, 4090, 180.0),
        (1, 29, 30.0),
        (25, 83, 30.0),
        (100, 251, 30.0),
        (250, 830, 30.0),
        (250, 4090, 10.0),
        (250, 4090, 60.0),
    ];
    sparks.map(spark).into_iter().chain(pulses.map(pulse)).collect()
}

#[test]
fn impulses_in_noise_cost_little_more_than_their_own_time() {
    for (name, impulses, duty) in impulses() {
        let clean = cleaned(plus(&noise(1), &impulses));
        let kept = clean.iter().filter(|x| **x != Complex32::ZERO).count() as f32 / LEN as f32;
        // A weak signal's amplitude goes with the share kept.
        let loss = power(&clean) / (kept * kept);
        assert!(loss < (1.0 + ALLOWED) / (1.0 - duty), "{name}: {loss}");
    }
}

/// The power of `samples` but for the 30 kHz around the neighbour, where no weak signal is heard.
fn power_apart(samples: &[Complex32]) -> f32 {
    let mut bins = samples.to_vec();
    lut406_dsp::Fft::forward(LEN).process(&mut bins);
    bins.drain(LEN * 14 / 100..LEN * 26 / 100);
    power(&bins) / LEN as f32
}

/// Zeros would add 10,000 times their share of the time.
#[test]
fn impulses_go_from_under_a_strong_signal_which_is_not_splattered() {
    for swing_hz in [0.0, 2500.0] {
        let signal = neighbour(swing_hz);
        for (name, impulses, _) in impulses() {
            let clean = cleaned(plus(&plus(&noise(1), &signal), &impulses));
            let left = power_apart(&minus(&clean, &signal));
            assert!(left < 1.0 + ALLOWED, "{name}, {swing_hz} Hz: {left}");
        }
    }
}

#[test]
fn noise_steps_of_gain_and_silence_pass_as_they_are() {
    let gain = |n: usize| match n {
        ..3000 | 20_000..20_003 | 30_000..34_000 => 0.0,
        9_001..15_007 => 10.0,
        40_000.. => 1e-3,
        _ => 1.0,
    };
    for signal in [vec![Complex32::ZERO; LEN], neighbour(0.0)] {
        let sum = plus(&noise(1), &signal);
        let samples: Vec<_> = sum.iter().enumerate().map(|(n, x)| x * gain(n)).collect();
        let changes = minus(&cleaned(samples.clone()), &samples);
        let changed: Vec<_> = (0..LEN).filter(|&n| changes[n] != Complex32::ZERO).collect();
        assert!(changed.iter().all(|&n| gain(n) != 0.0));
        // The thresholds let noise have a few in a million, and a run is 8.
        assert!(changed.len() <= 16, "{changed:?}");
    }
}

#[test]
fn a_signal_of_less_than_one_step_of_the_converter_passes() {
    let coarse = |x: &Complex32| Complex32::new((x.re / 3.0).round(), (x.im / 3.0).round());
    let samples: Vec<_> = noise(1).iter().map(coarse).collect();
    assert!(power(&samples) < 0.1 && cleaned(samples.clone()) == samples);
}

/// No burst is subtracted to better than 40 dB.
#[test]
fn a_strong_burst_keeps_its_start_and_its_edges() {
    let messages = [Message::test_fgb(227, 1, None), Message::test_sgb(227, 1, None)];
    for message in messages.map(Result::unwrap) {
        for cn0_dbhz in [60.0, 80.0, 100.0, 140.0] {
            let beacon = Beacon::new(message.clone()).at(0.0203).with_cn0(cn0_dbhz);
            let samples = render(&Scene::iq(RATE_HZ, CENTER_HZ, 0.6).with_beacon(beacon));
            let changes = minus(&cleaned(samples.clone()), &samples);
            let harm = power(&changes) / power(&samples);
            assert!(harm < 1e-4, "{:?}, {cn0_dbhz} dB-Hz: {harm}", message.generation());
            assert_eq!(power(&changes[4000..6000]), 0.0, "{cn0_dbhz} dB-Hz");
        }
    }
}

/// Sparks that all ring alike are as predictable as a signal, and gather their power in one band.
#[test]
fn what_passes_for_white_cannot_be_predicted() {
    let (noise, neighbour) = (noise(1), neighbour(30e3));
    let scale = (power(&noise) / power(&neighbour)).sqrt();
    for strength in [0.0, 0.3, 0.5, 0.7, 1.0, 2.0] {
        let signal: Vec<_> = neighbour.iter().map(|x| x * scale * strength).collect();
        let both = plus(&noise, &signal);
        let probes = both.as_chunks::<PROBE>().0;
        let white: Vec<_> = probes.iter().filter(|probe| predictor::is_white(probe)).collect();
        let gain = |probe: &[Complex32]| Lattice::default().fit(probe, &[], 0).gain;
        assert!(white.iter().all(|probe| gain(&probe[..]) < PREDICTION_GAIN), "{strength}");
        // In noise the sum is one of eight exponentials, which passes its limit once in 350.
        assert!(strength > 0.0 || 50 * white.len() > 49 * probes.len());
    }
}

#[test]
fn ringing_is_not_learnt() {
    let ring = |n: usize| Complex32::from(100.0 * 0.9f32.powi((n % 613) as i32));
    let clean = cleaned(plus(&noise(1), &(0..LEN).map(ring).collect::<Vec<_>>()));
    assert!(power(&clean[613..]) < 1.0 + ALLOWED);
}

#[test]
fn a_stray_value_in_silence_goes() {
    let mut samples = vec![Complex32::ZERO; 10_000];
    samples[5000].re = 1e9;
    assert_eq!(power(&cleaned(samples)), 0.0);
}

#[test]
fn a_fading_burst_in_a_narrow_stream_keeps_its_peaks_and_its_edges() {
    for (rate_hz, speed_m_s) in [(8e3, 25.0), (16e3, 50.0), (48e3, 50.0), (125e3, 50.0)] {
        let beacon = Beacon::new(Message::test_fgb(227, 1, None).unwrap()).at(0.05).with_cn0(65.0);
        let beacon = beacon.with_frequency(CENTER_HZ).with_fading(Fading::new(speed_m_s, 0.0));
        let samples = render(&Scene::iq(rate_hz, CENTER_HZ, 0.6).with_beacon(beacon));
        let harm = power(&minus(&cleaned_at(rate_hz, samples.clone()), &samples)) / power(&samples);
        // A fading burst is modelled to 25 dB at best.
        assert!(harm < 3e-3, "{rate_hz}: {harm}");
    }
}

/// The sharpest that T.001 allows, at 74 dB-Hz.
#[test]
fn a_strong_beacons_steps_of_phase_are_no_impulses() {
    let phase = |n: usize| 1.1 * (12.0 * (TAU * n as f32 / 625.0).sin()).clamp(-1.0, 1.0);
    let burst: Vec<_> = (0..LEN).map(|n| Complex32::from_polar(10.0, phase(n))).collect();
    let samples = plus(&burst, &noise(1));
    assert!(cleaned(samples.clone()) == samples);
}
