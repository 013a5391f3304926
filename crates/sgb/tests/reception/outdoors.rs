//! Arrivals that fade, turn, jump, vanish and echo, and samples that are lost.

use std::f64::consts::TAU;

use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex32, Complex64, narrow, vector};
use lut406_sgb::{Outcome, QSign};
use lut406_synth::{Beacon, Echo, Fading};

use crate::harness::{Stream, beacon, decoded, scene, summary};

const RATE_HZ: f64 = 125e3;
const DRIVING: Fading = Fading::new(25.0, 0.0);

/// The noise density is known to 0.1 dB, and a notch or a pulse's tails may take 0.2 dB. This is
/// three times their sum in squares.
const CN0_TOLERANCE_DB: f64 = 0.7;

fn one(cn0_dbhz: f64) -> Beacon {
    beacon(1, 0.6, 900.0, cn0_dbhz)
}

fn stream(beacon: Beacon) -> Stream {
    Stream::noisy(RATE_HZ, 1.7, [beacon])
}

/// Checks that a burst is one record, with the mean power that its paths happened to have.
#[track_caller]
fn expect_mean_power(beacon: Beacon) {
    let scene = scene(RATE_HZ, 1.7).with_beacon(beacon.clone());
    let truth = &scene.truth().unwrap()[0];
    let power = |time_s| {
        let echoes = (0..).map_while(|echo| truth.echo_gain(echo, time_s));
        f64::from(echoes.chain([truth.gain(time_s)]).map(|gain| gain.norm_sqr()).sum::<f32>())
    };
    let mean_db = 10.0 * mean((0..1000).map(|ms| power(f64::from(ms) / 1e3))).log10();
    let error_db = Stream::of(scene).expect_all(false)[0].cn0_dbhz - beacon.cn0_dbhz - mean_db;
    assert!(error_db.abs() < CN0_TOLERANCE_DB, "{error_db}");
}

#[test]
fn fading_is_followed_from_a_walk_to_a_helicopter() {
    for (speed_m_s, direct_share) in [(1.5, 0.5), (7.0, 0.0), (25.0, 0.0), (70.0, 0.0)] {
        expect_mean_power(one(45.0).with_fading(Fading::new(speed_m_s, direct_share)));
    }
}

#[test]
fn echoes_are_one_burst_with_the_power_of_all() {
    let echo = |delay_s| Echo::new(delay_s, -2.0).with_fading(DRIVING);
    expect_mean_power(
        one(48.0).with_fading(DRIVING).with_echo(echo(90e-6)).with_echo(echo(600e-6)),
    );
}

#[test]
fn an_echo_within_a_chip_is_no_second_burst() {
    let echo = Echo::new(12e-6, 0.0).with_fading(DRIVING);
    stream(one(55.0).with_fading(DRIVING).with_echo(echo)).expect_all(true);
}

#[test]
fn a_retuning_is_followed_and_the_mean_frequency_given() {
    let retuned = |time_s: f64| narrow(Complex64::cis(TAU * 100.0 * (time_s - 0.5).max(0.0)));
    let burst = &stream(one(42.0).with_gain(retuned)).expect_all(false)[0];
    // The step is placed to a cell, which moves the mean by 100 Hz / 150; three of those.
    assert!((burst.frequency_hz - 950.0).abs() < 2.0, "{}", burst.frequency_hz);
}

#[test]
fn jumps_of_phase_and_dropouts_are_ridden_out() {
    // Half a turn between two bits looks just like other bits.
    let inverted = |time_s| Complex32::from(if time_s < 0.6 { 1.0 } else { -1.0 });
    stream(one(42.0).with_gain(inverted)).expect_all(false);
    // Three gaps of 20 ms erase 24 bits at most, half of what the parity can restore.
    let broken = |time_s: f64| {
        let is_on = time_s < 0.25 || time_s % 0.25 > 0.02;
        Complex32::cis((time_s * 4.0).floor() as f32 * 2.0) * f32::from(is_on)
    };
    stream(one(42.0).with_gain(broken)).expect_all(false);
}

#[test]
fn a_burst_without_its_preamble_is_found_by_its_later_code() {
    for q_sign in [QSign::Plus, QSign::Minus] {
        let mut beacon = one(42.0).with_gain(|time_s| f32::from(time_s > 0.19).into());
        beacon.tolerances.q_sign = q_sign;
        assert_eq!(stream(beacon).expect_all(false)[0].q_sign, q_sign);
    }
}

#[test]
fn the_code_is_found_again_after_samples_are_lost() {
    for (at_s, lost_s) in [(0.05, 3e-3), (0.16, 0.2e-3), (0.5, 8e-3), (0.9, 1e-3)] {
        let mut stream = stream(one(45.0));
        let first = ((0.6 + at_s) * RATE_HZ) as usize;
        stream.samples.drain(first..first + (lost_s * RATE_HZ) as usize);
        stream.expect_all(false);
    }
}

#[test]
fn subtraction_follows_the_fading() {
    let mut stream = stream(one(85.0).with_fading(DRIVING));
    let before = vector::energy(&stream.samples);
    stream.expect_all(false);
    // At worst the burst is its own noise, and a gain is read from the 128 chips of one slot.
    let left = vector::energy(&stream.samples) / before;
    assert!(left < 1.0 / 128.0, "{left}");
}

#[test]
fn no_choice_of_slips_makes_a_message_of_bits_that_are_none() {
    // The limit is 10⁻⁴ for each burst, so none of eight should pass.
    for (seed, cn0_dbhz) in (0..8).zip([41.0, 55.0].into_iter().cycle()) {
        let beacon = one(cn0_dbhz).with_fading(DRIVING).with_flipped_bits(40, seed).unwrap();
        let outcomes = stream(beacon).receive(false);
        let is_one = matches!(outcomes[..], [Outcome::Tracked(_)]);
        assert!(is_one && decoded(&outcomes).is_empty(), "{}", summary(&outcomes));
    }
}
