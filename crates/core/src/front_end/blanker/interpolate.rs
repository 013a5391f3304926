//! Carries a predictable signal across the samples that impulses have hit.

use std::array::from_fn;

use lut406_dsp::{Complex32, Complex64, narrow, widen};

use super::detector::Impulse;
use super::predictor::{ORDER, Predictor};

/// Gives those samples their likeliest values: the ones that leave the least error of prediction,
/// where each may leave what was recorded by about as much as it stood out. So whatever is stronger
/// in its own band than the impulse is kept, however long the gap.
///
/// The normal equations are banded, and are solved by their factors L D Lᴴ.
pub(super) fn mend(samples: &mut [Complex32], impulses: &[Impulse], predictor: &Predictor) {
    let taps = &predictor.taps;
    let lags: [Complex64; ORDER + 1] =
        from_fn(|lag| taps.iter().zip(&taps[lag..]).map(|(a, b)| a.conj() * b).sum());
    let recorded = impulses.iter().map(|hit| std::mem::take(&mut samples[hit.index]));
    let recorded: Vec<_> = recorded.collect();

    let mut rows: Vec<Row> = Vec::with_capacity(impulses.len());
    for (i, (hit, recorded)) in impulses.iter().zip(recorded).enumerate() {
        let trust = f64::from(hit.excess).recip();
        let around = (1..=ORDER).map(|lag| {
            lags[lag] * widen(samples[hit.index - lag])
                + lags[lag].conj() * widen(samples[hit.index + lag])
        });
        let mut row = Row {
            lower: [Complex64::ZERO; ORDER + 1],
            diagonal: lags[0].re + trust,
            value: trust * widen(recorded) - around.sum::<Complex64>(),
        };
        let lag_of = |back: usize| hit.index - impulses[i - back].index;
        let reach = (1..=i).take_while(|&back| lag_of(back) <= ORDER).count();
        for back in (1..=reach).rev() {
            let other = &rows[i - back];
            let shared = (back + 1..=reach)
                .map(|k| row.lower[k] * other.lower[k - back].conj() * rows[i - k].diagonal);
            row.lower[back] = (lags[lag_of(back)] - shared.sum::<Complex64>()) / other.diagonal;
            row.diagonal -= row.lower[back].norm_sqr() * other.diagonal;
            row.value -= row.lower[back] * other.value;
        }
        rows.push(row);
    }

    for (i, hit) in impulses.iter().enumerate().rev() {
        let later = (1..=ORDER).zip(&rows[i + 1..]).map(|(k, row)| row.lower[k].conj() * row.value);
        rows[i].value = rows[i].value / rows[i].diagonal - later.sum::<Complex64>();
        samples[hit.index] = narrow(rows[i].value);
    }
}

/// The equation of one sample.
struct Row {
    /// Its entries of L, by their distance from the diagonal.
    lower: [Complex64; ORDER + 1],
    diagonal: f64,
    /// The right-hand side, which becomes the solution.
    value: Complex64,
}
