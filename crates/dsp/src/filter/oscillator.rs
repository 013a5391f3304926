//! A numerically controlled oscillator, for tuning.

use std::f64::consts::TAU;
use std::iter::successors;

use num_complex::{Complex32, Complex64};

use crate::simd::{self, vectorized};

/// e^(2πj × `cycles`), to about 1e-7 for a phase of a few cycles. It has no branches or calls, so
/// a loop around it vectorises.
#[inline(always)]
pub fn phasor(cycles: f32) -> Complex32 {
    /// Adding and removing 1.5 × 2^23 rounds a float to a whole number.
    const ROUND: f32 = 12_582_912.0;
    /// The Taylor series of cos x and of sin x / x in x², from the highest power down.
    const COS: [f32; 7] = series(0.0);
    const SIN: [f32; 7] = series(1.0);
    let rounded = 2.0 * cycles + ROUND;
    // Within ±π/2. An odd number of half turns has left its last bit set, and inverts the result.
    let x = (cycles - 0.5 * (rounded - ROUND)) * std::f32::consts::TAU;
    let sign = f32::from_bits(1f32.to_bits() | rounded.to_bits() << 31);
    let sum = |[first, rest @ ..]: [f32; 7]| rest.iter().fold(first, |sum, c| sum * (x * x) + c);
    Complex32::new(sum(COS), sum(SIN) * x) * sign
}

const fn series<const N: usize>(odd: f32) -> [f32; N] {
    let (mut terms, mut n) = ([1.0; N], 1);
    while n < N {
        let power = 2.0 * n as f32 + odd;
        terms[N - 1 - n] = -terms[N - n] / (power * (power - 1.0));
        n += 1;
    }
    terms
}

/// A tone of steady frequency.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Oscillator {
    /// The frequency over the sample rate.
    pub cycles_per_sample: f64,
}

impl Oscillator {
    /// The tone at sample `index`; its phase is zero at sample zero.
    pub fn at(&self, index: i64) -> Complex64 {
        Complex64::cis(TAU * (self.cycles_per_sample * index as f64).fract())
    }

    /// Multiplies `samples`, of which the first has the index `first`, by the tone.
    pub fn mix(&self, first: i64, samples: &mut [Complex32]) {
        // In several chains, as each product has to wait for the one before it.
        let (mut values, mut value, step) = ([Complex64::ZERO; CHAINS], Complex64::ONE, self.at(1));
        for entry in &mut values {
            (*entry, value) = (value, value * step);
        }
        let mut table = [Complex32::ZERO; TABLE];
        for entries in table.as_chunks_mut::<CHAINS>().0 {
            for (entry, chain) in entries.iter_mut().zip(&mut values) {
                (*entry, *chain) = (narrow(*chain), *chain * value);
            }
        }
        let starts = successors(Some(self.at(first)), |start| Some(start * values[0]));
        simd::multiply_by_runs(samples, &table, starts.map(narrow));
    }
}

/// Samples between two steps of the phase in double precision.
const TABLE: usize = 64;
const CHAINS: usize = 8;

/// The same number in single precision.
#[inline(always)]
pub fn narrow(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

/// The same number in double precision.
#[inline(always)]
pub fn widen(value: Complex32) -> Complex64 {
    Complex64::new(value.re.into(), value.im.into())
}

/// Turns each sample forward by its own phase, in cycles.
pub fn rotate(samples: &mut [Complex32], cycles: &[f32]) {
    vectorized(
        #[inline(always)]
        || {
            for (sample, &cycles) in samples.iter_mut().zip(cycles) {
                *sample *= phasor(cycles);
            }
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rotation_matches_the_library_sine_and_cosine() {
        let cycles: Vec<_> = (-4000..4000).map(|k| k as f32 / 1000.0).collect();
        let mut samples = vec![Complex32::ONE; cycles.len()];
        rotate(&mut samples, &cycles);
        for (sample, cycles) in samples.iter().zip(cycles) {
            assert!((sample - narrow(Complex64::cis(TAU * f64::from(cycles)))).norm() < 5e-7);
        }
    }

    #[test]
    fn mixing_matches_the_tone_sample_by_sample() {
        let tone = Oscillator { cycles_per_sample: -0.123_456_789 };
        let mut samples = vec![Complex32::ONE; 100_003];
        tone.mix(-77, &mut samples);
        for (index, sample) in (-77..).zip(samples) {
            assert!((sample - narrow(tone.at(index))).norm() < 1e-6);
        }
    }
}
