//! Everything that a recording may be.

use std::f64::consts::TAU;

use lut406_dsp::Complex32;
use lut406_sgb::Pulse;

use crate::harness::{Stream, beacon, decoded, scene, summary};

#[test]
fn any_sample_rate_serves() {
    // The offset is a gain, since a scene refuses a frequency that takes the burst past its edge.
    let offset = |time_s: f64| Complex32::cis((TAU * (700.0 * time_s).fract()) as f32);
    for rate_hz in [76_800.0, 96_000.0, 100_003.7, 192_000.0, 250_000.0, 479_999.0] {
        let mut stream = Stream::noisy(rate_hz, 1.7, [beacon(1, 0.6, 0.0, 41.0).with_gain(offset)]);
        let burst = &stream.expect_all(false)[0];
        assert!((burst.start_s - 0.6).abs() < 1e-6, "{rate_hz}");
    }
}

#[test]
fn a_stream_too_narrow_for_the_whole_burst_serves() {
    let wide = Stream::noisy(192e3, 1.3, [beacon(1, 0.2, 500.0, 33.0)]);
    let decimator = lut406_dsp::Decimator::new(4, 0.0, 0.1, 60.0);
    let narrow = decimator.extract(lut406_dsp::Span::new(&wide.samples, 192e3), 0, 62_400);
    let outcomes = Stream::raw(48e3, narrow).receive(true);
    assert_eq!((outcomes.len(), decoded(&outcomes).len()), (1, 1), "{}", summary(&outcomes));
}

#[test]
fn a_burst_may_fill_the_stream() {
    for (frequency_hz, cn0_dbhz, deep) in
        [(0.0, 29.0, true), (0.0, 40.0, false), (-31e3, 43.0, false)]
    {
        Stream::noisy(192e3, 1.0, [beacon(1, 0.0, frequency_hz, cn0_dbhz)]).expect_all(deep);
    }
}

#[test]
fn a_burst_may_be_cut_at_either_end() {
    let cut = [beacon(1, -0.05, 0.0, 42.0), beacon(2, 1.2, 0.0, 42.0)];
    Stream::noisy(125e3, 2.17, cut).expect_all(false);
}

#[test]
fn a_burst_on_the_edge_of_a_window_is_reported_once() {
    for start_s in [0.501_98, 0.501_995, 0.502, 0.502_01] {
        Stream::noisy(125e3, 1.6, [beacon(1, start_s, 0.0, 42.0)]).expect_all(false);
    }
}

#[test]
fn neither_scale_nor_digital_silence_matters() {
    for scale in [1e-7, 32_768.0] {
        let weak = Stream::noisy(125e3, 1.1, [beacon(1, 0.05, 0.0, 30.0)]);
        let burst = &weak.map(|x| x * scale).expect_all(true)[0];
        assert!((burst.cn0_dbhz - 30.0).abs() < 1.0);

        let mut beacon = beacon(2, 0.8, 20e3, 51.0);
        beacon.tolerances.pulse = Pulse::Rectangular;
        let mut silent = scene(192e3, 2.5).with_beacon(beacon);
        silent.noise = false;
        Stream::of(silent).map(|x| x * scale).expect_all(false);
    }
}

#[test]
fn streams_with_nothing_in_them_give_nothing() {
    for (rate_hz, duration_s) in
        [(125e3, 0.0), (125e3, 1e-4), (2e3, 1.0), (20e3, 0.5), (125e3, 1.0)]
    {
        // White noise is the same at any rate, and a scene cannot be as slow as the slowest here.
        let noise = Stream::noisy(125e3, duration_s * rate_hz / 125e3, []).samples;
        let noise = Stream::raw(rate_hz, noise);
        assert!(noise.clone().receive(true).is_empty());
        let constant = noise.map(|_| Complex32::ONE).receive(true);
        assert!(constant.is_empty(), "{}", summary(&constant));
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let stream =
        Stream::noisy(125e3, 1.3, [beacon(1, 0.1, 0.0, 30.0), beacon(2, 0.2, 900.0, 30.0)]);
    let run = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| stream.clone().receive(true))
    };
    let (one, three) = (run(1), run(3));
    assert_eq!((decoded(&one).len(), summary(&one)), (2, summary(&three)));
}
