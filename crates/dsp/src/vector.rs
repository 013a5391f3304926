//! Sums and products over slices, compiled for the vector instructions found at run time.
//!
//! Sums run in a fixed number of lanes, so every processor gives the same result.

use std::array::from_fn;
use std::hint::black_box;

use num_complex::Complex32;

use crate::simd::vectorized;

/// Floats in the widest vector register, that of AVX-512.
const LANES: usize = 16;

/// The sum of each two neighbours.
#[inline(always)]
fn halved<const HALF: usize>(values: &[f32]) -> [f32; HALF] {
    let mut sums = [0.0; HALF];
    sums.iter_mut().zip(values.as_chunks().0).for_each(|(sum, [a, b])| *sum = a + b);
    sums
}

/// The sum of the squared magnitudes.
pub fn energy(samples: &[Complex32]) -> f32 {
    vectorized(
        #[inline(always)]
        || {
            let (lanes, rest) = squares_in_lanes(samples);
            // Seeing how the lanes are added, the compiler would run their loop two floats wide.
            let [a, b] = halved(&halved::<4>(&halved::<8>(&black_box(lanes))));
            a + b + rest
        },
    )
}

/// Writes the [`energy`] of each run of `len` samples.
pub fn energies(samples: &[Complex32], len: usize, out: &mut [f32]) {
    vectorized(
        #[inline(always)]
        || {
            // The lanes of sixteen runs are added up together, in a tenth of the steps.
            for (out, runs) in out.chunks_mut(LANES).zip(samples.chunks(LANES * len)) {
                let (mut lanes, mut rests) = ([[0.0; LANES]; LANES], [0.0; LANES]);
                for ((lanes, rest), run) in lanes.iter_mut().zip(&mut rests).zip(runs.chunks(len)) {
                    (*lanes, *rest) = squares_in_lanes(run);
                }
                let eighths = halved::<128>(black_box(&lanes).as_flattened());
                let sums = halved::<LANES>(&halved::<32>(&halved::<64>(&eighths)));
                let terms = sums.iter().zip(rests).take(runs.len().div_ceil(len));
                out.iter_mut().zip(terms).for_each(|(out, (sum, rest))| *out = sum + rest);
            }
        },
    )
}

/// The sums of squares in each lane, and that of the samples that do not fill a register.
#[inline(always)]
fn squares_in_lanes(samples: &[Complex32]) -> ([f32; LANES], f32) {
    let (chunks, rest) = bytemuck::cast_slice::<_, f32>(samples).as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for chunk in chunks {
        for (sum, value) in sums.iter_mut().zip(chunk) {
            *sum += value * value;
        }
    }
    (sums, rest.iter().map(|value| value * value).sum())
}

/// Writes the squared magnitude of each sample.
pub fn powers(samples: &[Complex32], out: &mut [f32]) {
    vectorized(
        #[inline(always)]
        || {
            for (power, sample) in out.iter_mut().zip(samples) {
                *power = sample.norm_sqr();
            }
        },
    )
}

/// The inner product of two slices of one length, a multiple of `LANES`.
#[inline(always)]
pub fn dot<const LANES: usize>(a: &[f32], b: &[f32]) -> f32 {
    debug_assert!(a.len() == b.len() && a.len().is_multiple_of(LANES));
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        sums = from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum()
}

/// The sum of each sample times the conjugate of its `reference`.
pub fn correlation(samples: &[Complex32], reference: &[Complex32]) -> Complex32 {
    vectorized(
        #[inline(always)]
        || {
            let len = samples.len().min(reference.len());
            let [(samples, rest), (reference, reference_rest)] =
                [samples, reference].map(|it| it[..len].as_chunks::<{ LANES / 2 }>());
            // Parts times like parts, and times the other parts.
            let (mut like, mut crossed) = ([0.0; LANES], [0.0; LANES]);
            for (&samples, &reference) in samples.iter().zip(reference) {
                let [x, y]: [[f32; LANES]; 2] = bytemuck::cast([samples, reference]);
                for lane in 0..LANES {
                    like[lane] += x[lane] * y[lane];
                    crossed[lane] += x[lane] * y[lane ^ 1];
                }
            }
            let [like, crossed]: [[[f32; 2]; LANES / 2]; 2] =
                bytemuck::cast(black_box([like, crossed]));
            let sums =
                like.iter().zip(crossed).map(|([a, b], [c, d])| Complex32::new(a + b, d - c));
            sums.chain(rest.iter().zip(reference_rest).map(|(x, y)| x * y.conj())).sum()
        },
    )
}

/// Adds `scale` times each of `terms` to `sums`.
#[inline(always)]
pub fn add_scaled(sums: &mut [f32], terms: &[f32], scale: f32) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += scale * term);
}

/// Whether a sample is not zero. Unlike a comparison of each part, this vectorises.
#[inline(always)]
pub(crate) fn is_recorded(sample: Complex32) -> bool {
    const BUT_SIGNS: u64 = 0x7FFF_FFFF_7FFF_FFFF;
    bytemuck::cast::<_, u64>(sample) & BUT_SIGNS != 0
}

