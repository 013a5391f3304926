//! A third-order phase-locked loop that runs forward and then back over a whole burst.
//!
//! The loop is a Kalman filter on phase, frequency and drift, so its gains follow the strength of
//! the signal, and the backward pass removes its lag.

use std::f64::consts::TAU;

use num_complex::Complex64;

type Vector = [f64; 3];
type Matrix = [Vector; 3];

/// No phase is taken to be better than a milliradian, since the model of a signal never is.
const MIN_VARIANCE: f64 = 1e-6;

/// One short stretch of a signal, correlated with what was sent.
#[derive(Clone, Copy, Debug)]
pub struct PllCell {
    /// The correlation, scaled so that the log-likelihood of a phase θ is Re(`sum` × e^−jθ).
    pub sum: Complex64,
    /// The magnitude that `sum` would have without noise, which is also the variance of each of its
    /// parts. Zero where there is no signal.
    pub strength: f64,
}

/// What is known of a carrier before tracking it. It is expected to stay at zero phase.
#[derive(Clone, Copy, Debug)]
pub struct Pll {
    /// The time from one cell to the next.
    pub cell_s: f64,
    /// The uncertainty of the frequency at the first cell.
    pub frequency_sigma_hz: f64,
    /// The uncertainty of the steady drift.
    pub drift_sigma_hz_per_s: f64,
    /// The variance that the frequency gains in a second of random walk: the loop's bandwidth.
    pub wander_hz2_per_s: f64,
}

/// The outcome of [`Pll::track`].
#[derive(Clone, Debug)]
pub struct PllTrack {
    /// The unwrapped phase at the middle of each cell.
    pub phases_rad: Vec<f64>,
    /// How well the loop predicted the cells, for choosing between loops.
    pub ln_likelihood: f64,
}

/// What the backward pass needs of one forward step.
struct Step {
    phase: f64,
    /// The covariance of the predicted phase with each state.
    covariance: Vector,
    /// The phase error, and the inverse of its variance.
    error: f64,
    precision: f64,
}

impl Pll {
    /// Tracks the phase through `cells`.
    pub fn track(&self, cells: &[PllCell]) -> PllTrack {
        let (steps, ln_likelihood) = self.forward(cells);
        // The Bryson-Frazier smoother, which needs no inverse of a matrix.
        let mut pull = [0.0; 3];
        let mut phases_rad = vec![0.0; cells.len()];
        for (step, phase) in steps.iter().zip(&mut phases_rad).rev() {
            pull = [pull[0], pull[0] + pull[1], pull[0] / 2.0 + pull[1] + pull[2]];
            pull[0] += (step.error - dot(step.covariance, pull)) * step.precision;
            *phase = step.phase + dot(step.covariance, pull);
        }
        PllTrack { phases_rad, ln_likelihood }
    }

    /// The tracks of a bank of `loops`, likeliest first. Most oscillators are good, so each loop
    /// must fit better than the one before it by `ln_penalty`.
    pub fn rank(
        loops: impl IntoIterator<Item = Self>,
        ln_penalty: f64,
        cells: &[PllCell],
    ) -> Vec<PllTrack> {
        let track = |(pll, place): (Self, u32)| {
            let mut track = pll.track(cells);
            track.ln_likelihood -= ln_penalty * f64::from(place);
            track
        };
        let mut tracks: Vec<_> = loops.into_iter().zip(0..).map(track).collect();
        tracks.sort_by(|a, b| b.ln_likelihood.total_cmp(&a.ln_likelihood));
        tracks
    }

    /// The states are in radians and cells.
    fn forward(&self, cells: &[PllCell]) -> (Vec<Step>, f64) {
        let frequency_sigma = TAU * self.frequency_sigma_hz * self.cell_s;
        let drift_sigma = TAU * self.drift_sigma_hz_per_s * self.cell_s.powi(2);
        let wander = TAU * TAU * self.wander_hz2_per_s * self.cell_s.powi(3);
        let mut state = [0.0; 3];
        let mut covariance =
            [[1.0, 0.0, 0.0], [0.0, frequency_sigma.powi(2), 0.0], [0.0, 0.0, drift_sigma.powi(2)]];
        let mut ln_likelihood = 0.0;
        let mut steps = Vec::with_capacity(cells.len());
        for cell in cells {
            let mut step =
                Step { phase: state[0], covariance: covariance[0], error: 0.0, precision: 0.0 };
            if cell.strength > 0.0 {
                // A signal that is clearly stronger than expected must not raise the loop's gain.
                let strength = cell.strength.max(cell.sum.norm() - 2.0 * cell.strength.sqrt());
                step.error = (cell.sum * Complex64::cis(-state[0])).im / strength;
                step.precision = 1.0 / (covariance[0][0] + cell.strength.recip().max(MIN_VARIANCE));
                ln_likelihood += (step.precision.ln() - step.error.powi(2) * step.precision) / 2.0;
            }
            for (i, row) in covariance.iter_mut().enumerate() {
                let gain = step.covariance[i] * step.precision;
                state[i] += gain * step.error;
                *row = std::array::from_fn(|j| row[j] - gain * step.covariance[j]);
            }
            state = advance(state);
            covariance = transpose(covariance.map(advance)).map(advance);
            for (i, j, share) in [(0, 0, 3.0), (0, 1, 2.0), (1, 0, 2.0), (1, 1, 1.0)] {
                covariance[i][j] += wander / share;
            }
            steps.push(step);
        }
        (steps, ln_likelihood)
    }
}

fn advance([phase, frequency, drift]: Vector) -> Vector {
    [phase + frequency + drift / 2.0, frequency + drift, drift]
}

fn transpose(matrix: Matrix) -> Matrix {
    std::array::from_fn(|i| matrix.map(|row| row[i]))
}

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    /// The rms phase error and the likelihood of a loop on a carrier with the given phase.
    fn follow(wander_hz2_per_s: f64, phase_at: fn(f64) -> f64) -> (f64, f64) {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        let mut noise = || 10.0 * rng.sample::<f64, _>(rand_distr::StandardNormal);
        let phases: Vec<_> = (0..100).map(|k| phase_at(f64::from(k) / 100.0)).collect();
        let cell = |&phase: &f64| PllCell {
            sum: 100.0 * Complex64::cis(phase) + Complex64::new(noise(), noise()),
            strength: 100.0,
        };
        let pll = Pll {
            cell_s: 0.01,
            frequency_sigma_hz: 3.0,
            drift_sigma_hz_per_s: 30.0,
            wander_hz2_per_s,
        };
        let track = pll.track(&phases.iter().map(cell).collect::<Vec<_>>());
        let squares = phases.iter().zip(&track.phases_rad).map(|(a, b)| (a - b).powi(2));
        ((squares.sum::<f64>() / 100.0).sqrt(), track.ln_likelihood)
    }

    #[test]
    fn a_narrow_loop_suits_a_steady_drift() {
        let drifting = |t: f64| 0.3 + TAU * (2.0 * t - 10.0 * t * t);
        let (narrow, wide) = (follow(0.0, drifting), follow(100.0, drifting));
        assert!(narrow.0 < 0.03 && narrow.1 > wide.1, "{narrow:?} {wide:?}");
    }

    #[test]
    fn a_wide_loop_suits_a_wandering_phase() {
        let wandering = |t: f64| (TAU * 3.0 * t).sin();
        let (narrow, wide) = (follow(0.0, wandering), follow(100.0, wandering));
        assert!(wide.0 < 0.07 && wide.1 > narrow.1, "{narrow:?} {wide:?}");
    }
}
