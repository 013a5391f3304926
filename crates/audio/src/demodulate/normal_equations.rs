//! The normal equations of a channel's fit, and of a plain one.
//!
//! A channel's unknowns are the response, the offset and the predictor, in that order. The sample to
//! be predicted follows the predictor's as one more term, so the last row is the right-hand side.

use std::ops::Range;

use lut406_dsp::simd::vectorized;
use lut406_dsp::vector::{add_scaled, dot};
use nalgebra::DMatrix;

use super::channel::{RESPONSE, SPAN, edges};
use super::rows::{MAX_ORDER, Rows};
use crate::waveform::{BIT, ROW};

/// The place of the offset among the unknowns.
const OFFSET: usize = RESPONSE;

/// Room, in whole vectors, for what bears on one sample: edges, a constant, samples, and itself.
const TERMS: usize = (SPAN + MAX_ORDER + 2).next_multiple_of(16);

/// A symmetric matrix, of which only the part from the diagonal down is filled in.
pub(crate) struct Equations(DMatrix<f64>);

impl Equations {
    /// The weighted products of all pairs of terms, with a predictor of `order` samples.
    pub fn new(rows: &Rows, levels: &[f32], order: usize, weights: &[f32]) -> Self {
        let size = OFFSET + order + 2;
        let mut matrix = DMatrix::zeros(size, size);
        for phase in 0..ROW {
            let places: [_; SPAN + 1] =
                std::array::from_fn(|age| if age < SPAN { age * ROW + phase } else { OFFSET });
            let products = edge_products(rows, levels, order, weights, phase);
            for (&column, products) in places.iter().zip(products) {
                for (row, product) in places.into_iter().chain(OFFSET + 1..size).zip(products) {
                    matrix[(row, column)] += f64::from(product);
                }
            }
        }
        for (row, products) in (OFFSET + 1..).zip(sample_products(rows, order, weights)) {
            for (column, product) in (OFFSET + 1..).zip(products) {
                matrix[(row, column)] = product.into();
            }
        }
        Self(matrix)
    }

    /// The unknowns, each drawn to zero by its `ridge`; `None` if they are left open.
    pub fn solve(mut self, ridge: impl Iterator<Item = f32>) -> Option<Vec<f32>> {
        ridge.enumerate().for_each(|(i, ridge)| self.0[(i, i)] += f64::from(ridge));
        let unknowns = self.0.nrows() - 1;
        let target = self.0.row(unknowns).columns(0, unknowns).transpose();
        let root = self.0.view((0, 0), (unknowns, unknowns)).into_owned().cholesky()?;
        root.solve(&target).iter().map(|&x| x.is_finite().then_some(x as f32)).collect()
    }
}

/// Over one phase of the rows: each edge and the constant, times the same and then the samples.
fn edge_products(
    rows: &Rows,
    levels: &[f32],
    order: usize,
    weights: &[f32],
    phase: usize,
) -> [[f32; TERMS]; SPAN + 1] {
    vectorized(
        #[inline(always)]
        || {
            let mut products = [[0.0; TERMS]; SPAN + 1];
            let mut terms = [1.0; TERMS];
            for n in (phase..rows.heard.end).step_by(ROW) {
                terms[..SPAN].copy_from_slice(&edges(levels, n / ROW));
                terms[SPAN + 1..][..=order].copy_from_slice(rows.ending_at(n, order));
                for (products, term) in products.iter_mut().zip(&terms) {
                    add_scaled(products, &terms, weights[n] * term);
                }
            }
            products
        },
    )
}

/// Each sample of a prediction, oldest first, times itself and those before it.
fn sample_products(rows: &Rows, order: usize, weights: &[f32]) -> Vec<Vec<f32>> {
    vectorized(
        #[inline(always)]
        || {
            let mut products = vec![Vec::new(); order + 1];
            for (products, lag) in products.iter_mut().zip((0..=order).rev()) {
                let weighted: Vec<_> =
                    rows.lagged(lag).iter().zip(weights).map(|(x, w)| x * w).collect();
                for older in (lag..=order).rev() {
                    products.push(dot::<BIT>(&weighted, rows.lagged(older)));
                }
            }
            products
        },
    )
}

/// The weights with which `terms` add up most nearly to `target`, over the samples `within`.
pub(crate) fn least_squares(
    terms: &[Vec<f32>],
    target: &[f32],
    within: Range<usize>,
) -> Option<Vec<f32>> {
    let term = |index: usize| &terms.get(index).map_or(target, Vec::as_slice)[within.clone()];
    let mut matrix = DMatrix::zeros(terms.len() + 1, terms.len() + 1);
    for row in 0..=terms.len() {
        for column in 0..=row {
            let products = term(row).iter().zip(term(column));
            matrix[(row, column)] = products.map(|(&a, &b)| f64::from(a) * f64::from(b)).sum();
        }
    }
    Equations(matrix).solve(std::iter::empty())
}
