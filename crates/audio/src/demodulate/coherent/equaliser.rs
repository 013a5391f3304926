//! Undoes a radio's audio filters and its discriminator, to get back the phase of the signal.
//!
//! The inverse of a low-pass filter or of de-emphasis is a sum of a few neighbouring samples. That
//! of a high-pass filter adds the audio's first few integrals. So the equaliser is a weighted sum
//! of such terms, and the weights come from the burst.

use std::f32::consts::TAU;
use std::ops::Range;

use lut406_dsp::vector::add_scaled;
use lut406_fgb::format::INDEX_RAD;

use crate::demodulate::normal_equations::least_squares;
use crate::waveform::{BIT, HALF_BIT_HZ, ROW};

/// Samples on each side of the burst in which the integrals settle.
pub(super) const MARGIN: usize = 11 * BIT;

/// The neighbouring samples used, before and after the present one.
const PAST_SAMPLES: usize = 6;
const FUTURE_SAMPLES: usize = 3;

/// The integrals leak below this, where a voice filter leaves only hum and hiss.
const LEAK_HZ: f32 = 60.0;

/// Integrals of the past: enough for a high-pass filter of the fourth order, and to shape its stop
/// band. Those of the future let what is beyond recovery be cut off without a shift of phase.
const PAST_INTEGRALS: usize = 7;
const FUTURE_INTEGRALS: usize = 5;

/// The terms that a prediction may use: the past ones, and a constant.
const CAUSAL: usize = 1 + PAST_SAMPLES + PAST_INTEGRALS;

/// The samples around an edge that hold it, once the audio is white.
const EDGE: Range<isize> = -1..3;

/// An edge that noise takes the long way round shrinks the mean of the edges by e^−CNR, a fifth near
/// the threshold of FM. A first guess allows for that.
const FIRST_GAIN: f32 = 0.8;

/// The carrier's tracker follows errors of phase that are slower than this, so a fit spares them.
const TRACKED_HZ: f32 = 230.0;

pub(super) struct Equaliser {
    /// The [`CAUSAL`] terms, the audio itself, and then the future's.
    terms: Vec<Vec<f32>>,
    /// The samples that are fitted to.
    heard: Range<usize>,
}

impl Equaliser {
    /// `audio` has a [`MARGIN`] at each end. Every other sample's index leaves that out.
    pub fn new(audio: &[f32], heard: Range<usize>) -> Self {
        let len = audio.len() - 2 * MARGIN;
        let part = |samples: &[f32], first: usize| samples[first..][..len].to_vec();
        let mut terms = vec![vec![1.0; len]];
        let mut integral = audio.to_vec();
        for _ in 0..PAST_INTEGRALS {
            integrate(integral.iter_mut(), LEAK_HZ);
            terms.push(part(&integral, MARGIN - 1));
        }
        for first in MARGIN - PAST_SAMPLES..=MARGIN + FUTURE_SAMPLES {
            terms.push(part(audio, first));
        }
        integral.copy_from_slice(audio);
        for _ in 0..FUTURE_INTEGRALS {
            integrate(integral.iter_mut().rev(), LEAK_HZ);
            terms.push(part(&integral, MARGIN));
        }
        Self { terms, heard }
    }

    /// A first guess at the phase, from half-bits of about these `levels`. It comes with the energy of
    /// an edge, which is greatest on the right clock.
    ///
    /// Clicks are white, so the filter that makes the audio white again is nearly the right one.
    pub fn whitened(&self, levels: &[f32]) -> Option<(Vec<f32>, f32)> {
        let (audio, mut terms) = (&self.terms[CAUSAL], self.terms[..CAUSAL].to_vec());
        let phase = |n: usize, lag: isize| {
            let level = levels.get(n.wrapping_add_signed(-lag) / ROW);
            level.map_or(0.0, |level| level * INDEX_RAD as f32)
        };
        for lag in EDGE {
            terms.push((0..audio.len()).map(|n| phase(n, lag) - phase(n, lag + 1)).collect());
        }
        let mut weights = least_squares(&terms, audio, self.heard.clone())?;
        let gain: f32 = weights[CAUSAL..].iter().sum();
        let strength = weights[CAUSAL..].iter().map(|x| x * x).sum();
        weights.truncate(CAUSAL);
        weights.push(-1.0);
        Some((self.phase(&weights, -FIRST_GAIN / gain), strength))
    }

    /// The phase that comes nearest to `wanted`.
    pub fn fitted(&self, mut wanted: Vec<f32>) -> Option<Vec<f32>> {
        for n in (1..wanted.len()).rev() {
            wanted[n] -= wanted[n - 1];
        }
        let mut terms = self.terms.clone();
        for term in terms.iter_mut().chain([&mut wanted]) {
            integrate(term.iter_mut(), TRACKED_HZ);
        }
        Some(self.phase(&least_squares(&terms, &wanted, self.heard.clone())?, 1.0))
    }

    fn phase(&self, weights: &[f32], scale: f32) -> Vec<f32> {
        let mut steps = vec![0.0; self.terms[0].len()];
        for (term, weight) in self.terms.iter().zip(weights) {
            add_scaled(&mut steps, term, scale * weight);
        }
        integrate(steps.iter_mut(), 0.0);
        steps
    }
}

/// Replaces the samples by their running sum, which forgets what is slower than `leak_hz`.
fn integrate<'a>(samples: impl Iterator<Item = &'a mut f32>, leak_hz: f32) {
    let kept = (-TAU * leak_hz / (HALF_BIT_HZ as f32 * ROW as f32)).exp();
    samples.fold(0.0, |sum, x| {
        *x += kept * sum;
        *x
    });
}
