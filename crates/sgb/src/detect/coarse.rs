//! The coarse search: every chip of delay, every bin of frequency, both codes and signs of Q.

use std::ops::Range;

use lut406_dsp::Complex32;
use lut406_dsp::simd::{AmbiguityInput, AmbiguityLimits, AmbiguityPeak, CrossAmbiguity};

use crate::waveform::format::{self, BIT_CHIPS, CHIP_RATE_HZ, PREAMBLE_CHIPS, Spreading};

/// Noise passes in one cell of 3,000, and makes a few peaks in ten million.
pub(super) const FOR_STRONG_BURSTS: AmbiguityLimits =
    AmbiguityLimits { cell_snr: 8.0, peak_snr: 15.0 };

/// Noise passes in one cell of 1,100, and makes twenty peaks in a million. Each of the two then adds
/// a tenth to the work. They lose 3 or 4 % of bursts at 27.5 dB-Hz.
pub(super) const FOR_WEAKEST_BURSTS: AmbiguityLimits =
    AmbiguityLimits { cell_snr: 7.0, peak_snr: 12.0 };

/// Each peak needs a fine search, as no part of the preamble is left to try it on. Noise makes three
/// in a million, which adds a tenth to the work.
pub(super) const FOR_WHOLE_PREAMBLES: AmbiguityLimits =
    AmbiguityLimits { cell_snr: 7.0, peak_snr: 14.0 };

/// Noise makes six peaks in a million, and confirming them takes about as long as the search.
const FOR_PROBES: AmbiguityLimits = AmbiguityLimits { cell_snr: 7.0, peak_snr: 13.0 };

/// A place worth a closer look.
#[derive(Clone, Copy, Debug)]
pub(super) struct Peak {
    /// The sample at the middle of the first I chip that the samples were cut for.
    pub sample: usize,
    pub offset_hz: f64,
    pub spreading: Spreading,
    pub snr: f32,
}

/// Correlates with one stretch of the codes.
pub(super) struct CoarseSearch {
    codes: CrossAmbiguity,
    limits: AmbiguityLimits,
    /// The chips from the first of the samples to that stretch.
    lead: usize,
}

impl CoarseSearch {
    /// A search over the last so many blocks of six chips in the preamble. Its start would be a
    /// poor choice, as the normal I code opens with long runs of zeros. It spans ±3.2 kHz, and loses
    /// 0.5 dB at ±1.2 kHz.
    pub fn new(blocks: usize, limits: AmbiguityLimits) -> Self {
        let lead = PREAMBLE_CHIPS - blocks * CrossAmbiguity::BLOCK_CHIPS;
        Self { codes: CrossAmbiguity::new(blocks, codes(lead..PREAMBLE_CHIPS)), limits, lead }
    }

    /// A search over one cell, `lead` chips into the samples. Its two bits need not be known: if
    /// they differ, the cell shows with the other sign of Q.
    pub fn of_cell(cell: usize, lead: usize) -> Self {
        const POINTS: usize = 64;
        let codes = CrossAmbiguity::new(POINTS, codes(cell * BIT_CHIPS..(cell + 1) * BIT_CHIPS));
        Self { codes, limits: FOR_PROBES, lead }
    }

    /// The chips that a correlation spans.
    pub fn chips(&self) -> usize {
        self.codes.chips()
    }

    /// The chips before those.
    pub fn lead(&self) -> usize {
        self.lead
    }

    /// Makes ready as much of `samples`, of unit power, as so many `delays` need.
    pub fn prepare(&self, samples: &[Complex32], delays: usize) -> AmbiguityInput {
        let chips = delays.next_multiple_of(CrossAmbiguity::DELAYS) + self.chips();
        self.codes.prepare(&samples[2 * self.lead..][..2 * chips])
    }

    /// The peaks at `delays`, in chips.
    pub fn peaks(&self, signal: &AmbiguityInput, delays: Range<usize>) -> Vec<Peak> {
        let peak = |found: AmbiguityPeak| Peak {
            sample: found.half_chips,
            offset_hz: found.cycles_per_chip * CHIP_RATE_HZ,
            spreading: Spreading::ALL[found.variant],
            snr: found.snr,
        };
        self.codes.peaks(signal, delays, self.limits).into_iter().map(peak).collect()
    }
}

/// Some chips of the normal and the self-test codes.
fn codes(chips: Range<usize>) -> [[&'static [f32]; 2]; 2] {
    [false, true].map(|code| format::codes(code).each_ref().map(|levels| &levels[chips.clone()]))
}
