//! Weighted linear least squares in a few unknowns.

use nalgebra::{SMatrix, SVector};

/// The normal equations of a fit with `N` unknowns, built up one observation at a time.
#[derive(Clone, Debug)]
pub struct LeastSquares<const N: usize> {
    matrix: [[f64; N]; N],
    target: [f64; N],
}

impl<const N: usize> Default for LeastSquares<N> {
    fn default() -> Self {
        Self { matrix: [[0.0; N]; N], target: [0.0; N] }
    }
}

impl<const N: usize> LeastSquares<N> {
    /// Adds the observation that the unknowns, times `terms`, sum to `value`.
    #[inline]
    pub fn add(&mut self, terms: [f64; N], value: f64, weight: f64) {
        for ((row, target), term) in self.matrix.iter_mut().zip(&mut self.target).zip(terms) {
            *target += weight * term * value;
            *row = std::array::from_fn(|j| row[j] + weight * term * terms[j]);
        }
    }

    /// The variance of the sum of the unknowns times `terms`, if each weight was one over the
    /// variance of its observation.
    pub fn variance(&self, terms: [f64; N]) -> Option<f64> {
        let spread = Self { matrix: self.matrix, target: terms }.solve()?;
        Some(spread.iter().zip(terms).map(|(a, b)| a * b).sum()).filter(|&sum: &f64| sum > 0.0)
    }

    /// The unknowns, unless the observations leave them open.
    pub fn solve(self) -> Option<[f64; N]> {
        let root = SMatrix::<f64, N, N>::from(self.matrix).cholesky()?;
        // A pivot is what N subtractions leave of its diagonal entry. Their rounding alone is none.
        let rounding = |i: usize| N as f64 * f64::EPSILON * self.matrix[i][i];
        if (0..N).any(|i| root.l_dirty()[(i, i)].powi(2) <= rounding(i)) {
            return None;
        }
        let unknowns: [f64; N] = root.solve(&SVector::from(self.target)).into();
        unknowns.iter().all(|unknown| unknown.is_finite()).then_some(unknowns)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_parabola_and_refuses_too_few_points() {
        let mut fit = LeastSquares::default();
        for x in [0.0, 1.0, 2.0] {
            assert_eq!(fit.clone().solve(), None);
            fit.add([1.0, x, x * x], 3.0 - x + 0.5 * x * x, 1.0);
        }
        // A parabola through three points has each point's own variance there.
        assert!((fit.variance([1.0, 2.0, 4.0]).unwrap() - 1.0).abs() < 1e-12);
        let found = fit.solve().unwrap();
        assert!(found.iter().zip([3.0, -1.0, 0.5]).all(|(a, b)| (a - b).abs() < 1e-12));
    }
}
