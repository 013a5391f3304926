//! The deep search by itself.

use lut406_dsp::Span;
use lut406_sgb::{CodeSearch, Depth};
use rand::{Rng, SeedableRng};

use crate::harness::{Stream, beacon, scene};

#[test]
fn the_search_costs_under_a_fifth_of_a_decibel_where_bursts_can_only_just_be_decoded() {
    const RATE_HZ: f64 = 125e3;
    const TRIALS: u32 = 600;
    let (search, mut rng) = (CodeSearch::new(RATE_HZ), rand_pcg::Pcg64::seed_from_u64(1));
    let is_missed = |&trial: &u32| {
        let start_s = rng.random_range(0.011..0.014);
        let beacon = beacon(trial, start_s, rng.random_range(-2400.0..2400.0), 27.5);
        let stream = Stream::of(scene(RATE_HZ, 0.2).with_seed(trial.into()).with_beacon(beacon));
        let found = search.find(Span::new(&stream.samples, RATE_HZ), 0.01..0.015, 0.0, Depth::Full);
        !found.iter().any(|preamble| (preamble.start_s - start_s).abs() < 26e-6)
    };
    let missed = (0..TRIALS).filter(is_missed).count() as f64;
    // There the share decoded rises by 4.5 % in a fifth of a decibel. Two deviations are allowed.
    let expected = 0.045 * f64::from(TRIALS);
    assert!(missed < expected + 2.0 * expected.sqrt(), "{missed}");
}