/// Subtracts `replica`, but where the stream was blanked or lost and so never held it.
pub fn subtract_where_recorded(samples: &mut [Complex32], replica: &[Complex32]) {
    vectorized(
        #[inline(always)]
        || {
            for (sample, &replica) in samples.iter_mut().zip(replica) {
                let bits = if is_recorded(*sample) { bytemuck::cast(replica) } else { 0u64 };
                *sample -= bytemuck::cast::<_, Complex32>(bits);
            }
        },
    )
}

/// Writes each sample times its weight.
pub fn weigh(samples: &[Complex32], weights: &[f32], out: &mut [Complex32]) {
    vectorized(
        #[inline(always)]
        || {
            for ((product, sample), &weight) in out.iter_mut().zip(samples).zip(weights) {
                *product = sample * weight;
            }
        },
    )
}

/// The largest of some powers, which must not be negative; zero if there are none.
pub fn peak(powers: &[f32]) -> f32 {
    vectorized(
        #[inline(always)]
        || {
            // Floats without a sign are ordered as their bits are, and integers vectorise.
            f32::from_bits(powers.iter().map(|power| power.to_bits()).fold(0, u32::max))
        },
    )
}

/// The [`peak`] of the samples' [`powers`].
pub fn peak_power(samples: &[Complex32]) -> f32 {
    vectorized(
        #[inline(always)]
        || f32::from_bits(samples.iter().map(|it| it.norm_sqr().to_bits()).fold(0, u32::max)),
    )
}

/// The mean of exponentially distributed `powers`, such as the bins of a noise spectrum, hardly
/// moved by a few strong outliers. It is a geometric mean, corrected for its bias.
pub fn noise_mean(powers: &[f32]) -> f32 {
    vectorized(
        #[inline(always)]
        || {
            /// e to Euler's constant: the mean of an exponential variable over its geometric mean.
            const MEAN_OVER_GEOMETRIC: f32 = 1.781;
            /// The bits of a float are its logarithm, too low by this on average: 3/2 − 1/ln 2.
            const LOG2_BIAS: f32 = 0.0573;
            let sum: u64 = powers.iter().map(|power| u64::from(power.to_bits())).sum();
            let log2 = sum as f32 / ((powers.len() as u64) << 23) as f32 - 127.0;
            MEAN_OVER_GEOMETRIC * (log2 + LOG2_BIAS).exp2()
        },
    )
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn kernels_agree_with_plain_loops_at_every_length() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        for len in 0..70 {
            let x: Vec<_> = (0..len).map(|_| Complex32::new(rng.random(), rng.random())).collect();
            let plain: Vec<_> = x.iter().map(Complex32::norm_sqr).collect();
            let (mut squares, mut products) = (vec![0.0; len], x.clone());
            powers(&x, &mut squares);
            weigh(&x, &plain, &mut products);
            assert_eq!(squares, plain);
            assert!(products.iter().zip(&x).all(|(y, x)| *y == x * x.norm_sqr()));
            assert!((energy(&x) - plain.iter().sum::<f32>()).abs() < 1e-4);
            let turned: Vec<_> = x.iter().map(|x| x * Complex32::new(0.6, 0.8)).collect();
            assert!(
                (correlation(&turned, &x) - Complex32::new(0.6, 0.8) * energy(&x)).norm() < 1e-4
            );
            for run in [24, 32, 64] {
                let mut runs = vec![0.0; x.chunks(run).len()];
                energies(&x, run, &mut runs);
                assert!(runs.into_iter().eq(x.chunks(run).map(energy)));
            }
            assert_eq!(peak(&plain), plain.iter().copied().fold(0.0, f32::max));
            assert_eq!(peak_power(&x), peak(&plain));
        }
    }

    #[test]
    fn nothing_is_subtracted_from_a_zero_of_either_sign() {
        let samples = [[0.0, 0.0], [-0.0, -0.0], [0.0, 1.0], [-1.0, 0.0]].repeat(9);
        let mut samples: Vec<Complex32> = bytemuck::cast_slice::<[f32; 2], _>(&samples).to_vec();
        subtract_where_recorded(&mut samples, &[Complex32::new(2.0, 3.0); 36]);
        let expected = [[0.0, 0.0], [0.0, 0.0], [-2.0, -2.0], [-3.0, -3.0]].repeat(9);
        assert_eq!(bytemuck::cast_slice::<_, [f32; 2]>(&samples), expected);
    }

    #[test]
    fn the_noise_mean_is_unbiased_at_any_scale_and_ignores_a_carrier() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(2);
        for mean in [1e-20, 1.0, 3e12] {
            let mut bins: Vec<_> =
                (0..40_000).map(|_| mean * rng.sample::<f32, _>(rand_distr::Exp1)).collect();
            bins[7] = mean * 1e9;
            assert!((noise_mean(&bins) / mean - 1.0).abs() < 0.02);
        }
    }
}
