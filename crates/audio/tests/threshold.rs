//! Bursts at the threshold of FM, where every third bit has a click, through different radios.

mod common;

use std::f64::consts::{PI, TAU};

use common::{RATE_HZ, Tape, beacons, hear};
use lut406_fgb::format::SYNC_BITS;
use lut406_synth::{Fading, Tap};
use rand::{Rng, SeedableRng};

/// A carrier-to-noise ratio of 3 dB in the channel.
const CN0_DBHZ: f64 = 44.0;
const BURSTS: u32 = 40;

/// Nine in ten should decode. That is 36, with a standard deviation of 1.9; this is two under.
const LEAST_COMPLETE: usize = 32;

fn weak(tap: Tap, rate_hz: f64) -> Tape {
    Tape::of(tap, rate_hz, beacons(BURSTS, CN0_DBHZ))
}

fn rms(tape: &Tape) -> f32 {
    (tape.audio.iter().map(|x| x * x).sum::<f32>() / tape.audio.len() as f32).sqrt()
}

/// Through a resistor and a capacitor.
fn low_passed(tape: Tape, corner_hz: f64) -> Tape {
    let (share, mut held) = (1.0 - (-TAU * corner_hz / RATE_HZ).exp() as f32, 0.0);
    tape.map(|_, x| {
        held += share * (x - held);
        held
    })
}

/// Through a Butterworth filter of the fourth order, as two state-variable filters.
fn high_passed(tape: Tape, corner_hz: f64) -> Tape {
    let step = (TAU * corner_hz / RATE_HZ) as f32;
    [PI / 8.0, 3.0 * PI / 8.0].into_iter().fold(tape, |tape, angle| {
        let (damping, mut low, mut band) = (2.0 * angle.cos() as f32, 0.0, 0.0);
        tape.map(|_, x| {
            low += step * band;
            let high = x - low - damping * band;
            band += step * high;
            high
        })
    })
}

fn with_hiss(tape: Tape, below_db: f32) -> Tape {
    let peak = 3f32.sqrt() * rms(&tape) * 10f32.powf(-below_db / 20.0);
    let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
    tape.map(|_, x| x + rng.random_range(-peak..peak))
}

/// Checks that soft bits, the weak and the strong, err no more often than they say.
fn assert_honest(tape: &Tape, radio: &str) {
    let mut tallies = [(0.0, 0.0); 2];
    for burst in hear(&tape.audio, tape.rate_hz, 4096) {
        // The sync word's check, not the soft bits, answers for a burst that is misplaced.
        let sent = tape.truth.iter().find(|sent| (sent.toa_s - burst.toa_s).abs() < 1e-3);
        let Some(bits) = sent.and_then(|sent| sent.message.on_air_bits()) else { continue };
        let soft = burst.traces.iter().find(|trace| trace.name == "soft_bit").unwrap();
        for (llr, &bit) in soft.values[SYNC_BITS..].iter().zip(bits) {
            let (errors, expected) = &mut tallies[usize::from(llr.abs() > 3.0)];
            *errors += f32::from((*llr < 0.0) != bit);
            *expected += 1.0 / (1.0 + llr.abs().exp());
        }
    }
    // A Poisson count seldom passes its mean by three standard deviations and one.
    for (errors, expected) in tallies {
        assert!(errors < expected + 3.0 * expected.sqrt() + 1.0, "{radio}: {tallies:?}");
    }
}

fn assert_heard(tape: &Tape, radio: &str) {
    let score = tape.score();
    assert!(score.complete >= LEAST_COMPLETE, "{radio}: {score:?}");
    assert_honest(tape, radio);
}

#[test]
fn either_tap_decodes_from_any_sound_card() {
    assert_heard(&weak(Tap::Speaker, 8e3), "loudspeaker at 8 kHz");
    assert_heard(&weak(Tap::Speaker, 44_100.0).map(|_, x| -x), "inverted loudspeaker");
    assert_heard(&weak(Tap::Discriminator, 11_025.0), "discriminator");
}

#[test]
fn other_filters_are_learnt() {
    let flat = weak(Tap::Discriminator, RATE_HZ);
    assert_heard(&low_passed(flat.clone(), 2122.0), "75 µs of de-emphasis");
    let line = low_passed(flat, 212.0);
    assert_heard(&line, "750 µs of de-emphasis");
    assert_heard(&with_hiss(high_passed(line, 250.0), 50.0), "a filter against sub-audible tones");
}

#[test]
fn hiss_hum_and_clipping_are_borne() {
    let tape = weak(Tap::Speaker, RATE_HZ);
    let rms = rms(&tape);
    assert_heard(&with_hiss(tape.clone(), 30.0), "hiss");
    let hum = |time_s: f64| 0.1 * rms * (TAU * 50.0 * time_s).sin() as f32;
    assert_heard(&tape.clone().map(|time_s, x| x + hum(time_s)), "hum");
    assert_heard(&tape.map(|_, x| x.clamp(-1.5 * rms, 1.5 * rms)), "clipping");
}

#[test]
fn a_squelch_may_close_as_the_burst_ends_or_before() {
    let tape = weak(Tap::Speaker, RATE_HZ);
    let closed_at =
        |end_s| tape.clone().map(|t, x| if (-0.1..end_s).contains(&t) { x } else { 0.0 });
    assert_heard(&closed_at(0.31), "squelch");
    let early = closed_at(0.24);
    let score = early.score();
    assert!(score.complete == 0 && score.partial >= LEAST_COMPLETE, "{score:?}");
    assert_honest(&early, "early squelch");
}

#[test]
fn soft_bits_stay_honest_in_fades_and_echoes() {
    let faded =
        beacons(BURSTS, 50.0).into_iter().map(|beacon| beacon.with_fading(Fading::new(25.0, 0.0)));
    let mut echoed = Tape::of(Tap::Speaker, RATE_HZ, beacons(BURSTS, 47.0));
    for n in (30..echoed.audio.len()).rev() {
        echoed.audio[n] += 0.5 * echoed.audio[n - 30];
    }
    for (tape, radio) in
        [(Tape::of(Tap::Speaker, RATE_HZ, faded.collect()), "fades"), (echoed, "echo")]
    {
        assert!(tape.score().complete > 0, "{radio}");
        assert_honest(&tape, radio);
    }
}
