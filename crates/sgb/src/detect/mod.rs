//! Finds preambles, over a stretch of time and ±3 kHz.

mod coarse;
mod fine;
pub(crate) mod gate;

use std::ops::Range;

use lut406_dsp::simd::{CrossAmbiguity, Planes};
use lut406_dsp::{Complex32, Span};
use rayon::prelude::*;

use self::coarse::{CoarseSearch, Peak};
use self::fine::FineSearch;
use crate::baseband::Tuner;
use crate::waveform::format::{CHIP_RATE_HZ, DURATION_S, PREAMBLE_CHIPS, Spreading};

/// How far from its centre one search reaches.
pub(crate) const REACH_HZ: f64 = 3000.0;

/// Noise passes for a preamble about this often: once a day.
const FALSE_ALARMS_PER_S: f64 = 1.0 / 86_400.0;

/// The independent tries in a second of signal: 76,800 delays, 1,000 frequencies, three drifts and
/// four spreadings.
const TRIES_PER_S: f64 = 1e9;

/// The chips times the delays in one thread's share of the work: about 0.3 ms.
const TASK_SIZE: usize = 1 << 20;

/// The most peaks of one task that get a fine search. Noise gives about two.
const TASK_PEAKS: usize = 6;

/// The code correlates with itself at other delays and frequencies, but by less than this.
const SIDELOBE: f32 = 0.02;

const PREAMBLE_S: f64 = PREAMBLE_CHIPS as f64 / CHIP_RATE_HZ;

/// How much of the preamble the coarse search uses, which sets its reach and its cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Depth {
    /// 10 ms, for bursts of 40 dB-Hz and up.
    Shallow,
    /// 160 ms, for any burst that can be decoded, at twenty times the cost.
    Full,
}

/// A preamble that was found.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Preamble {
    /// The start of the first I chip, to half a chip.
    pub start_s: f64,
    /// The frequency in the stream, at the middle of the preamble.
    pub frequency_hz: f64,
    /// The energy of the preamble over the noise density, as a ratio. A strong burst is its own
    /// noise, so this stays below 12,800.
    pub snr: f32,
    pub(crate) drift_hz_per_s: f64,
    pub(crate) spreading: Spreading,
    /// How far into the burst the code was seen.
    pub(crate) seen_s: f64,
}

impl Preamble {
    /// Whether the burst was found by a later part of its code.
    pub(crate) fn is_inferred(&self) -> bool {
        self.seen_s > PREAMBLE_S
    }

    /// Whether both start within the reach of one chip's correlation.
    pub(crate) fn starts_with(&self, other: &Self) -> bool {
        (self.start_s - other.start_s).abs() < 2.5 / CHIP_RATE_HZ
    }

    /// Whether both open the same burst.
    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        self.spreading == other.spreading
            && self.starts_with(other)
            && (self.frequency_hz - other.frequency_hz).abs() < REACH_HZ / 2.0
    }

    /// Whether `other` could be no more than a trace of this burst.
    pub(crate) fn explains(&self, other: &Self) -> bool {
        let overlap = (self.start_s - other.start_s).abs() < DURATION_S;
        self.is_same_as(other) || overlap && other.snr < SIDELOBE * self.snr
    }
}

/// A search over delay and frequency for both codes and both signs of Q.
pub struct CodeSearch {
    tuner: Tuner,
    shallow: CoarseSearch,
    full: CoarseSearch,
    fine: FineSearch,
}

impl CodeSearch {
    /// A search in streams of `rate_hz` samples a second.
    pub fn new(rate_hz: f64) -> Self {
        Self {
            tuner: Tuner::for_search(rate_hz),
            shallow: CoarseSearch::new(3),
            full: CoarseSearch::new(5),
            fine: FineSearch::new(),
        }
    }

    /// The preambles that start within `starts_s` and 3 kHz of `center_hz`, strongest first. The
    /// work is shared over the rayon pool that this is called in, if any, with the same result.
    pub fn find(
        &self,
        span: Span<'_>,
        starts_s: Range<f64>,
        center_hz: f64,
        depth: Depth,
    ) -> Vec<Preamble> {
        let coarse = if depth == Depth::Full { &self.full } else { &self.shallow };
        let delays = ((starts_s.end - starts_s.start) * CHIP_RATE_HZ).round() as usize;
        let count = 2 * (delays + PREAMBLE_CHIPS + 2 * CrossAmbiguity::DELAYS);
        let first_s = starts_s.start + 0.5 / CHIP_RATE_HZ;
        let samples = self.tuner.extract(span, center_hz, first_s, count).samples;
        if samples.iter().all(|&sample| sample == Complex32::ZERO) {
            return Vec::new();
        }
        let planes = Planes::new(&samples);
        let threshold = (TRIES_PER_S / FALSE_ALARMS_PER_S).ln() as f32;
        let share = (TASK_SIZE / coarse.chips()).next_multiple_of(CrossAmbiguity::DELAYS);
        let task = |index: usize| {
            let peaks = coarse.peaks(&planes, index * share..delays.min((index + 1) * share));
            let fits =
                strongest(peaks).map(|peak| (self.fine.fit(&samples, &peak), peak.spreading));
            fits.filter(|(fit, _)| fit.snr > threshold).map(|(fit, spreading)| Preamble {
                start_s: starts_s.start + fit.sample as f64 / (2.0 * CHIP_RATE_HZ),
                frequency_hz: center_hz + fit.offset_hz,
                snr: fit.snr,
                drift_hz_per_s: fit.drift_hz_per_s,
                spreading,
                seen_s: PREAMBLE_S / 2.0,
            })
        };
        let tasks = 0..delays.div_ceil(share);
        distinct(match rayon::current_thread_index() {
            // Threads take one task at a time, so that none is left with a long run at the end.
            Some(_) => tasks.into_par_iter().with_max_len(1).flat_map_iter(task).collect(),
            None => tasks.flat_map(task).collect(),
        })
    }
}

/// The best few peaks, without their neighbours.
fn strongest(mut peaks: Vec<Peak>) -> impl Iterator<Item = Peak> {
    peaks.sort_by(|a, b| b.snr.total_cmp(&a.snr));
    let mut kept: Vec<Peak> = Vec::new();
    for peak in peaks {
        let same = |other: &Peak| {
            other.spreading == peak.spreading && other.sample.abs_diff(peak.sample) < 2
        };
        if kept.len() < TASK_PEAKS && !kept.iter().any(same) {
            kept.push(peak);
        }
    }
    kept.into_iter()
}

/// One preamble for each burst, strongest first.
pub(crate) fn distinct(mut found: Vec<Preamble>) -> Vec<Preamble> {
    found.sort_by(|a, b| b.snr.total_cmp(&a.snr));
    let mut kept: Vec<Preamble> = Vec::new();
    for preamble in found {
        if !kept.iter().any(|other| other.explains(&preamble)) {
            kept.push(preamble);
        }
    }
    kept
}
