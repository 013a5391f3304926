//! Each estimator against what was planted. [`crate::planted`] says how bounds are set.

use std::f64::consts::TAU;

use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex64, narrow};
use rand::Rng;

use super::baseband::Gap;
use super::carrier::Carrier;
use super::curve::Curve;
use super::differential::{Outputs, TICK_S};
use super::matched_filter::BitClock;
use super::{frequency, sync, tones};
use crate::planted::{CN0_HZ, Planted, RATE_HZ, SIGMAS, STREAM_S, assert_near, baseband};
use crate::waveform::format::{BIT_RATE_HZ, CARRIER_S, INDEX_RAD, LONG_BITS, SYNC_BITS};

const BIT_S: f64 = 1.0 / BIT_RATE_HZ;

/// Between the bit rates that both searches try.
const RATE_STEP: f64 = 0.001;

#[test]
fn the_carrier_is_acquired() {
    for mut it in Planted::cases(0.0, 140.0, 0.01) {
        let middle_s = it.start_s + CARRIER_S / 2.0;
        it.sweep.frequency_hz = it.rng.random_range(-8.0..8.0) - it.sweep.frequency_at(middle_s);
        let signal = baseband(&it.samples()).integrator();
        let found = Carrier::acquire(&signal, middle_s, it.noise_density());
        // The start is planted on the grid, whose cells are two bits long.
        assert_near(((found.start_s - it.start_s) / (2.0 * BIT_S)).round(), 0.0, 1.0);

        // The search makes the phase error least, weighted by the carrier's power: 218 ms of it in
        // all. From the carrier's middle, t then deviates by 0.113 s and t² by 0.030 s², and the
        // nearest sweep is at most 0.4 Hz and 3.75 Hz/s off.
        let error = |ms: u32| {
            let time_s = it.start_s + (f64::from(ms) + 0.5) / 1e3;
            let error = Complex64::cis(TAU * found.cycles_at(time_s)) / it.carrier_at(time_s);
            error.arg().powi(2) * if ms < 160 { 1.0 } else { INDEX_RAD.cos().powi(2) }
        };
        let error_rad = ((0..440).map(error).sum::<f64>() / 218.0).sqrt();
        let noise = SIGMAS / (2.0 * CN0_HZ * 0.218).sqrt();
        assert_near(error_rad, 0.0, TAU * (0.4 * 0.113 + 3.75 / 2.0 * 0.030) + noise);
        // Edges leave the data's quarter of the energy a tenth stronger, and the start is a cell off.
        let amplitude = found.amplitude.norm() / it.gain.norm();
        assert_near(amplitude, 1.0 - error_rad.powi(2) / 2.0, 0.026 + 5.0 / 218.0 + noise);
    }
}

#[test]
fn coherent_sync_finds_the_clock_mode_and_polarity() {
    for mut it in Planted::cases(0.4, 3.75, 0.014) {
        // The carrier's search leaves half a step of frequency and drift, and no phase in the mean.
        it.gain = it.gain.norm() * it.sweep.undo_at(it.start_s + CARRIER_S / 2.0);
        let (signal, noise) = (baseband(&it.samples()).integrator(), it.noise_density());
        let (start_s, amplitude) = (it.start_s + 0.02, it.gain.norm().into());
        let carrier = Carrier { start_s, amplitude, ..Carrier::default() };
        let found = sync::search(&signal, &carrier, noise).unwrap();
        assert_eq!((found.self_test, found.inverted), (it.self_test, it.burst.index_rad < 0.0));
        assert_near(found.clock.bit_s, it.burst.bit_rate_hz.recip(), RATE_STEP * BIT_S);
        // Clocks turn about bit 56, within the 8 bits that the carrier is off, and the start is
        // rounded to a tick once more.
        let bound_s = 1.5 * TICK_S + 8.0 * RATE_STEP * BIT_S;
        assert_near(found.clock.at(56.0), it.bit_s(56.0), bound_s);
    }
}

#[test]
fn differential_sync_finds_the_clock_whatever_the_phase() {
    for it in Planted::cases(20.0, 50.0, 0.035) {
        let outputs =
            Outputs::new(&baseband(&it.samples()).integrator(), 0.2..STREAM_S, it.noise_density());
        let pattern = outputs.best_pattern(0.8).unwrap().clock;
        // Every other tick is tried, and each bit is rounded to one.
        assert_near(pattern.at(12.0), it.bit_s(12.0), 2.5 * TICK_S);
        // Clocks turn about bit 12 and are judged about bit 56, so a tick may pass for a rate.
        let clock = outputs.clock(pattern);
        assert_near(clock.at(56.0), it.bit_s(56.0), TICK_S);
        assert_near(clock.bit_s, it.burst.bit_rate_hz.recip(), RATE_STEP * BIT_S + TICK_S / 44.0);
    }
}

