//! The coarse search: every chip of delay, every bin of frequency, both codes and signs of Q.

use std::ops::Range;

use lut406_dsp::simd::{AmbiguityPeak, CrossAmbiguity, Planes};

use crate::waveform::format::{self, BIT_CHIPS, CHIP_RATE_HZ, PREAMBLE_CHIPS, Spreading};

/// A cell is looked at with its neighbours from this signal-to-noise ratio on. Noise gets there in
/// one cell of 3,000.
const CELL_SNR: f32 = 8.0;

/// A peak goes on to the fine search from this ratio on. Noise makes a few peaks in a million
/// cells, which keeps the fine search to a tenth of the work.
const PEAK_SNR: f32 = 15.0;

/// A place worth a closer look.
#[derive(Clone, Copy, Debug)]
pub(super) struct Peak {
    /// The sample at the middle of the first I chip that the samples were cut for.
    pub sample: usize,
    pub offset_hz: f64,
    pub spreading: Spreading,
    pub snr: f32,
}

/// The levels of I and Q at the middle of I chip `k`, each of unit power. Q is then between two of
/// its chips, and interpolating it lets both use the same samples, which halves the loads.
fn levels(self_test: bool, k: usize) -> [f32; 2] {
    /// A filtered chip, a half and one and a half chips from its middle.
    const TAPS: [f32; 4] = [-0.17, 0.686, 0.686, -0.17];
    let [i, q] = format::codes(self_test);
    [i[k], q[k - 2..].iter().zip(TAPS).map(|(chip, tap)| chip * tap).sum()]
}

/// Correlates with one stretch of the codes.
pub(super) struct CoarseSearch {
    codes: CrossAmbiguity,
    /// The chips from the first of the samples to that stretch.
    lead: usize,
}

impl CoarseSearch {
    /// A search over the last 4^`digits` blocks of six chips in the preamble. Its start would be a
    /// poor choice, as the normal I code opens with long runs of zeros. It spans ±3.2 kHz, and loses
    /// 0.5 dB at ±1.2 kHz.
    pub fn new(digits: u32) -> Self {
        let lead = PREAMBLE_CHIPS - 4usize.pow(digits) * CrossAmbiguity::BLOCK_CHIPS;
        let levels = |k| [false, true].map(|code| levels(code, lead + k));
        Self { codes: CrossAmbiguity::new(digits, levels), lead }
    }

    /// A search over one cell, `lead` chips into the samples. Its two bits need not be known: if
    /// they differ, the cell shows with the other sign of Q.
    pub fn of_cell(cell: usize, lead: usize) -> Self {
        const DIGITS: u32 = 3;
        let chips = 4usize.pow(DIGITS) * CrossAmbiguity::BLOCK_CHIPS;
        // The rest of the transform is empty, and the mean power must still be one.
        let gain = |k| if k < BIT_CHIPS { (chips as f32 / BIT_CHIPS as f32).sqrt() } else { 0.0 };
        let levels =
            |k| [false, true].map(|code| levels(code, cell * BIT_CHIPS + k).map(|x| x * gain(k)));
        Self { codes: CrossAmbiguity::new(DIGITS, levels), lead }
    }

    /// The chips that a correlation spans.
    pub fn chips(&self) -> usize {
        self.codes.chips()
    }

    /// The peaks at `delays`, in chips. The samples have unit power.
    pub fn peaks(&self, planes: &Planes, delays: Range<usize>) -> Vec<Peak> {
        let first = self.lead;
        let peak = |found: AmbiguityPeak| Peak {
            sample: found.half_chips.saturating_sub(2 * first),
            offset_hz: found.cycles_per_chip * CHIP_RATE_HZ,
            spreading: Spreading::ALL[found.variant],
            snr: found.snr,
        };
        let found = self.codes.peaks(planes, delays.start + first..delays.end + first, CELL_SNR);
        found.into_iter().filter(|found| found.snr > PEAK_SNR).map(peak).collect()
    }
}
