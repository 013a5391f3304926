//! How well a burst's phase tells its frequency.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::gain::GainCell;
use super::least_squares::LeastSquares;

/// Noise gives three more terms of a fit this much to explain, or more, one time in twenty.
const CHANCE: f64 = 7.8;

/// What a cubic term does to the variance of a slope: 75 over 12, less the slope's own.
const BEND_OVER_SLOPE: f64 = 5.25;

/// The standard deviations of a burst's frequency, as a parabola through its phase gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FrequencyError {
    /// From noise alone.
    pub noise_hz: f64,
    /// With what an oscillator that wanders, or a path that fades, does at the middle.
    pub total_hz: f64,
}

impl FrequencyError {
    /// Each of `cells` is a time from the middle of the burst, the cycles that were taken out then,
    /// the gain that is left, and the cell that it was estimated for. Wander shows in higher powers
    /// of time, and is counted as if all of it were the cube.
    pub fn of(cells: impl Iterator<Item = (f64, f64, Complex64, GainCell)>) -> Option<Self> {
        let weighted = |(time_s, cycles, ratio)| (time_s, cycles, 2.0 * TAU * TAU * ratio);
        let phases: Vec<_> = phases(cells).map(weighted).collect();
        let ((noise, stiff), (_, supple)) = (polynomial::<3>(&phases)?, polynomial::<6>(&phases)?);
        let wander = noise * BEND_OVER_SLOPE * (stiff - supple - CHANCE).max(0.0);
        Some(Self { noise_hz: noise.sqrt(), total_hz: (noise + wander).sqrt() })
    }
}

/// The variance of the slope at zero, and the weighted squares that are left.
fn polynomial<const N: usize>(points: &[(f64, f64, f64)]) -> Option<(f64, f64)> {
    let terms = |x: f64| std::array::from_fn::<_, N, _>(|power| x.powi(power as i32));
    let mut fit = LeastSquares::default();
    points.iter().for_each(|&(x, y, weight)| fit.add(terms(x), y, weight));
    let (variance, found) =
        (fit.variance(std::array::from_fn(|at| f64::from(at == 1)))?, fit.solve()?);
    let at = |x: f64| found.iter().rfold(0.0, |sum, coefficient| sum * x + coefficient);
    Some((variance, points.iter().map(|&(x, y, weight)| weight * (y - at(x)).powi(2)).sum()))
}

/// The time, the whole phase in cycles, and the ratio of signal to noise of each of such `cells`.
pub fn phases(
    cells: impl Iterator<Item = (f64, f64, Complex64, GainCell)>,
) -> impl Iterator<Item = (f64, f64, f64)> {
    let mut turned = 0.0;
    cells.filter_map(move |(time_s, cycles, gain, cell)| {
        let ratio = Some(cell.strength * gain.norm_sqr()).filter(|ratio| ratio.is_normal())?;
        let step = gain.arg() / TAU - turned;
        turned += step - step.round();
        // The cell's own phase is too noisy to unwrap, so it only corrects the gain's.
        let error = (cell.sum * gain.conj()).im / ratio / TAU;
        Some((time_s, cycles + turned + error, ratio))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For one second at 40 dB-Hz, with the phase given in cycles.
    fn sigma_hz(cycles: fn(f64) -> f64) -> f64 {
        let cell = GainCell { sum: 10.0.into(), strength: 10.0 };
        let times_s = (0..1000).map(|index| (f64::from(index) + 0.5) / 1000.0 - 0.5);
        let cells = times_s.map(|time_s| (time_s, cycles(time_s), 1.0.into(), cell));
        FrequencyError::of(cells).unwrap().total_hz
    }

    #[test]
    fn is_the_cramer_rao_bound_until_the_frequency_bends() {
        let bound_hz = (6.0 / 1e4f64).sqrt() / TAU;
        assert!((sigma_hz(|t| 7.0 * t + 30.0 * t * t) / bound_hz - 1.0).abs() < 1e-3);
        // A parabola through a cube has a slope of 3/20, where the cube has none.
        assert!((sigma_hz(|t| 7.0 * t + 20.0 * t.powi(3)) - 3.0).abs() < 1e-3);
    }
}
