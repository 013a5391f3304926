//! Takes out impulses: sparks, pulses of noise, or a stray huge value in a file.
//!
//! In plain noise an impulse is set to zero. Zeros would chop a strong signal and splatter it over
//! the band, and such a signal hides impulses too. So where samples can be predicted from their
//! neighbours, impulses are looked for in what cannot be, and the gaps are interpolated.

mod detector;
mod interpolate;
mod predictor;
#[cfg(test)]
mod tests;

use lut406_dsp::{Complex32, vector};

use self::detector::{Detector, Impulse};
use self::predictor::Lattice;

/// A signal that predicts less well than this is no stronger than the noise of the whole band, so
/// chopping it adds less noise than the gaps take away.
const PREDICTION_GAIN: f32 = 2.0;

/// Samples enough to tell that gain: noise seems to have 1 + order / samples, which is 1.07.
const PROBE: usize = 128;

/// Impulses that a strong signal hides spoil the first fit, which finds the larger of them. Each
/// fit after it leaves out those found so far.
const MOST_FITS: usize = 3;

/// The crests of a deep beat are more than one part in so many of the samples.
const BEAT_PART: usize = 8;

/// In a narrower stream, a beacon's own steps of phase are a few samples long, and would be taken for
/// impulses on its carrier. Only what no fade or beat of two signals can do is then blanked.
const NARROW_RATE_HZ: f64 = 64e3;
const GROSS_EXCESS: f32 = 100.0;

pub(crate) struct Blanker {
    detector: Detector,
    is_narrow: bool,
    lattice: Lattice,
    /// The last samples before the piece, as they came.
    past: Vec<Complex32>,
    /// The piece, with a margin on each side.
    window: Vec<Complex32>,
    powers: Vec<f32>,
}

impl Blanker {
    pub fn new(rate_hz: f64) -> Self {
        let detector = Detector::new(rate_hz);
        let past = vec![Complex32::ZERO; detector.margin()];
        Self {
            detector,
            is_narrow: rate_hz < NARROW_RATE_HZ,
            lattice: Lattice::default(),
            past,
            window: Vec::new(),
            powers: Vec::new(),
        }
    }

    /// The samples that must follow a piece before it can be judged.
    pub fn lookahead(&self) -> usize {
        self.past.len()
    }

    /// Cleans the first `len` of `samples`, which follow those of the last call. The rest is the
    /// lookahead, which only the end of the stream may cut short.
    pub fn clean(&mut self, samples: &mut [Complex32], len: usize) {
        let margin = self.past.len();
        // A short piece could lie wholly within an impulse, and look even.
        let is_quiet = self.is_quiet(&samples[..len.max(margin).min(samples.len())]);
        if !is_quiet {
            self.window.clone_from(&self.past);
            self.window.extend_from_slice(samples);
            self.window.resize(len + 2 * margin, Complex32::ZERO);
        }
        self.past.drain(..len.min(margin));
        self.past.extend_from_slice(&samples[len.saturating_sub(margin)..len]);
        if !is_quiet {
            self.repair();
            samples[..len].copy_from_slice(&self.window[margin..][..len]);
        }
    }

    /// The cheap tests that spare a quiet band all other work: nothing stands out, and nothing is
    /// strong enough to hide an impulse, or what is that strong has an envelope that shows none.
    fn is_quiet(&mut self, samples: &[Complex32]) -> bool {
        let is_even = detector::is_even(samples, &mut self.powers);
        if is_even && samples.first_chunk().is_some_and(predictor::is_white::<PROBE>) {
            return true;
        }
        let probe = &samples[..PROBE.min(samples.len())];
        let gain = self.lattice.fit(probe, &[], 0).gain;
        if gain < PREDICTION_GAIN {
            return is_even;
        }
        self.has_even_envelope(samples, vector::energy(probe) / probe.len() as f32 / gain)
    }

    /// Whether the envelope moves only as `noise` of this power moves it. One beacon's does, so its
    /// steps of phase, which no prediction foresees, are not taken for impulses.
    fn has_even_envelope(&mut self, samples: &[Complex32], noise: f32) -> bool {
        /// Noise gives each pair of steps twice its power, and a short probe may find half too little.
        const MOST_POWER: f32 = 4.0;
        /// Over a piece of noise the two means agree to 2.5 %. This is five times that.
        const MOST_OVER_GEOMETRIC: f32 = 1.125;
        self.powers.resize(samples.len(), 0.0);
        vector::powers(samples, &mut self.powers);
        self.powers.iter_mut().for_each(|power| *power = power.sqrt());
        // Two steps that share no sample are as one sample of complex noise.
        let steps = |&[a, b, c, d]: &[f32; 4]| Complex32::new(c - a, d - b);
        self.window.clear();
        self.window.extend(self.powers.as_chunks().0.iter().map(steps));
        self.powers.truncate(self.window.len());
        vector::powers(&self.window, &mut self.powers);
        // Pulses that come too often to stand out leave the geometric mean behind.
        let power = vector::energy(&self.window) / self.window.len() as f32;
        power < (MOST_POWER * noise).min(MOST_OVER_GEOMETRIC * vector::noise_mean(&self.powers))
            && detector::is_even(&self.window, &mut self.powers)
    }

    fn repair(&mut self) {
        self.powers.resize(self.window.len(), 0.0);
        vector::powers(&self.window, &mut self.powers);
        let mut impulses = self.detector.find(&self.powers);
        let mut predictor = self.lattice.fit(&self.window, &impulses, self.detector.unjudged());
        // Between the crests of two carriers that beat there is only noise, but the whole is predictable.
        if predictor.gain < PREDICTION_GAIN && impulses.len() > self.window.len() / BEAT_PART {
            let whole = self.lattice.fit(&self.window, &[], self.detector.unjudged());
            let is_beat = impulses.iter().all(|impulse| impulse.excess < GROSS_EXCESS);
            if is_beat && whole.gain >= PREDICTION_GAIN {
                predictor = whole;
            }
        }
        let is_noise = predictor.gain < PREDICTION_GAIN;
        if is_noise || self.is_narrow {
            impulses.retain(|impulse| is_noise || impulse.excess > GROSS_EXCESS);
            for Impulse { index, .. } in impulses {
                self.window[index] = Complex32::ZERO;
            }
            return;
        }
        for fits in 1..=MOST_FITS {
            self.lattice.innovations(&self.window, &mut self.powers);
            let left_out = std::mem::replace(&mut impulses, self.detector.find(&self.powers));
            if fits == MOST_FITS || impulses.len() <= left_out.len() {
                break;
            }
            predictor = self.lattice.fit(&self.window, &impulses, self.detector.unjudged());
        }
        interpolate::mend(&mut self.window, &impulses, &predictor);
    }
}
