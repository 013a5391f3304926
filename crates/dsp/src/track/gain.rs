//! Follows a complex gain that may fade, turn, jump or vanish.
//!
//! This is the smoother of [`fading`](super::fading), for cells of any strength. Each cell is judged
//! by all the others, so a decision made with its estimate cannot confirm itself.

use std::ops::Range;

use num_complex::Complex64;

use super::fading::Fading;

/// A gain's slope gains as much variance as it has in the time of a radian at the bandwidth. That of
/// the damped oscillator does so twice as fast at its spread, which is therefore less by ∛2.
const SPREAD_OVER_BANDWIDTH: f64 = 0.7937;

/// A cell of which nothing is known counts as one with this many times the gain's power in noise.
const UNKNOWN_NOISE: f64 = 1e12;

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
        Self::new(cell_s, power, 0.0).likeliest_among(
            0..Self::BANDWIDTHS_HZ.len(),
            ln_penalty,
            cells,
        )
    }

    /// The same among this tracker's bandwidth and the two beside it.
    #[doc(hidden)]
    pub fn likeliest_nearby(&self, power: f64, ln_penalty: f64, cells: &[GainCell]) -> Self {
        let own = Self::BANDWIDTHS_HZ.partition_point(|&hz| hz < self.bandwidth_hz);
        let nearby = own.saturating_sub(1)..Self::BANDWIDTHS_HZ.len().min(own + 2);
        Self { power, ..*self }.likeliest_among(nearby, ln_penalty, cells).0
    }

    fn likeliest_among(
        &self,
        indices: Range<usize>,
        ln_penalty: f64,
        cells: &[GainCell],
    ) -> (Self, f64) {
        let Self { cell_s, power, .. } = *self;
        let costs: [_; 8] = std::array::from_fn(|n| {
            (SPREAD_OVER_BANDWIDTH * Self::BANDWIDTHS_HZ[n], ln_penalty * n as f64)
        });
        let (readings, noise) = self.readings(cells);
        let (fading, fit) = Fading::likeliest_of(cell_s, power, &costs[indices], &readings, &noise);
        let index = costs.iter().position(|cost| cost.0 == fading.spread_hz).unwrap_or(0);
        (Self::new(cell_s, power, Self::BANDWIDTHS_HZ[index]), fit)
    }

    /// The log-likelihood of `cells` over that of no signal, with the gain integrated out.
    pub fn ln_likelihood(&self, cells: &[GainCell]) -> f64 {
        let (readings, noise) = self.readings(cells);
        self.fading().broken(&readings, &noise, f64::NEG_INFINITY).1
    }

    /// The gain in each cell, as all the other cells have it.
    pub fn track(&self, cells: &[GainCell]) -> Vec<GainEstimate> {
        let (readings, noise) = self.readings(cells);
        let plan = self.fading().broken(&readings, &noise, f64::NEG_INFINITY).0.plan(&noise);
        plan.leave_one_out(&readings)
            .into_iter()
            .map(|(mean, variance)| GainEstimate { mean, variance })
            .collect()
    }

    fn fading(&self) -> Fading {
        Fading {
            slot_s: self.cell_s,
            power: self.power,
            spread_hz: SPREAD_OVER_BANDWIDTH * self.bandwidth_hz,
            breaks: Vec::new(),
        }
    }

    /// What each cell says of the gain, and the variance of that.
    fn readings(&self, cells: &[GainCell]) -> (Vec<Complex64>, Vec<f64>) {
        let most = UNKNOWN_NOISE * self.power.max(1e-100);
        cells
            .iter()
            .map(|cell| (cell.sum, cell.strength.recip().min(most)))
            .map(|(sum, noise)| (sum * noise, noise))
            .unzip()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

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
