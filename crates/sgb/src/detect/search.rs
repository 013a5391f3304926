//! Finds preambles, over a stretch of time and ±3 kHz.

use std::ops::Range;

use lut406_dsp::simd::CrossAmbiguity;
use lut406_dsp::{Complex32, Span};

use super::coarse::{
    CoarseSearch, FOR_STRONG_BURSTS, FOR_WEAKEST_BURSTS, FOR_WHOLE_PREAMBLES, Peak,
};
use super::fine::{self, FineSearch, Fit};
use super::preamble::{self, Preamble, SAME_START_S};
use super::probe;
use crate::baseband::{Passband, Tuner, Tuning};
use crate::tasks;
use crate::waveform::format::{BIT_CHIPS, CELL_S, CHIP_RATE_HZ, PREAMBLE_CELLS};

/// Noise passes for a preamble about this often: once a day.
const FALSE_ALARMS_PER_S: f64 = 1.0 / 86_400.0;

/// The independent tries in a second of signal: 76,800 delays, 1,000 frequencies, three drifts and
/// four spreadings.
const TRIES_PER_S: f64 = 1e9;

/// Copies take some 2·10⁸ tries with one spreading, so noise passes for one beside a burst in 400.
const COPY_NATS: f32 = 25.0;

/// Noise passes this about once in a window with the normal code, and a burst of 24 dB-Hz 97 times in 100.
const EXPECTED_NATS: f32 = 18.0;

/// The chips times the delays in one thread's share of the work: about 0.4 ms.
const TASK_SIZE: usize = 1 << 20;

/// The most peaks of one task that get a fine search. Noise gives up to fifteen.
const TASK_PEAKS: usize = 32;

/// A full search's peak gets that search only if the rest of the preamble brings it up to this.
/// One peak of noise in a hundred gets there, and a burst that falls short could hardly be confirmed.
const LIKELY_SNR: f32 = 19.0;

/// The cells that are searched when the preamble is not found. The code can lose the 15 before the
/// first, and the others are far enough on to be out of a walker's fade.
pub(super) const PROBED_CELLS: [usize; 5] = [40, 62, 84, 106, 128];

/// How much of the preamble the coarse search uses, which sets its reach and its cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Depth {
    /// 10 ms, for bursts of about 36 dB-Hz and up.
    Shallow,
    /// 90 ms, for any burst that can be decoded, at ten times the cost.
    Full,
    /// 40 ms, for bursts of 33 dB-Hz and up, at four times the cost of a shallow search.
    Middle,
    /// As the full one, but it also gives what is sure only beside a copy.
    Faint,
    /// All of it, within 50 ms of a burst, for its copies down to 24 dB-Hz.
    Copies,
    /// 160 ms, which misses a tenth as many of the weakest bursts as the full one, at twice its cost.
    Whole,
    /// The same, but it also gives what only an expected beacon's bits can confirm.
    Expectant,
}

/// A search over delay and frequency for both codes and both signs of Q.
pub struct CodeSearch {
    tuner: Tuner,
    shallow: CoarseSearch,
    middle: CoarseSearch,
    full: CoarseSearch,
    whole: CoarseSearch,
    probes: [CoarseSearch; PROBED_CELLS.len()],
    fine: FineSearch,
}

