//! Complex products that the compiler does not vectorise by itself. Every slice's length must be a
//! multiple of eight.

use num_complex::Complex32;
use pulp::Simd;

/// Writes the sum of the products of each pair of slices.
#[inline(always)]
pub fn dots<'a>(
    pairs: impl Iterator<Item = (&'a [Complex32], &'a [Complex32])>,
    out: &mut [Complex32],
) {
    struct Dots<'o, I>(I, &'o mut [Complex32]);
    impl<'a, I: Iterator<Item = (&'a [Complex32], &'a [Complex32])>> pulp::WithSimd for Dots<'_, I> {
        type Output = ();

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            for (out, (a, b)) in self.1.iter_mut().zip(self.0) {
                let mut sums = simd.splat_c32s(Complex32::ZERO);
                for (&a, &b) in S::as_simd_c32s(a).0.iter().zip(S::as_simd_c32s(b).0) {
                    sums = simd.mul_add_e_c32s(a, b, sums);
                }
                *out = simd.reduce_sum_c32s(sums);
            }
        }
    }
    pulp::Arch::new().dispatch(Dots(pairs, out));
}

/// For each of `terms`, adds its samples times its factor to the row that it names.
#[inline(always)]
pub fn add_scaled_rows<'a, const N: usize>(
    rows: &mut [[Complex32; N]],
    terms: impl Iterator<Item = (usize, &'a [Complex32; N], Complex32)>,
) {
    struct Add<'r, I, const N: usize>(&'r mut [[Complex32; N]], I);
    impl<'a, I, const N: usize> pulp::WithSimd for Add<'_, I, N>
    where
        I: Iterator<Item = (usize, &'a [Complex32; N], Complex32)>,
    {
        type Output = ();

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            for (row, samples, factor) in self.1 {
                let (sums, factor) =
                    (S::as_mut_simd_c32s(&mut self.0[row]).0, simd.splat_c32s(factor));
                for (sum, &x) in sums.iter_mut().zip(S::as_simd_c32s(samples).0) {
                    *sum = simd.mul_add_e_c32s(x, factor, *sum);
                }
            }
        }
    }
    pulp::Arch::new().dispatch(Add(rows, terms));
}

/// Multiplies each sample by its factor.
pub fn multiply(samples: &mut [Complex32], factors: &[Complex32]) {
    multiply_on_this_processor(samples, factors);
}

#[pulp::with_simd(multiply_on_this_processor = pulp::Arch::new())]
#[inline(always)]
fn multiply_with<S: Simd>(simd: S, samples: &mut [Complex32], factors: &[Complex32]) {
    for (sample, &factor) in
        S::as_mut_simd_c32s(samples).0.iter_mut().zip(S::as_simd_c32s(factors).0)
    {
        *sample = simd.mul_e_c32s(*sample, factor);
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn kernels_agree_with_plain_loops() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        let mut random = || [(); 24].map(|()| Complex32::new(rng.random(), rng.random()));
        let (a, b) = (random(), random());
        let (mut sum, mut rows, mut products) = ([Complex32::ZERO], [b, a], a);
        dots([(&a[..], &b[..])].into_iter(), &mut sum);
        add_scaled_rows(&mut rows, [(1, &b, a[0])].into_iter());
        multiply(&mut products, &b);
        assert!((0..24).all(|i| (products[i] - a[i] * b[i]).norm() < 1e-6));
        assert!((sum[0] - products.iter().sum::<Complex32>()).norm() < 1e-5);
        assert!(rows[0] == b && (0..24).all(|i| (rows[1][i] - a[i] - b[i] * a[0]).norm() < 1e-6));
    }
}
