//! The taps of a decimation in two stages, which takes less work than one.

use std::f64::consts::{PI, TAU};

use super::decimator::anti_alias_taps;
use super::kaiser;

/// A symmetric filter of odd length, and the factor by which it decimates.
pub(crate) type Stage = (Vec<f64>, usize);

/// One or two stages that together do what [`Decimator::new`](crate::Decimator::new) describes.
///
/// The first has only to keep aliases out of the narrow band, which a short comb does. The sharp
/// edge is left to the second, at a fraction of the rate, and it also makes up for the comb's droop.
pub(crate) fn stages(factor: usize, half_width: f64, attenuation_db: f64) -> Vec<Stage> {
    let last = (2..factor).find(|&divisor| factor.is_multiple_of(divisor));
    let Some(last) = last else {
        return vec![(anti_alias_taps(factor, half_width, attenuation_db), factor)];
    };
    let first = factor / last;
    let comb = comb(first, half_width, attenuation_db);
    let lift = |cycles: f64| gain(&comb, cycles / first as f64).recip();
    let pass = half_width * first as f64;
    let stop = 1.0 / last as f64 - pass;
    assert!(stop > pass, "the band must fit the output rate");
    // The ripple is in proportion to the step at the cut-off.
    let ripple_db = attenuation_db + 20.0 * lift((pass + stop) / 2.0).log10();
    // The window smooths the lift, and leaves an excess that grows with the frequency squared.
    let (rough, at) = (kaiser::shaped_low_pass(pass, stop, ripple_db, lift), 0.8 * pass);
    let excess = gain(&rough, at) / lift(at) - 1.0;
    let lift = |cycles: f64| lift(cycles) / (1.0 + excess * (cycles / at).powi(2));
    let sharp = kaiser::shaped_low_pass(pass, stop, ripple_db, lift);
    vec![(comb, first), (sharp, last)]
}

/// A Chebyshev polynomial of a moving mean. The mean is small wherever aliases come from, and the
/// polynomial stays within ±1 there while it grows as fast as any can in the band.
fn comb(factor: usize, half_width: f64, attenuation_db: f64) -> Vec<f64> {
    let sum_at = |cycles: f64| ((PI * factor as f64 * cycles).sin() / (PI * cycles).sin()).abs();
    let largest_alias = sum_at(1.0 / factor as f64 - half_width);
    let (mut before, mut taps) = (vec![1.0], vec![largest_alias.recip(); factor]);
    while taps.len() % 2 == 0 || 20.0 * gain(&taps, half_width).log10() < attenuation_db {
        let mut next = vec![0.0; taps.len() + factor - 1];
        for (first, tap) in taps.iter().enumerate() {
            next[first..][..factor].iter_mut().for_each(|sum| *sum += 2.0 * tap / largest_alias);
        }
        next[factor - 1..].iter_mut().zip(&before).for_each(|(sum, tap)| *sum -= tap);
        before = std::mem::replace(&mut taps, next);
    }
    let total = gain(&taps, 0.0);
    taps.into_iter().map(|tap| tap / total).collect()
}

/// That of symmetric `taps`, at so many cycles a sample.
fn gain(taps: &[f64], cycles: f64) -> f64 {
    let middle = (taps.len() - 1) as f64 / 2.0;
    let terms = taps.iter().enumerate();
    terms.map(|(index, tap)| tap * (TAU * cycles * (index as f64 - middle)).cos()).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_band_is_flat_and_nothing_aliases_into_it() {
        // A prime factor has the one filter that a `Decimator` has.
        let is_composite = |factor: &usize| (2..*factor).any(|it| factor.is_multiple_of(it));
        for factor in (2..=44).chain([84, 105]).filter(is_composite) {
            for share in [0.1, 0.25, 0.305] {
                let stages = stages(factor, share / factor as f64, 60.0);
                let whole = |output_cycles: f64| {
                    let mut cycles = output_cycles / factor as f64;
                    let each = stages.iter().map(|(taps, factor)| {
                        cycles *= *factor as f64;
                        gain(taps, cycles / *factor as f64)
                    });
                    each.product::<f64>()
                };
                for offset in (-20..=20).map(|step| share * f64::from(step) / 20.0) {
                    // The gate of the quick search measures the band's shape to 0.5 %.
                    assert!((whole(offset) - 1.0).abs() < 0.0025, "{factor} {share} {offset}");
                    // Kaiser's formulas are good to a few decibels.
                    let aliases = (1..factor).map(|alias| whole(alias as f64 + offset).abs());
                    let worst = aliases.fold(0.0, f64::max);
                    assert!(worst < 1.5e-3, "{factor} {share} {offset}: {worst}");
                }
            }
        }
    }
}
