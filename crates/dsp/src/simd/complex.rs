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

/// Writes, for each run of `N` samples, the sum of the samples times their chips and the `tuning`.
/// The chips and both parts of the tuning are each given twice, for both parts of a sample.
pub fn despread<const N: usize>(
    samples: &[Complex32],
    chips: &[[f32; 2]],
    tuning: &[[[f32; 2]; N]; 2],
    out: &mut [Complex32],
) {
    struct Despread<'a, const N: usize> {
        samples: &'a [[Complex32; N]],
        chips: &'a [[[f32; 2]; N]],
        tuning: &'a [[[f32; 2]; N]; 2],
        out: &'a mut [Complex32],
    }
    impl<const N: usize> pulp::WithSimd for Despread<'_, N> {
        type Output = ();

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            let registers = |values| S::as_simd_f32s(bytemuck::cast_slice::<[f32; 2], _>(values)).0;
            let (re, im) = (registers(&self.tuning[0]), registers(&self.tuning[1]));
            for ((out, samples), chips) in self.out.iter_mut().zip(self.samples).zip(self.chips) {
                // Each sum takes the registers in turn, so that none waits for the one before.
                let mut sums = [[simd.splat_f32s(0.0); 2]; 2];
                let terms = registers(bytemuck::cast_slice(samples)).iter().zip(registers(chips));
                for ((&sample, &chip), (&re, &im)) in terms.zip(re.iter().zip(im)) {
                    let ([a, b], product) = (sums[0], simd.mul_f32s(sample, chip));
                    let added =
                        [simd.mul_add_e_f32s(product, re, a), simd.mul_add_e_f32s(product, im, b)];
                    sums = [sums[1], added];
                }
                let mut totals = [Complex32::ZERO; 2];
                for (part, total) in totals.iter_mut().enumerate() {
                    let both = [sums[0][part], sums[1][part]];
                    *total = bytemuck::cast_slice::<_, Complex32>(&both).iter().sum();
                }
                *out = totals[0] + Complex32::I * totals[1];
            }
        }
    }
    let (samples, chips) = (samples.as_chunks().0, chips.as_chunks().0);
    pulp::Arch::new().dispatch(Despread { samples, chips, tuning, out });
}

/// Multiplies each run of `N` samples by the `table`, and by its own factor. The last may be short.
#[inline(always)]
pub(crate) fn multiply_by_runs<const N: usize>(
    samples: &mut [Complex32],
    table: &[Complex32; N],
    factors: impl Iterator<Item = Complex32>,
) {
    struct Runs<'a, I, const N: usize>(&'a mut [Complex32], &'a [Complex32; N], I);
    impl<I: Iterator<Item = Complex32>, const N: usize> pulp::WithSimd for Runs<'_, I, N> {
        type Output = ();

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            let ((runs, rest), mut last) = (self.0.as_chunks_mut(), [Complex32::ZERO; N]);
            last[..rest.len()].copy_from_slice(rest);
            let short = (!rest.is_empty()).then_some(&mut last);
            for (run, factor) in runs.iter_mut().chain(short).zip(self.2) {
                let (run, factor) = (S::as_mut_simd_c32s(run).0, simd.splat_c32s(factor));
                for (sample, &entry) in run.iter_mut().zip(S::as_simd_c32s(self.1).0) {
                    *sample = simd.mul_e_c32s(*sample, simd.mul_e_c32s(factor, entry));
                }
            }
            rest.copy_from_slice(&last[..rest.len()]);
        }
    }
    pulp::Arch::new().dispatch(Runs(samples, table, factors));
}

/// For each of `weights`, adds the samples times it to `sums`, and then moves `stride` samples on.
/// The sums are a multiple of 32.
pub fn add_shifted(sums: &mut [Complex32], samples: &[Complex32], stride: usize, weights: &[f32]) {
    add_shifted_on_this_processor(sums, samples, stride, weights);
}

#[pulp::with_simd(add_shifted_on_this_processor = pulp::Arch::new())]
#[inline(always)]
fn add_shifted_with<S: Simd>(
    simd: S,
    sums: &mut [Complex32],
    samples: &[Complex32],
    stride: usize,
    weights: &[f32],
) {
    /// Few enough sums to stay in registers.
    const WIDTH: usize = 32;
    for (first, out) in (0..).step_by(WIDTH).zip(sums.as_chunks_mut::<WIDTH>().0) {
        let mut sums: [f32; 2 * WIDTH] = bytemuck::cast(*out);
        for (index, &weight) in weights.iter().enumerate() {
            let window = bytemuck::cast_slice(&samples[first + index * stride..][..WIDTH]);
            for (sum, &x) in
                S::as_mut_simd_f32s(&mut sums).0.iter_mut().zip(S::as_simd_f32s(window).0)
            {
                *sum = simd.mul_add_e_f32s(x, simd.splat_f32s(weight), *sum);
            }
        }
        *out = bytemuck::cast(sums);
    }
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
        let (long, mut sums) = ([a, b].concat(), [Complex32::ONE; 32]);
        add_shifted(&mut sums, &long, 7, &[2.0, -3.0]);
        assert!((0..32).all(|i| (sums[i] - 1.0 - 2.0 * long[i] + 3.0 * long[i + 7]).norm() < 1e-5));
        let (chips, mut total) = (a.map(|x| [x.re; 2]), [Complex32::ZERO]);
        despread(&a, &chips, &[b.map(|x| [x.re; 2]), b.map(|x| [x.im; 2])], &mut total);
        let plain: Complex32 = (0..24).map(|i| a[i] * a[i].re * b[i]).sum();
        assert!((total[0] - plain).norm() < 1e-5);
        assert!((0..24).all(|i| (products[i] - a[i] * b[i]).norm() < 1e-6));
        assert!((sum[0] - products.iter().sum::<Complex32>()).norm() < 1e-5);
        assert!(rows[0] == b && (0..24).all(|i| (rows[1][i] - a[i] - b[i] * a[0]).norm() < 1e-6));
    }
}
