//! Follows a complex gain that may fade, turn, jump or vanish.
//!
//! The gain and its slope are the states of a Kalman filter, which runs from both ends. Each cell
//! is then judged by all the others, so a decision made with its estimate cannot confirm itself.

use std::f64::consts::TAU;

use num_complex::Complex64;

/// The logarithm of the odds that the gain jumps at a given cell: once in some tens of bursts.
const LN_JUMP_ODDS: f64 = -9.0;

/// One short stretch of a signal, correlated with what was sent. The log-likelihood of a gain g,
/// over that of no signal, is 2 Re(g* `sum`) − `strength` |g|².
#[derive(Clone, Copy, Debug, Default)]
pub struct GainCell {
    /// The correlation, over the variance of the noise.
    pub sum: Complex64,
    /// The energy sent, over that variance. Zero where nothing is known.
    pub strength: f64,
}

/// A belief about a gain: complex and Gaussian.
#[derive(Clone, Copy, Debug, Default)]
pub struct GainEstimate {
    /// The likeliest gain.
    pub mean: Complex64,
    /// The mean square of its error.
    pub variance: f64,
}

impl GainEstimate {
    /// The belief once `cell` has been seen too.
    #[must_use]
    pub fn given(&self, cell: GainCell) -> Self {
        let shrink = (1.0 + self.variance * cell.strength).recip();
        Self {
            mean: (self.mean + cell.sum * self.variance) * shrink,
            variance: self.variance * shrink,
        }
    }

    /// The log-likelihood of `cell` over that of no signal, with the gain integrated out.
    pub fn ln_likelihood(&self, cell: GainCell) -> f64 {
        let spread = 1.0 + self.variance * cell.strength;
        let fit = 2.0 * (self.mean.conj() * cell.sum).re - cell.strength * self.mean.norm_sqr();
        (fit + self.variance * cell.sum.norm_sqr()) / spread - spread.ln()
    }
}

/// A model of how a gain moves, and the filter that suits it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct GainTracker {
    /// The time from one cell to the next.
    pub cell_s: f64,
    /// The mean square of the gain.
    pub power: f64,
    /// About the Doppler spread that it follows.
    pub bandwidth_hz: f64,
}

/// The gain and its change in a cell, and their covariance: gain, both, slope.
#[derive(Clone, Copy)]
struct State {
    gain: Complex64,
    slope: Complex64,
    covariance: [f64; 3],
}

impl GainTracker {
    /// From a beacon at rest to one on a helicopter. Each step doubles the filter's noise.
    pub const BANDWIDTHS_HZ: [f64; 8] = [0.01, 0.3, 0.8, 2.0, 5.0, 12.0, 30.0, 75.0];

    /// A tracker for a gain whose mean square is `power`.
    pub fn new(cell_s: f64, power: f64, bandwidth_hz: f64) -> Self {
        Self { cell_s, power, bandwidth_hz }
    }

    /// The tracker of the likeliest bandwidth, and its log-likelihood. Most gains are steady, so
    /// each must fit better than the one before it by `ln_penalty`.
    pub fn likeliest(cell_s: f64, power: f64, ln_penalty: f64, cells: &[GainCell]) -> (Self, f64) {
        let fit = |(bandwidth_hz, place): (f64, u32)| {
            let tracker = Self::new(cell_s, power, bandwidth_hz);
            (tracker, tracker.ln_likelihood(cells) - ln_penalty * f64::from(place))
        };
        let fits = Self::BANDWIDTHS_HZ.into_iter().zip(0..).map(fit);
        fits.max_by(|a, b| a.1.total_cmp(&b.1)).expect("there are bandwidths")
    }

    /// The log-likelihood of `cells` over that of no signal, with the gain integrated out.
    pub fn ln_likelihood(&self, cells: &[GainCell]) -> f64 {
        let mut state = self.prior();
        cells.iter().map(|&cell| self.step(&mut state, cell)).sum()
    }

    /// The gain in each cell, as all the other cells have it.
    pub fn track(&self, cells: &[GainCell]) -> Vec<GainEstimate> {
        let predict = |state: &mut State, cell: &GainCell| {
            let before = *state;
            self.step(state, *cell);
            Some(before)
        };
        let backward: Vec<_> = cells.iter().rev().scan(self.prior(), predict).collect();
        let forward = cells.iter().scan(self.prior(), predict);
        forward.zip(backward.iter().rev()).map(|(past, future)| past.meet(future)).collect()
    }

    /// The turn in a cell at the bandwidth, in radians.
    fn pace(&self) -> f64 {
        TAU * self.bandwidth_hz * self.cell_s
    }

    fn prior(&self) -> State {
        let covariance = [self.power, 0.0, self.power * self.pace().powi(2)];
        State { gain: Complex64::ZERO, slope: Complex64::ZERO, covariance }
    }

