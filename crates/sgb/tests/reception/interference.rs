//! Everything else that may be on the air.

use lut406_dsp::{Complex32, vector};
use lut406_sgb::{Burst, Outcome, Pulse};

use crate::harness::{Stream, beacon, scene, sent, summary};

const RATE_HZ: f64 = 192e3;

#[test]
fn strong_carriers_in_the_burst_are_cut_out() {
    let carriers = scene(RATE_HZ, 1.3).with_carrier(0.0, 60.0).with_carrier(-9_300.0, 75.0);
    let burst = &Stream::of(carriers.with_beacon(beacon(1, 0.2, 400.0, 30.0))).expect_all(true)[0];
    assert!((burst.cn0_dbhz - 30.0).abs() < 1.0, "{}", burst.cn0_dbhz);
}

#[test]
fn a_pulse_of_noise_costs_only_the_bits_under_it() {
    let pulse = |time_s| if (0.70..0.73).contains(&time_s) { 1e4 } else { 0.0 };
    Stream::noisy(RATE_HZ, 1.2, [beacon(1, 0.1, 0.0, 34.0)]).jammed(pulse).expect_all(true);
}

#[test]
fn carriers_and_a_pulsed_jammer_give_nothing() {
    let jammer = |time_s: f64| if time_s % 0.7 < 0.3 { 1e3 } else { 0.0 };
    Stream::of(scene(RATE_HZ, 3.0).with_carrier(400.0, 90.0)).jammed(jammer).expect_all(true);
}

#[test]
fn subtraction_takes_30_db_off_a_burst_whatever_its_pulse() {
    for pulse in [Pulse::HalfSine, Pulse::RootRaisedCosine] {
        let mut beacon = beacon(1, 0.1, 1234.0, 90.0);
        (beacon.tolerances.pulse, beacon.tolerances.q_gain, beacon.drift_hz_per_s) =
            (pulse, 0.85, 40.0);
        let mut stream = Stream::noisy(RATE_HZ, 1.2, [beacon]);
        // An echo, as from a receiver's filter, which no nominal pulse has.
        for index in (1..stream.samples.len()).rev() {
            let echo = stream.samples[index - 1] * Complex32::new(0.2, 0.1);
            stream.samples[index] += echo;
        }
        let before = vector::energy(&stream.samples);
        stream.expect_all(false);
        let left = vector::energy(&stream.samples) / before;
        assert!(left < 1e-3, "{pulse:?}: {left}");
    }
}

#[test]
fn a_burst_comes_out_from_under_one_35_db_stronger() {
    for (weak_start_s, cn0_dbhz, deep) in
        [(0.1, 31.0, true), (0.9, 31.0, true), (0.45, 41.0, false), (0.9, 41.0, false)]
    {
        let strong = beacon(1, 0.5, 300.0, cn0_dbhz + 35.0);
        let weak = beacon(3, weak_start_s, -800.0, cn0_dbhz);
        Stream::noisy(RATE_HZ, 2.0, [strong, weak]).expect_all(deep);
    }
}

#[test]
fn five_bursts_at_once_all_come_out() {
    let nth =
        |k| beacon(k, 0.6 + 0.09 * f64::from(k), 9e3 * f64::from(k % 2), 49.0 - 2.0 * f64::from(k));
    Stream::noisy(RATE_HZ, 2.1, (0..5).map(nth)).expect_all(false);
}

#[test]
fn a_burst_that_clips_the_converter_is_one_burst() {
    for frequency_hz in [0.0, 700.0, 25e3] {
        let clip = |x: Complex32| Complex32::new(x.re.clamp(-8.0, 8.0), x.im.clamp(-8.0, 8.0));
        let beacon = beacon(1, 0.3, frequency_hz, 100.0);
        let mut outcomes = Stream::noisy(RATE_HZ, 1.5, [beacon.clone()]).map(clip).receive(true);
        outcomes.retain(|outcome| !matches!(outcome, Outcome::Image(_)));
        let [Outcome::Tracked(burst)] = &outcomes[..] else { panic!("{}", summary(&outcomes)) };
        assert!(sent(&beacon, burst) && (burst.frequency_hz - frequency_hz).abs() < 0.1);
    }
}

#[test]
fn a_tuners_image_is_not_a_second_burst() {
    let stream = Stream::noisy(RATE_HZ, 1.3, [beacon(1, 0.2, 2000.0, 70.0)]);
    let outcomes = stream.map(|x| x + x.conj() * 0.03).receive(true);
    let [Outcome::Tracked(burst), Outcome::Image(image)] = &outcomes[..] else {
        panic!("{}", summary(&outcomes))
    };
    assert!(
        (burst.start_s - image.start_s).abs() < 1e-5 && (image.frequency_hz + 2000.0).abs() < 1.0
    );
    assert!(burst.cn0_dbhz > image.cn0_dbhz + 20.0);
}

#[test]
fn sixteen_bursts_in_one_window_all_come_out_with_their_own_levels() {
    let nth = |k| beacon(k, 0.01 + 0.013 * f64::from(k), 0.0, if k < 14 { 35.0 } else { 38.0 });
    let bursts = Stream::noisy(96e3, 1.3, (0..16).map(nth)).expect_all(true);
    // The first is measured among all the others, which have 57,000 Hz of C/N0 in some 45 kHz: 3.6 dB.
    let is_true =
        |(k, burst): (u32, &Burst)| (-4.3..0.7).contains(&(burst.cn0_dbhz - nth(k).cn0_dbhz));
    assert!((0..).zip(&bursts).all(is_true));
}