#[test]
fn the_course_of_the_frequency_is_followed_and_the_bits_read() {
    for it in Planted::cases(250.0, 300.0, 0.01) {
        let clock = BitClock { start_s: it.bit_s(0.0), bit_s: it.burst.bit_rate_hz.recip() };
        let signal = baseband(&it.samples()).integrator();
        let course = frequency::follow(&signal, clock, LONG_BITS, it.noise_density());
        let Curve { step_s, ref values, .. } = course.cycles;
        for (time_s, [before, after]) in course.cycles.times_s().zip(values.array_windows()) {
            assert_near((after - before) / step_s, it.sweep.frequency_at(time_s), 25.0);
        }
        let sync = course.sync;
        assert_eq!((sync.self_test, sync.inverted), (it.self_test, it.burst.index_rad < 0.0));
        let bits: Vec<_> = course.signs[SYNC_BITS..].iter().map(|&sign| sign > 0.0).collect();
        assert_eq!(bits, it.burst.message_bits());
    }
}

#[test]
fn the_loss_in_a_gap_is_measured() {
    for mut it in Planted::cases(5.0, 0.0, 0.01) {
        let (bit, lost_s) = (it.rng.random_range(40.0..120.0), it.rng.random_range(0.4e-3..2e-3));
        let [first, lost] = [it.bit_s(bit), lost_s].map(|s| (s * RATE_HZ).round() as usize);
        let mut samples = it.samples();
        samples.drain(first..first + lost);
        let signal = baseband(&samples).integrator();
        let outputs = Outputs::new(&signal, 0.2..STREAM_S, it.noise_density());
        let (gap, _) =
            Gap::find(&signal, &outputs, outputs.best_pattern(0.8).unwrap().clock, LONG_BITS);
        // The two stretches' middles are half a burst apart, over which a step of the rate counts.
        assert_near(gap.lost_s, lost_s, TICK_S + 72.0 * RATE_STEP * BIT_S);
    }
}

#[test]
fn the_tracker_refines_the_clock_and_the_gain() {
    for it in Planted::cases(300.0, 100.0, 0.01) {
        let found = it.reception();
        // A window of 300 µs has √(W N0 / 2) of noise, and each bit a step of twice 0.84 or more.
        // A line's ends are twice as unsure as its middle.
        let sigma_s = (300e-6 / (2.0 * CN0_HZ * LONG_BITS as f64)).sqrt() / 1.68;
        for bit in [0.0, LONG_BITS as f64] {
            assert_near(found.sync.clock.at(bit), it.bit_s(bit), SIGMAS * 2.0 * sigma_s);
        }
        let error = |(time_s, gain): (f64, &Complex64)| {
            let cycles = found.cycles.extended_at(time_s) + found.baseband.tuned_hz * time_s;
            (gain * Complex64::cis(TAU * cycles) / it.carrier_at(time_s) - 1.0).norm_sqr()
        };
        // The model of a bit is good to 25 dB.
        let error = mean(found.gain.times_s().zip(&found.gain.values).map(error)).sqrt();
        assert_near(error, 0.0, 3e-3f64.sqrt() + SIGMAS / (CN0_HZ * it.burst.duration_s()).sqrt());
    }
}

#[test]
fn a_steady_tone_is_cancelled_and_the_burst_left() {
    for mut it in Planted::cases(5.0, 0.0, 0.01) {
        let hz = it.rng.random_range(100.0..2900.0) * it.burst.index_rad.signum();
        let tone = |n: u32| 10.0 * it.gain * Complex64::cis(TAU * hz * f64::from(n) / RATE_HZ);
        let samples = it.samples();
        let with_tone: Vec<_> = (0..).zip(&samples).map(|(n, x)| x + narrow(tone(n))).collect();
        let (mut cancelled, plain) = (baseband(&with_tone), baseband(&samples));
        tones::cancel(&mut cancelled, 0.3);
        let left = cancelled.samples.iter().zip(&plain.samples).map(|(a, b)| (a - b).norm_sqr());
        // To the tone the data are noise, of a density under C / 400 Hz. Amplitude and phase each
        // leave N / 2T, and a frequency from two halves leaves 4/3 of that.
        let bound =
            SIGMAS.powi(2) * (2.0 + 4.0 / 3.0) * (BIT_S + CN0_HZ.recip()) / (2.0 * STREAM_S);
        assert_near(f64::from(mean(left)) / it.gain.norm_sqr(), 0.0, bound);
    }
}
