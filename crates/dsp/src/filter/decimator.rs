//! Tuning and decimation in one filter.
//!
//! The low-pass taps are shifted to the frequency wanted, so that only the samples kept are
//! computed and the oscillator runs at the output rate.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::kaiser;
use super::oscillator::Oscillator;
use crate::simd::fir::{self, TAP_UNIT};
use crate::span::Span;

/// A band-pass filter that keeps every `factor`-th sample. Output `m` is centred on input
/// `m × factor`: there is no delay.
#[derive(Clone, Debug)]
pub struct Decimator {
    /// Weights of interleaved I and Q that give the real and the imaginary part of an output.
    pub(crate) weights: [Vec<f32>; 2],
    factor: usize,
    reach: usize,
    tuning: Oscillator,
}

impl Decimator {
    /// Selects `center` ± `half_width`, both in cycles an input sample, and lets nothing alias into
    /// that band by more than −`attenuation_db`. A factor of 1 only tunes.
    ///
    /// # Panics
    /// If the band is as wide as the output rate or wider, and the factor is over 1.
    pub fn new(factor: usize, center: f64, half_width: f64, attenuation_db: f64) -> Self {
        let taps = anti_alias_taps(factor, half_width, attenuation_db);
        let reach = taps.len() / 2;
        let mut weights = [Vec::new(), Vec::new()];
        for (offset, tap) in (-(reach as i64)..).zip(&taps) {
            let tap = tap * Complex64::cis(-TAU * center * offset as f64);
            weights[0].extend([tap.re as f32, -tap.im as f32]);
            weights[1].extend([tap.im as f32, tap.re as f32]);
        }
        let window = taps.len().next_multiple_of(TAP_UNIT);
        weights.iter_mut().for_each(|weights| weights.resize(2 * window, 0.0));
        let tuning = Oscillator { cycles_per_sample: -center * factor as f64 };
        Self { weights, factor, reach, tuning }
    }

    /// Input samples for each output.
    pub fn factor(&self) -> usize {
        self.factor
    }

    /// How many inputs before its centre an output's window starts.
    pub fn reach(&self) -> usize {
        self.reach
    }

    /// How many inputs `outputs` consecutive outputs read, padding included.
    pub fn inputs_for(&self, outputs: usize) -> usize {
        outputs.saturating_sub(1) * self.factor + self.weights[0].len() / 2
    }

    /// How many whole outputs `inputs` samples give.
    pub fn outputs_from(&self, inputs: usize) -> usize {
        inputs.checked_sub(self.inputs_for(1)).map_or(0, |spare| spare / self.factor + 1)
    }

    /// The oscillator that moves the output of [`filter`](Self::filter) to 0 Hz.
    pub fn tuning(&self) -> Oscillator {
        self.tuning
    }

    /// Fills `out`, untuned. `input` starts with the window of the first output.
    ///
    /// # Panics
    /// If `input` is shorter than [`inputs_for`](Self::inputs_for) asks.
    pub fn filter(&self, input: &[Complex32], out: &mut [Complex32]) {
        if self.factor == 1 {
            return out.copy_from_slice(&input[..out.len()]);
        }
        let weights = self.weights.each_ref().map(|weights| weights.as_chunks().0);
        let window = |index: usize| (&input[index * self.factor..], weights);
        let finish = |[re, im]: [Complex32; 2]| Complex32::new(re.re + re.im, im.re + im.im);
        fir::filter(weights[0].len(), window, finish, out);
    }

    /// `count` tuned outputs of a stream, from output number `first` on.
    pub fn extract(&self, input: Span<'_>, first: i64, count: usize) -> Vec<Complex32> {
        /// Outputs at a time, so that only the stream's ends are copied to be padded.
        const PIECE: usize = 256;
        let mut out = vec![Complex32::ZERO; count];
        let mut padded = Vec::new();
        for (first, piece) in (first..).step_by(PIECE).zip(out.chunks_mut(PIECE)) {
            let start = first * self.factor as i64 - self.reach as i64;
            let len = self.inputs_for(piece.len());
            let mut samples = input.part(start..start + len as i64).samples;
            if samples.len() < len {
                padded.resize(len, Complex32::ZERO);
                input.copy_to(start, &mut padded);
                samples = &padded;
            }
            self.filter(samples, piece);
        }
        self.tuning.mix(first, &mut out);
        out
    }
}

/// The low-pass filter that [`Decimator::new`] describes.
pub(crate) fn anti_alias_taps(factor: usize, half_width: f64, attenuation_db: f64) -> Vec<f64> {
    let stop = 1.0 / factor as f64 - half_width;
    assert!(factor == 1 || stop > half_width, "the band must fit the output rate");
    if factor == 1 { vec![1.0] } else { kaiser::low_pass(half_width, stop, attenuation_db) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn response(decimator: &Decimator, cycles_per_sample: f64) -> Vec<Complex32> {
        let mut tone = vec![Complex32::ONE; 8000];
        Oscillator { cycles_per_sample }.mix(0, &mut tone);
        decimator.extract(Span::new(&tone, 1.0), 100, 600)
    }

    #[test]
    fn a_tone_in_the_band_comes_out_tuned_and_undelayed() {
        for factor in [1, 2, 7, 10] {
            let offset = 0.35 / factor as f64;
            let decimator = Decimator::new(factor, -0.1, 0.38 / factor as f64, 60.0);
            let mut out = response(&decimator, -0.1 + offset);
            Oscillator { cycles_per_sample: -0.35 }.mix(100, &mut out);
            assert!(out.iter().all(|x| (x - 1.0).norm() < 3e-3), "factor {factor}");
        }
    }

    #[test]
    fn nothing_aliases_into_the_band() {
        let decimator = Decimator::new(10, 0.2, 0.038, 60.0);
        for thousandths in 62..938 {
            let out = response(&decimator, 0.2 + f64::from(thousandths) / 1000.0);
            assert!(out[0].norm() < 1.2e-3, "{thousandths}");
        }
    }
}
