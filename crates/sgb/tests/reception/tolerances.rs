//! Everything that a beacon and its path may do.

use lut406_dsp::Complex32;
use lut406_sgb::{Outcome, Pulse, QSign};
use lut406_synth::Beacon;

use crate::harness::{Stream, beacon, decoded, sent};

const RATE_HZ: f64 = 125e3;

/// Six beacons that between them have each code, pulse and sign of Q.
fn assorted(cn0_dbhz: f64, span_hz: f64) -> impl Iterator<Item = Beacon> {
    (0..6).map(move |k| {
        let frequency_hz = span_hz * (f64::from(k) / 2.5 - 1.0);
        let mut beacon = beacon(k, 0.3 + 1.071_234 * f64::from(k), frequency_hz, cn0_dbhz);
        beacon.tolerances.q_sign = [QSign::Plus, QSign::Minus][k as usize % 2];
        beacon.tolerances.pulse = [Pulse::HalfSine, Pulse::RootRaisedCosine][k as usize / 3];
        beacon.tolerances.chip_rate_hz += 0.24 * f64::from(k) - 0.6;
        beacon
    })
}

#[test]
fn the_deep_search_decodes_at_28_dbhz() {
    Stream::noisy(RATE_HZ, 7.0, assorted(28.0, 2900.0)).expect_all(true);
}

#[test]
fn the_quick_search_covers_the_band_and_measures_well() {
    let mut stream = Stream::noisy(300e3, 7.0, assorted(40.0, 90e3));
    for (burst, sent) in stream.expect_all(false).iter().zip(assorted(40.0, 90e3)) {
        assert!((burst.start_s - sent.start_s).abs() < 0.5e-6);
        assert!((burst.frequency_hz - sent.frequency_hz).abs() < 0.02);
        assert!(burst.drift_hz_per_s.abs() < 0.15);
        assert!((burst.chip_rate_hz - sent.tolerances.chip_rate_hz).abs() < 0.04);
        assert!((burst.cn0_dbhz - 40.0).abs() < 0.5, "{}", burst.cn0_dbhz);
        assert_eq!(burst.q_sign, sent.tolerances.q_sign);
    }
}

#[test]
fn below_the_threshold_bursts_are_counted_and_none_is_wrong() {
    let outcomes = Stream::noisy(RATE_HZ, 7.0, assorted(25.0, 1000.0)).receive(true);
    assert!((3..=6).contains(&outcomes.len()), "{}", outcomes.len());
    assert!(
        decoded(&outcomes)
            .iter()
            .all(|burst| assorted(0.0, 0.0).any(|beacon| sent(&beacon, burst)))
    );
}

#[test]
fn doppler_and_a_wandering_oscillator_are_tracked() {
    let moving = |(beacon, hz_per_s): (Beacon, f64)| beacon.with_drift(hz_per_s).with_wander(2.0);
    let beacons = assorted(30.0, 2000.0).zip([-120.0, 65.0, 120.0]).map(moving);
    let bursts = Stream::noisy(RATE_HZ, 3.6, beacons).expect_all(true);
    assert!((bursts[0].drift_hz_per_s + 120.0).abs() < 20.0);
}

#[test]
fn a_wider_deep_span_finds_a_carrier_aged_by_5_khz() {
    let mut stream = Stream::noisy(RATE_HZ, 1.2, [beacon(1, 0.1, -6200.0, 29.0)]);
    assert!(stream.clone().receive(true).is_empty());
    stream.settings.deep_span_hz = 6500.0;
    stream.expect_all(true);
}

#[test]
fn a_beacon_at_every_limit_of_the_standard_is_decoded() {
    for (cn0_dbhz, sign) in [(29.0, 1.0), (45.0, -1.0)] {
        let mut beacon = beacon(1, 0.1, 1200.0 * sign, cn0_dbhz);
        beacon.tolerances.chip_rate_hz += 0.6 * sign;
        beacon.tolerances.chip_rate_change_hz_s = 0.6 * sign;
        beacon.tolerances.q_gain += 0.15 * sign;
        beacon.tolerances.q_delay_chips += 0.01 * sign;
        beacon.drift_hz_per_s = 18.0;
        let beacon = beacon.with_gain(|time_s| ((time_s / 5e-3).clamp(0.0, 1.0) as f32).into());
        let burst = &Stream::noisy(RATE_HZ, 1.2, [beacon]).expect_all(true)[0];
        assert!((burst.start_s - 0.1).abs() < if cn0_dbhz < 40.0 { 3e-6 } else { 0.5e-6 });
    }
}

#[test]
fn a_clock_200_ppm_off_is_followed() {
    for error_hz in [-7.7, 7.7] {
        let mut beacon = beacon(1, 0.3, 0.0, 40.0);
        beacon.tolerances.chip_rate_hz += error_hz;
        let burst = &Stream::noisy(RATE_HZ, 1.5, [beacon]).expect_all(false)[0];
        assert!((burst.chip_rate_hz - 38_400.0 - error_hz).abs() < 0.05);
    }
}

#[test]
fn a_fade_and_a_dropout_are_ridden_out() {
    let fade = |t: f64| Complex32::from(1.0 - 0.7 * (4.0 * t as f32).sin().abs());
    let gap = |t| Complex32::from(f32::from(!(0.6..0.62).contains(&t)));
    let fading = beacon(1, 0.1, 0.0, 42.0).with_gain(fade);
    let broken = beacon(2, 1.3, 0.0, 42.0).with_gain(gap);
    Stream::noisy(RATE_HZ, 2.4, [fading, broken]).expect_all(true);
}

#[test]
fn a_burst_with_wrong_parity_is_counted_once_and_gives_no_message() {
    let mut beacon = beacon(1, 0.1, 0.0, 60.0);
    // The parity is sent backwards.
    let word = beacon.message.on_air_bits().unwrap();
    beacon.flipped_bits = (202..250).filter(|&bit| word[bit] != word[202 + 249 - bit]).collect();
    let outcomes = Stream::noisy(RATE_HZ, 1.2, [beacon]).receive(true);
    assert!(matches!(&outcomes[..], [Outcome::Tracked(burst)] if burst.message.is_none()));
}
