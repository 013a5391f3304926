//! The inner loop of filters on floats.

use num_complex::Complex32;
use pulp::Simd;

/// A filter has a multiple of this many taps: one register of AVX-512, two of AVX2, four of NEON.
pub(crate) const TAP_UNIT: usize = 8;

/// The weights of the real and the imaginary part of so many samples.
pub(crate) type Taps = [f32; 2 * TAP_UNIT];

/// Fills `out`. For each output, `windows` gives samples and `N` sets of taps of one length. With
/// each set the samples' real parts and their imaginary parts are summed, and go to `finish`.
#[inline(always)]
pub(crate) fn filter<'a, const N: usize>(
    windows: impl Iterator<Item = (&'a [Complex32], [&'a [Taps]; N])>,
    finish: impl Fn([Complex32; N]) -> Complex32,
    out: &mut [Complex32],
) {
    pulp::Arch::new().dispatch(Filter { windows, finish, out });
}

struct Filter<'o, W, F> {
    windows: W,
    finish: F,
    out: &'o mut [Complex32],
}

impl<'a, W, F, const N: usize> pulp::WithSimd for Filter<'_, W, F>
where
    W: Iterator<Item = (&'a [Complex32], [&'a [Taps]; N])>,
    F: Fn([Complex32; N]) -> Complex32,
{
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for (out, (samples, mut sets)) in self.out.iter_mut().zip(self.windows) {
            let units = &samples.as_chunks::<TAP_UNIT>().0[..sets[0].len()];
            for set in &mut sets {
                *set = &set[..units.len()];
            }
            let mut sums = [[0.0; 2 * TAP_UNIT]; N];
            for (index, unit) in units.iter().enumerate() {
                let unit = S::as_simd_f32s(bytemuck::cast_ref::<_, Taps>(unit)).0;
                for (sums, set) in sums.iter_mut().zip(sets) {
                    let terms = unit.iter().zip(S::as_simd_f32s(&set[index]).0);
                    for (sum, (&x, &tap)) in S::as_mut_simd_f32s(sums).0.iter_mut().zip(terms) {
                        *sum = simd.mul_add_e_f32s(x, tap, *sum);
                    }
                }
            }
            let mut totals = [Complex32::ZERO; N];
            for (total, sums) in totals.iter_mut().zip(&sums) {
                let sums = S::as_simd_c32s(bytemuck::cast_ref::<_, [Complex32; TAP_UNIT]>(sums)).0;
                let mut whole = sums[0];
                for &sum in &sums[1..] {
                    whole = simd.add_c32s(whole, sum);
                }
                *total = simd.reduce_sum_c32s(whole);
            }
            *out = (self.finish)(totals);
        }
    }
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
        let windows = (0..).map(|first| (&samples[first..], [&taps[0][..], &taps[1][..]]));
        filter(windows, |[a, b]| a - b, &mut out);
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
