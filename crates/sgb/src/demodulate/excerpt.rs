//! The samples of one burst, and how much of its spectrum they hold.

use std::ops::Deref;
use std::sync::Arc;

use lut406_dsp::Complex32;

use super::despread::{BINS, Filter, SAMPLES_PER_CHIP, frequency};
use crate::baseband::{Cleaned, Tuning};
use crate::waveform::format::CHIP_RATE_HZ;

/// Cleaned samples, which every reading and every path of a burst shares.
#[derive(Clone)]
pub(crate) struct Excerpt {
    samples: Arc<Vec<Complex32>>,
    skipped: usize,
    pub tuning: Tuning,
    /// The gain of the passband and the notches in each bin of a correlation's spectrum.
    pub gains: [f32; BINS],
}

impl Excerpt {
    pub fn new(Cleaned { samples, gains }: Cleaned, tuning: Tuning) -> Self {
        let place = |cycles_a_chip: f32| {
            ((cycles_a_chip / SAMPLES_PER_CHIP as f32 + 0.5) * gains.len() as f32) as usize
        };
        let gain = |bin: usize| {
            let [from, to] = [-0.5, 0.5]
                .map(|side| place(frequency(bin) + side * (frequency(1) - frequency(0))));
            gains[from..to].iter().sum::<f32>() / (to - from) as f32
        };
        Self { samples: samples.into(), skipped: 0, tuning, gains: std::array::from_fn(gain) }
    }

    /// The same from sample `first` on.
    pub fn from(&self, first: usize) -> Self {
        Self { skipped: first, ..self.clone() }
    }

    /// The share of a burst's amplitude that is left, after its matched `filter`.
    pub fn kept(&self, filter: &Filter) -> f64 {
        filter
            .weights
            .iter()
            .zip(self.gains)
            .map(|(weight, gain)| f64::from(weight * weight * gain))
            .sum()
    }

    /// The middle of the power that is left, in cycles a chip from the carrier.
    pub fn centroid(&self, filter: &Filter) -> f64 {
        let moment =
            |bin: usize| f64::from(frequency(bin) * filter.weights[bin].powi(2) * self.gains[bin]);
        (0..BINS).map(moment).sum::<f64>() / self.kept(filter)
    }

    /// Whether the passband ends within the part of the spectrum that has 90 % of a burst's power.
    pub fn is_cut(&self) -> bool {
        let held_hz = self.tuning.held_hz(0.0);
        held_hz.end.min(-held_hz.start) < 0.78 * CHIP_RATE_HZ
    }
}

impl Deref for Excerpt {
    type Target = [Complex32];

    fn deref(&self) -> &[Complex32] {
        &self.samples[self.skipped..]
    }
}