    /// Takes in one cell, predicts the next, and gives the cell's log-likelihood.
    fn step(&self, state: &mut State, cell: GainCell) -> f64 {
        let [mut gain, both, mut slope] = state.covariance;
        let belief = |variance| GainEstimate { mean: state.gain, variance };
        let mut ln_likelihood = belief(gain).ln_likelihood(cell);
        let error = cell.sum - state.gain * cell.strength;
        // A jump can win only if the cell is further than its odds from the prediction.
        if error.norm_sqr() > -LN_JUMP_ODDS * cell.strength * (1.0 + gain * cell.strength) {
            let jumped = belief(gain + self.power).ln_likelihood(cell) + LN_JUMP_ODDS;
            if jumped > ln_likelihood {
                (ln_likelihood, gain) = (jumped, gain + self.power);
                slope += self.prior().covariance[2];
            }
        }
        let shrink = (1.0 + gain * cell.strength).recip();
        state.slope += error * (both * shrink);
        state.gain += error * (gain * shrink) + state.slope;
        let (gain, both, slope) =
            (gain * shrink, both * shrink, slope - both * both * cell.strength * shrink);
        // The slope forgets itself in the time of a radian at the bandwidth.
        let walk = self.power * self.pace().powi(3);
        state.covariance =
            [gain + 2.0 * both + slope + walk / 3.0, both + slope + walk / 2.0, slope + walk];
        ln_likelihood
    }
}

impl State {
    /// Joins this prediction from the past with one from the `future`, whose time runs backwards.
    fn meet(&self, future: &Self) -> GainEstimate {
        let ([gain, both, slope], other) = (self.covariance, future.covariance);
        let sum = [gain + other[0], both - other[1], slope + other[2]];
        let apart = [future.gain - self.gain, -future.slope - self.slope];
        let determinant = sum[0] * sum[2] - sum[1] * sum[1];
        if apart[0].norm_sqr() > -LN_JUMP_ODDS * sum[0] || !determinant.is_normal() {
            // The cell is beside a jump, and may belong to either side.
            return GainEstimate {
                mean: self.gain + apart[0] / 2.0,
                variance: apart[0].norm_sqr() / 4.0 + sum[0] / 2.0,
            };
        }
        let weights =
            [gain * sum[2] - both * sum[1], both * sum[0] - gain * sum[1]].map(|x| x / determinant);
        GainEstimate {
            mean: self.gain + apart[0] * weights[0] + apart[1] * weights[1],
            variance: (gain - weights[0] * gain - weights[1] * both).max(0.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_distr::StandardNormal;

    use super::*;
    use crate::statistics::mean;

    const CELLS: u32 = 2000;
    const CELL_S: f64 = 2.5e-3;

    /// The likeliest tracker for a gain of unit power seen at 20 dB, and each cell's squared error
    /// and stated variance.
    fn follow(gain_at: impl Fn(f64) -> Complex64) -> (GainTracker, Vec<(f64, f64)>) {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        let mut noise = || 0.005f64.sqrt() * rng.sample::<f64, _>(StandardNormal);
        let gains: Vec<_> = (0..CELLS).map(|k| gain_at(f64::from(k) * CELL_S)).collect();
        let cell = |gain| GainCell {
            sum: 100.0 * (gain + Complex64::new(noise(), noise())),
            strength: 100.0,
        };
        let cells: Vec<_> = gains.iter().map(cell).collect();
        let tracker = GainTracker::likeliest(CELL_S, 1.0, 1.0, &cells).0;
        let error = |(found, gain): (&GainEstimate, &Complex64)| {
            ((found.mean - gain).norm_sqr(), found.variance)
        };
        (tracker, tracker.track(&cells).iter().zip(&gains).map(error).collect())
    }

    #[test]
    fn a_steady_gain_is_averaged_over_all_cells() {
        let (tracker, errors) = follow(|_| Complex64::cis(1.0));
        assert_eq!(tracker.bandwidth_hz, GainTracker::BANDWIDTHS_HZ[0]);
        // One mean of all cells has a variance of 0.01 / 2000. Allow a hundred times that.
        assert!(mean(errors.iter().map(|error| error.0)) < 5e-4);
    }

    #[test]
    fn a_fading_gain_is_followed_and_its_error_is_no_more_than_stated() {
        let ray = |hz: f64, time_s: f64| Complex64::cis(TAU * hz * time_s) / 3f64.sqrt();
        let (_, errors) =
            follow(|time_s| [-31.0, 7.0, 24.0].map(|hz| ray(hz, time_s)).iter().sum());
        let (error, stated) = (mean(errors.iter().map(|e| e.0)), mean(errors.iter().map(|e| e.1)));
        // The band of ±31 Hz holds a sixth of the noise. A cell alone has all of it, 0.01.
        assert!(error < 0.01 && error < 1.1 * stated, "{error} {stated}");
    }

    #[test]
    fn a_jump_costs_only_the_cells_beside_it() {
        let (tracker, errors) =
            follow(|time_s| if time_s < 2.0 { Complex64::I } else { 0.3.into() });
        assert!(tracker.bandwidth_hz < 1.0);
        assert!(errors.iter().filter(|(error, _)| *error > 0.01).count() <= 4);
        assert!(errors.iter().all(|(error, stated)| *error < 0.01 || *error < 10.0 * stated));
    }
}
