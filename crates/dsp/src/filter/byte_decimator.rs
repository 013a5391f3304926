//! A [`Decimator`] for 8-bit samples, in integer arithmetic.
//!
//! [`ByteDownconverter`](crate::simd::ByteDownconverter) does this work faster, with the tuning.

use num_complex::Complex32;

use super::decimator::Decimator;
use crate::simd::vectorized;

/// Samples are widened to twice their value, so that the zero of unsigned ones, 127.5, is whole.
const FULL_SCALE: f32 = 256.0;

/// The same filter as a [`Decimator`], with 16-bit weights, for samples widened by
/// [`widen_unsigned`] or [`widen_signed`]. Full scale comes out as 1.
#[derive(Clone, Debug)]
pub struct ByteDecimator {
    weights: [Vec<i16>; 2],
    stride: usize,
    gain: f32,
}

impl ByteDecimator {
    /// Rounds the weights of `decimator` as finely as 32-bit sums allow.
    pub fn new(decimator: &Decimator) -> Self {
        let magnitudes = decimator.weights[0].iter().map(|weight| weight.abs());
        let (largest, total) = (magnitudes.clone().fold(0.0, f32::max), magnitudes.sum::<f32>());
        // Half the range of a sum is left for the rounding of the weights.
        let scale =
            (f32::from(i16::MAX) / largest).min(i32::MAX as f32 / (2.0 * FULL_SCALE * total));
        let round =
            |weights: &Vec<f32>| weights.iter().map(|w| (w * scale).round() as i16).collect();
        Self {
            weights: decimator.weights.each_ref().map(round),
            stride: 2 * decimator.factor(),
            gain: 1.0 / (scale * FULL_SCALE),
        }
    }

    /// As [`Decimator::filter`], on interleaved I and Q.
    pub fn filter(&self, input: &[i16], out: &mut [Complex32]) {
        let [re, im] = &self.weights;
        filter_portable(input, self.stride, re, im, self.gain, out);
    }
}

/// Writes unsigned 8-bit values to `out`, centred and doubled.
pub fn widen_unsigned(values: &[u8], out: &mut [i16]) {
    vectorized(
        #[inline(always)]
        || {
            for (wide, &value) in out.iter_mut().zip(values) {
                *wide = 2 * i16::from(value) - 255;
            }
        },
    )
}

/// Writes signed 8-bit values to `out`, doubled.
pub fn widen_signed(values: &[i8], out: &mut [i16]) {
    vectorized(
        #[inline(always)]
        || {
            for (wide, &value) in out.iter_mut().zip(values) {
                *wide = 2 * i16::from(value);
            }
        },
    )
}

/// Plain widening sums of products, the form that compilers vectorise for NEON.
fn filter_portable(
    input: &[i16],
    stride: usize,
    re: &[i16],
    im: &[i16],
    gain: f32,
    out: &mut [Complex32],
) {
    vectorized(
        #[inline(always)]
        || {
            for (index, output) in out.iter_mut().enumerate() {
                let window = &input[index * stride..][..re.len()];
                let (mut sum_re, mut sum_im) = (0i32, 0i32);
                for ((&x, &re), &im) in window.iter().zip(re).zip(im) {
                    sum_re = sum_re.wrapping_add(i32::from(x) * i32::from(re));
                    sum_im = sum_im.wrapping_add(i32::from(x) * i32::from(im));
                }
                *output = Complex32::new(sum_re as f32, sum_im as f32) * gain;
            }
        },
    )
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn integers_give_what_floats_give() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        for factor in [1, 2, 10, 41, 256] {
            let decimator = Decimator::new(factor, 0.0625, 0.38 / factor as f64, 60.0);
            let bytes: Vec<u8> = (0..2 * decimator.inputs_for(37)).map(|_| rng.random()).collect();
            let floats: Vec<_> = bytes.iter().map(|&x| (f32::from(x) - 127.5) / 128.0).collect();
            let mut wide = vec![0; bytes.len()];
            widen_unsigned(&bytes, &mut wide);
            let (mut expected, mut actual) = ([Complex32::ZERO; 37], [Complex32::ZERO; 37]);
            decimator.filter(bytemuck::cast_slice(&floats), &mut expected);
            ByteDecimator::new(&decimator).filter(&wide, &mut actual);
            assert!(expected.iter().zip(actual).all(|(a, b)| (a - b).norm() < 1e-4), "{factor}");
        }
    }

    #[test]
    fn the_worst_input_does_not_overflow() {
        let decimator = Decimator::new(1000, 0.125, 0.38e-3, 60.0);
        let bytes: Vec<_> =
            decimator.weights[0].iter().map(|&w| if w < 0.0 { -128 } else { 127 }).collect();
        let (mut wide, mut out) = (vec![0; bytes.len()], [Complex32::ZERO]);
        widen_signed(&bytes, &mut wide);
        ByteDecimator::new(&decimator).filter(&wide, &mut out);
        let total: f32 = decimator.weights[0].iter().map(|weight| weight.abs()).sum();
        assert!((out[0].re / total - 1.0).abs() < 0.01);
    }
}
