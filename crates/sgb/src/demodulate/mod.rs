//! From a preamble to a message and its measurements, going over the whole burst several times.

mod carrier;
mod despread;
pub(crate) mod estimate;
mod symbols;
mod timing;
pub(crate) mod track;

use std::iter::once_with;

use lut406_decide::SoftBits;
use lut406_decide::prior::DISTURBED_MISFIT_ODDS;
use lut406_dsp::Span;
use lut406_message::Standard;

use self::despread::{REACH_CHIPS, SAMPLES};
use self::estimate::Estimate;
use crate::baseband::Tuner;
use crate::detect::Preamble;
use crate::measure::Burst;
use crate::waveform::format::CHIP_RATE_HZ;

/// Carrier loops that are tried, likeliest first, before a search for a steady drift.
const LOOPS_TRIED: usize = 3;

/// Tracks, despreads and decodes bursts whose preambles were found.
pub struct Demodulator {
    pub(crate) tuner: Tuner,
    standard: Standard,
}

impl Demodulator {
    /// A demodulator for streams of `rate_hz` samples a second.
    pub fn new(rate_hz: f64, standard: Standard) -> Self {
        Self { tuner: Tuner::for_demodulation(rate_hz), standard }
    }

    /// The burst that `preamble` opens, unless it cannot be tracked at all.
    pub fn demodulate(&self, span: Span<'_>, preamble: &Preamble) -> Option<Burst> {
        let first_s = preamble.start_s + (0.5 - REACH_CHIPS as f64) / CHIP_RATE_HZ;
        let cleaned = self.tuner.extract(span, preamble.frequency_hz, first_s, SAMPLES);
        let blind = Estimate::blind(&cleaned.samples, preamble)?;

        let mut likeliest = None;
        let loops = carrier::blind_tracks(&blind.cells).into_iter().take(LOOPS_TRIED);
        for phases_rad in loops.chain(once_with(|| carrier::steady_track(&blind.cells))) {
            let mut estimate = blind.retuned(phases_rad)?;
            for _ in 0..2 {
                estimate.refine(&estimate.soft_levels())?;
            }
            let llrs = estimate.llrs();
            // A preamble is hardly ever false, but a carrier loop may slip.
            let soft = SoftBits::new(&llrs, preamble.spreading.self_test, DISTURBED_MISFIT_ODDS);
            if let Some(decision) = soft.second_generation(self.standard) {
                return Burst::measure(&self.tuner, span, estimate, Some(decision), cleaned.kept);
            }
            likeliest.get_or_insert(estimate);
        }
        Burst::measure(&self.tuner, span, likeliest?, None, cleaned.kept)
    }
}