impl CodeSearch {
    /// A search in streams of `rate_hz` samples a second.
    pub fn new(rate_hz: f64) -> Self {
        Self {
            tuner: Tuner::for_search(rate_hz),
            shallow: CoarseSearch::new(64, FOR_STRONG_BURSTS),
            middle: CoarseSearch::new(256, FOR_STRONG_BURSTS),
            full: CoarseSearch::new(576, FOR_WEAKEST_BURSTS),
            whole: CoarseSearch::new(1024, FOR_WHOLE_PREAMBLES),
            probes: PROBED_CELLS
                .map(|cell| CoarseSearch::of_cell(cell, probe::CELLS / 2 * BIT_CHIPS)),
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
        self.find_in(span, starts_s, Passband::whole(span.rate_hz).tuned(center_hz), depth)
    }

    pub(super) fn find_in(
        &self,
        span: Span<'_>,
        starts_s: Range<f64>,
        tuning: Tuning,
        depth: Depth,
    ) -> Vec<Preamble> {
        let (coarse, nats) = match depth {
            Depth::Shallow => (&self.shallow, rarity_nats()),
            Depth::Middle => (&self.middle, rarity_nats()),
            Depth::Full => (&self.full, rarity_nats()),
            Depth::Whole => (&self.whole, rarity_nats()),
            Depth::Expectant => (&self.whole, EXPECTED_NATS),
            Depth::Faint => (&self.full, COPY_NATS),
            Depth::Copies => (&self.whole, COPY_NATS),
        };
        let confirm = |samples: &[Complex32], peak: &Peak| {
            let is_likely = !matches!(depth, Depth::Full | Depth::Faint)
                || peak.snr + fine::opening_snr(samples, peak, coarse.lead()) > LIKELY_SNR;
            is_likely.then(|| self.fine.fit(samples, peak)).filter(|fit| fit.snr > nats)
        };
        self.search(span, starts_s, tuning, (coarse, 0..PREAMBLE_CELLS), confirm)
    }

    /// The strongest of a preamble and those of its aliases that are `in_band`.
    pub(super) fn unaliased(
        &self,
        span: Span<'_>,
        preamble: Preamble,
        in_band: impl Fn(f64) -> bool,
    ) -> Preamble {
        let starts_s = preamble.start_s - SAME_START_S..preamble.start_s + SAME_START_S;
        let sides_hz = [-CHIP_RATE_HZ, CHIP_RATE_HZ].map(|hz| preamble.frequency_hz + hz);
        let sides_hz = sides_hz.into_iter().filter(|&hz| in_band(hz) && !preamble.is_inferred());
        let find =
            |hz| self.find_in(span, starts_s.clone(), preamble.passband.tuned(hz), Depth::Full);
        let stronger = |best: Preamble, other: Preamble| {
            if preamble::is_same(&other.signal(), &preamble.signal()) && other.snr > best.snr {
                other
            } else {
                best
            }
        };
        let best = sides_hz.flat_map(find).fold(preamble, stronger);
        // It may have been measured under a burst that has since been subtracted.
        let again = (best.snr > preamble.snr).then(|| find(preamble.frequency_hz));
        again.into_iter().flatten().fold(best, stronger)
    }

    /// The preambles that go with one of the [`PROBED_CELLS`], and the cells around it.
    pub(super) fn probe(
        &self,
        span: Span<'_>,
        starts_s: Range<f64>,
        tuning: Tuning,
        index: usize,
    ) -> Vec<Preamble> {
        let first = PROBED_CELLS[index] - probe::CELLS / 2;
        let threshold = probe::threshold(rarity_nats());
        let confirm = |samples: &[Complex32], peak: &Peak| {
            Some(probe::fit(samples, peak, first)).filter(|fit| fit.snr > threshold)
        };
        let stretch = (&self.probes[index], first..first + probe::CELLS);
        self.search(span, starts_s, tuning, stretch, confirm)
    }

    /// Searches by some `cells` of the burst: coarsely by part of them, and then to `confirm`.
    fn search(
        &self,
        span: Span<'_>,
        starts_s: Range<f64>,
        tuning: Tuning,
        (coarse, cells): (&CoarseSearch, Range<usize>),
        confirm: impl Fn(&[Complex32], &Peak) -> Option<Fit> + Sync,
    ) -> Vec<Preamble> {
        let delays = ((starts_s.end - starts_s.start) * CHIP_RATE_HZ).round() as usize;
        let count = 2 * (delays + cells.len() * BIT_CHIPS + 2 * CrossAmbiguity::DELAYS);
        let first_s = starts_s.start + cells.start as f64 * CELL_S + 0.5 / CHIP_RATE_HZ;
        let seen_s = (cells.start + cells.end) as f64 / 2.0 * CELL_S;
        let samples = self.tuner.extract(span, tuning, first_s, count).samples;
        if samples.iter().all(|&sample| sample == Complex32::ZERO) {
            return Vec::new();
        }
        let signal = coarse.prepare(&samples, delays);
        let share = (TASK_SIZE / coarse.chips()).next_multiple_of(CrossAmbiguity::DELAYS);
        let task = |index: usize| {
            let peaks = coarse.peaks(&signal, index * share..delays.min((index + 1) * share));
            let fits =
                strongest(peaks).flat_map(|peak| Some((confirm(&samples, &peak)?, peak.spreading)));
            fits.map(|(fit, spreading)| Preamble {
                start_s: starts_s.start + fit.sample as f64 / (2.0 * CHIP_RATE_HZ),
                frequency_hz: tuning.center_hz + fit.offset_hz,
                snr: fit.snr,
                drift_hz_per_s: fit.drift_hz_per_s,
                spreading,
                seen_s,
                passband: tuning.passband,
            })
            .collect::<Vec<_>>()
        };
        let found = tasks::run((0..delays.div_ceil(share)).collect(), task);
        preamble::distinct(found.concat())
    }
}

/// How rare a fit must be in noise, as the logarithm of the tries for each false alarm.
pub(super) fn rarity_nats() -> f32 {
    (TRIES_PER_S / FALSE_ALARMS_PER_S).ln() as f32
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
