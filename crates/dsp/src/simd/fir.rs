//! The inner loop of filters on floats.

use num_complex::Complex32;
use pulp::Simd;

/// A filter has a multiple of this many taps: one register of AVX-512, two of AVX2, four of NEON.
pub(crate) const TAP_UNIT: usize = 8;

/// The weights of the real and the imaginary part of so many samples.
pub(crate) type Taps = [f32; 2 * TAP_UNIT];

/// Outputs that are summed side by side, so that no sum waits for its own last term.
const TOGETHER: usize = 4;

/// Fills `out`. For each output's number, `window` gives its samples, and `N` sets of taps that are
/// so many `units` long. With each set the samples' real parts and their imaginary parts are summed,
/// and go to `finish`. Taps that are the same for all outputs are loaded only once for several.
#[inline(always)]
pub(crate) fn filter<'a, const N: usize>(
    units: usize,
    window: impl Fn(usize) -> (&'a [Complex32], [&'a [Taps]; N]),
    finish: impl Fn([Complex32; N]) -> Complex32,
    out: &mut [Complex32],
) {
    pulp::Arch::new().dispatch(Filter { units, window, finish, out });
}

struct Filter<'o, W, F> {
    units: usize,
    window: W,
    finish: F,
    out: &'o mut [Complex32],
}

impl<'a, W, F, const N: usize> pulp::WithSimd for Filter<'_, W, F>
where
    W: Fn(usize) -> (&'a [Complex32], [&'a [Taps]; N]),
    F: Fn([Complex32; N]) -> Complex32,
{
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { units, window, finish, out } = self;
        let (count, len) = (out.len(), units * size_of::<Taps>() / size_of::<S::c32s>());
        for first in (0..count).step_by(TOGETHER) {
            // The last few outputs are made up to the number by doing the very last again.
            let number = |index: usize| (first + index).min(count - 1);
            let none: &[S::c32s] = &[];
            let mut terms = [(none, [none; N]); TOGETHER];
            for (index, (own, own_sets)) in terms.iter_mut().enumerate() {
                let (samples, sets) = window(number(index));
                *own = &S::as_simd_c32s(samples).0[..len];
                for (own, set) in own_sets.iter_mut().zip(sets) {
                    *own = &S::as_simd_c32s(bytemuck::cast_slice(set)).0[..len];
                }
            }
            let mut sums = [[simd.splat_c32s(Complex32::ZERO); N]; TOGETHER];
            for place in 0..len {
                for (sums, (samples, sets)) in sums.iter_mut().zip(&terms) {
                    for (sum, set) in sums.iter_mut().zip(sets) {
                        *sum = add_products(simd, *sum, samples[place], set[place]);
                    }
                }
            }
            for (index, sums) in sums.into_iter().enumerate() {
                let mut totals = [Complex32::ZERO; N];
                for (total, sum) in totals.iter_mut().zip(sums) {
                    *total = simd.reduce_sum_c32s(sum);
                }
                out[number(index)] = finish(totals);
            }
        }
    }
}

/// Part by part. In plain code a register of complex numbers is two of floats.
#[inline(always)]
fn add_products<S: Simd>(simd: S, sum: S::c32s, a: S::c32s, b: S::c32s) -> S::c32s {
    let (mut sum, a, b) = ([sum], [a], [b]);
    let terms = bytemuck::cast_slice(&a).iter().zip(bytemuck::cast_slice(&b));
    for (sum, (&a, &b)) in bytemuck::cast_slice_mut(&mut sum).iter_mut().zip(terms) {
        *sum = simd.mul_add_e_f32s(a, b, *sum);
    }
    sum[0]
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn the_sums_agree_with_a_plain_loop() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        let samples = [(); 30].map(|()| Complex32::new(rng.random(), rng.random()));
        let taps: [[Taps; 3]; 2] = rng.random();
        let mut out = [Complex32::ZERO; 5];
        let window = |first| (&samples[first..], [&taps[0][..], &taps[1][..]]);
        filter(3, window, |[a, b]| a - b, &mut out);
        for (first, out) in out.into_iter().enumerate() {
            let [a, b] = taps.map(|taps| {
                let terms = samples[first..].iter().zip(taps.as_flattened().chunks(2));
                terms
                    .map(|(x, tap)| Complex32::new(x.re * tap[0], x.im * tap[1]))
                    .sum::<Complex32>()
            });
            assert!((out - (a - b)).norm() < 1e-5);
        }
    }
}
