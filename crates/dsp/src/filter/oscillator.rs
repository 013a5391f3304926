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
    let half_turns = (2.0 * cycles + ROUND) - ROUND;
    let odd = half_turns * 0.5 != (half_turns * 0.5 + ROUND) - ROUND;
    let x = (cycles - 0.5 * half_turns) * std::f32::consts::TAU;
    // Taylor series in Horner's form, within ±π/2.
    let series =
        |divisors: [f32; 6]| divisors.iter().fold(1.0, |sum, d| 1.0 - sum * (x * x) * (1.0 / d));
    let cos = series([132.0, 90.0, 56.0, 30.0, 12.0, 2.0]);
    let sin = series([156.0, 110.0, 72.0, 42.0, 20.0, 6.0]) * x;
    Complex32::new(cos, sin) * if odd { -1.0 } else { 1.0 }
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
        let mut table = [Complex32::ZERO; TABLE];
        let (mut value, step) = (Complex64::ONE, self.at(1));
        for entry in &mut table {
            *entry = narrow(value);
            value *= step;
        }
        let starts = successors(Some(self.at(first)), |start| Some(start * value));
        simd::multiply_by_runs(samples, &table, starts.map(narrow));
    }
}

/// Samples between two steps of the phase in double precision.
const TABLE: usize = 64;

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
