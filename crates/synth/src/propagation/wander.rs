//! An oscillator whose frequency takes a random walk.

use std::ops::Range;

use rand::Rng;
use rand_distr::StandardNormal;

use super::knots::Knots;

/// Wander is the rms change of frequency in this time.
const INTERVAL_S: f64 = 0.1;

/// With more, a first-generation burst would stray out of its 3 kHz channel.
pub(super) const MAX_WANDER_HZ: f64 = 1000.0;

/// The frequency steps ten times in a first-generation bit, too often for a receiver to tell.
const STEP_RATE_HZ: f64 = 4000.0;

/// The phase in cycles during one burst. The frequency is the nominal one at its middle.
pub(super) fn draw(wander_hz: f64, extent_s: &Range<f64>, rng: &mut impl Rng) -> Knots<f64> {
    // The variances of independent steps add.
    let step_hz = wander_hz / (INTERVAL_S * STEP_RATE_HZ).sqrt();
    Knots::new(extent_s, STEP_RATE_HZ, |count| {
        let walk_hz =
            running_sum((0..count).map(|_| step_hz * rng.sample::<f64, _>(StandardNormal)));
        running_sum(walk_hz.iter().map(|hz| (hz - walk_hz[count / 2]) / STEP_RATE_HZ))
    })
}

fn running_sum(steps: impl Iterator<Item = f64>) -> Vec<f64> {
    let add = |sum: &mut f64, step| {
        *sum += step;
        Some(*sum)
    };
    steps.scan(0.0, add).collect()
}
