//! The samples of one burst, and how much of its spectrum they hold.

use std::ops::Deref;
use std::sync::Arc;

use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex32, Span};

use super::despread::{BINS, Despread, Filter, SAMPLES_PER_CHIP, frequency};
use crate::baseband::{Cleaned, Tuning};
use crate::waveform::format::{CHIP_RATE_HZ, Spreading};

/// The samples for which it is known how many were recorded: 0.2 ms.
const RUN: usize = 32;

/// Cleaned samples, which every reading and every path of a burst shares.
#[derive(Clone)]
pub(crate) struct Excerpt {
    samples: Arc<Vec<Complex32>>,
    skipped: usize,
    /// The share of each [`RUN`] of those that was recorded.
    recorded: Arc<[f32]>,
    pub tuning: Tuning,
    /// The gain of the passband and the notches in each bin of a correlation's spectrum.
    pub gains: [f32; BINS],
}

impl Excerpt {
    /// `samples` were cut from `span`, from `start_s` on.
    pub fn new(
        Cleaned { samples, gains }: Cleaned,
        tuning: Tuning,
        span: Span<'_>,
        start_s: f64,
    ) -> Self {
        let time_s =
            |run: usize| start_s + (run * RUN) as f64 / (SAMPLES_PER_CHIP as f64 * CHIP_RATE_HZ);
        let runs = 0..samples.len().div_ceil(RUN);
        let recorded = runs.map(|run| span.recorded_share(time_s(run)..time_s(run + 1))).collect();
        let place = |cycles_a_chip: f32| {
            ((cycles_a_chip / SAMPLES_PER_CHIP as f32 + 0.5) * gains.len() as f32) as usize
        };
        let gain = |bin: usize| {
            let [from, to] = [-0.5, 0.5]
                .map(|side| place(frequency(bin) + side * (frequency(1) - frequency(0))));
            gains[from..to].iter().sum::<f32>() / (to - from) as f32
        };
        Self {
            samples: samples.into(),
            skipped: 0,
            recorded,
            tuning,
            gains: std::array::from_fn(gain),
        }
    }

    /// The same from sample `first` on.
    pub fn from(&self, first: usize) -> Self {
        Self { skipped: first, ..self.clone() }
    }

    /// As [`Despread::new`], with what was not recorded as erasures.
    pub(super) fn despread(
        &self,
        spreading: Spreading,
        cell_parts: usize,
        cycles: impl Fn(f64) -> f64 + Sync,
    ) -> Despread {
        let recorded = |first: usize, len: usize| {
            mean(self.recorded[(self.skipped + first) / RUN..][..len / RUN].iter().copied())
        };
        Despread::new(self, recorded, spreading, cell_parts, cycles)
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
