//! The coarse search: every chip of delay, every bin of frequency, both codes and signs of Q.

use std::ops::Range;

use lut406_dsp::simd::{AmbiguityPeak, CrossAmbiguity, Planes};

use crate::waveform::format::{self, CHIP_RATE_HZ, PREAMBLE_CHIPS, Spreading};

/// A cell is looked at with its neighbours from this signal-to-noise ratio on. Noise gets there in
/// one cell of 3,000.
const CELL_SNR: f32 = 8.0;

/// A peak goes on to the fine search from this ratio on. Noise makes a few peaks in a million
/// cells, which keeps the fine search to a tenth of the work.
const PEAK_SNR: f32 = 15.0;

/// A place worth a closer look.
#[derive(Clone, Copy, Debug)]
pub(super) struct Peak {
    /// The sample at the middle of the burst's first I chip.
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

/// Correlates with the end of the preamble. Its start would be a poor choice, as the normal I code
/// opens with long runs of zeros.
pub(super) struct CoarseSearch(CrossAmbiguity);

impl CoarseSearch {
    /// A search over 4^`digits` blocks of six chips. It spans ±3.2 kHz, and loses 0.5 dB at
    /// ±1.2 kHz.
    pub fn new(digits: u32) -> Self {
        let first = PREAMBLE_CHIPS - 4usize.pow(digits) * CrossAmbiguity::BLOCK_CHIPS;
        Self(CrossAmbiguity::new(digits, |k| [false, true].map(|code| levels(code, first + k))))
    }

    /// The chips that a correlation spans.
    pub fn chips(&self) -> usize {
        self.0.chips()
    }

    /// The peaks at `delays`, in chips. The samples have unit power.
    pub fn peaks(&self, planes: &Planes, delays: Range<usize>) -> Vec<Peak> {
        let first = PREAMBLE_CHIPS - self.chips();
        let peak = |found: AmbiguityPeak| Peak {
            sample: found.half_chips.saturating_sub(2 * first),
            offset_hz: found.cycles_per_chip * CHIP_RATE_HZ,
            spreading: Spreading::ALL[found.variant],
            snr: found.snr,
        };
        let found = self.0.peaks(planes, delays.start + first..delays.end + first, CELL_SNR);
        found.into_iter().filter(|found| found.snr > PEAK_SNR).map(peak).collect()
    }
}
