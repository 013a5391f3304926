//! How a burst's phase depends on its timing, for a fit by Gauss and Newton.
//!
//! The unknowns are a delay, and changes of the bit rate, the asymmetry and the edge time's
//! logarithm.

use std::ops::Range;

use lut406_dsp::LeastSquares;

use super::Modulator;

/// What T.001 2.3.6 leads one to expect of the edge time's logarithm, and of the asymmetry.
const EDGE_S: f64 = 150e-6;
const LN_EDGE_SIGMA: f64 = 0.4;
const ASYMMETRY_SIGMA: f64 = 0.03;

/// An edge is fitted no sharper than the samples can show, and no longer than half of a half-bit.
const SHORTEST_EDGE_SAMPLES: f64 = 1.5;
const LONGEST_EDGE_S: f64 = 400e-6;

/// The times in or beside a step. No others say anything of its timing.
pub(crate) fn steps_s(burst: &Modulator) -> impl Iterator<Item = Range<f64>> {
    let (half_bit_s, reach_s) = (0.5 / burst.bit_rate_hz, burst.step_reach_s());
    let half_bits = ((burst.duration_s() - burst.carrier_s) / half_bit_s).round() as u32;
    let boundaries_s = (0..half_bits).map(move |n| burst.carrier_s + f64::from(n) * half_bit_s);
    let steps_s = boundaries_s.filter(|&time_s| burst.edge_near(time_s).rise != 0.0);
    steps_s.map(move |time_s| time_s - reach_s..time_s + reach_s)
}

/// The derivative of the phase by each unknown, if it moves at `time_s`. That is `after_s` later
/// than the instant which a change of bit rate leaves in place.
#[inline]
pub(crate) fn slopes(burst: &Modulator, time_s: f64, after_s: f64) -> Option<[f64; 4]> {
    let (edge, step_s) = (burst.edge_near(time_s), burst.step_s());
    edge.is_moving().then(|| {
        let slope = burst.index_rad * edge.slope() / step_s;
        let by_asymmetry = edge.rise * 0.25 / burst.bit_rate_hz;
        [-1.0, after_s, by_asymmetry, -edge.progress * step_s].map(|seconds| slope * seconds)
    })
}

/// Adds what is expected of any beacon to a `fit` whose unit of weight is one over `variance`.
pub(crate) fn expect(burst: &Modulator, fit: &mut LeastSquares<4>, variance: f64) {
    let weight = |sigma: f64| variance / sigma.powi(2);
    fit.add([0.0, 0.0, 1.0, 0.0], -burst.asymmetry, weight(ASYMMETRY_SIGMA));
    fit.add([0.0, 0.0, 0.0, 1.0], (EDGE_S / burst.edge_s).ln(), weight(LN_EDGE_SIGMA));
}

/// Applies all but the delay, for samples of `rate_hz`.
pub(crate) fn change(burst: &mut Modulator, [faster, asymmetry, ln_edge]: [f64; 3], rate_hz: f64) {
    // Beyond an edge's own length, the derivatives say nothing.
    let most = burst.step_s() / burst.duration_s();
    burst.bit_rate_hz *= 1.0 + faster.clamp(-most, most);
    burst.asymmetry += asymmetry.clamp(-ASYMMETRY_SIGMA, ASYMMETRY_SIGMA);
    burst.edge_s =
        (burst.edge_s * ln_edge.exp()).max(SHORTEST_EDGE_SAMPLES / rate_hz).min(LONGEST_EDGE_S);
}
