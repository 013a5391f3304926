//! Learns a burst's clock and channel, outwards from its sync word.
//!
//! The sync word gives a rough channel, which decides some more bits, which give a better clock
//! and channel, and so on.

use lut406_dsp::statistics::peak_position;
use lut406_fgb::format::{LONG_BITS, SHORT_BITS, SYNC_BITS, sync_pattern};

use super::channel::Channel;
use super::excerpt::Excerpt;
use super::rows::{MAX_ORDER, Rows};
use super::trellis::Trellis;
use crate::detect::correlator::Candidate;
use crate::waveform::{BIT, ROW, Timing, levels};

/// One round of deciding bits and fitting to them.
#[derive(Clone, Copy)]
pub(crate) struct Round {
    /// The bits used, from bit 1 on.
    bits: usize,
    /// The share by which the bit rate may still be wrong.
    tolerance: f64,
    /// The length of the predictor, which grows with the samples that there are to fit it to.
    order: usize,
}

impl Round {
    const FIRST: Self = Self { bits: 2 * SYNC_BITS, tolerance: 8e-3, order: 2 * BIT };

    /// From there to the bits that every burst has.
    pub const ACQUIRE: [Self; 2] = [
        Self { bits: 80, tolerance: 3e-3, order: 2 * BIT },
        Self { bits: SHORT_BITS, tolerance: 1e-3, order: MAX_ORDER },
    ];

    pub const SHORT: Self = Self { bits: SHORT_BITS, tolerance: 3e-4, order: MAX_ORDER };
    pub const LONG: Self = Self { bits: LONG_BITS, ..Self::SHORT };
}

/// Between two bit rates tried, the last bit moves by this many samples.
const RATE_STEP: f64 = 0.8;

/// What is known of a burst so far.
#[derive(Clone)]
pub(crate) struct Estimate<'a> {
    pub excerpt: &'a Excerpt,
    sync: [bool; SYNC_BITS],
    pub timing: Timing,
    pub channel: Channel,
    /// The channel was fitted to this many bits.
    bits: usize,
}

impl<'a> Estimate<'a> {
    /// Locks on to the sync word and as many bits again.
    pub fn start(excerpt: &'a Excerpt, candidate: &Candidate) -> Option<Self> {
        let (timing, sync) = (candidate.timing, sync_pattern(candidate.self_test));
        let channel = Channel::learn(&excerpt.rows(timing, SYNC_BITS), &levels(&sync), BIT)?;
        let mut estimate = Self { excerpt, sync, timing, channel, bits: SYNC_BITS };
        estimate.centre();
        estimate = estimate.after(&[Round::FIRST])?;
        estimate.centre();
        Some(estimate)
    }

    /// The lock after some more rounds.
    pub fn after(mut self, rounds: &[Round]) -> Option<Self> {
        for round in rounds {
            self.retime(round);
            let rows = self.rows(round.bits);
            let llrs = Trellis::new(&self.channel, &rows, &self.sync).soft_bits();
            let decided: Vec<_> = llrs.iter().map(|&llr| llr < 0.0).collect();
            self.channel = self.channel.refit(&rows, &levels(&decided), round.order)?;
            self.bits = round.bits;
        }
        Some(self)
    }

    /// The rows of the first `bits` bits, on the present clock.
    pub fn rows(&self, bits: usize) -> Rows {
        self.excerpt.rows(self.timing, bits)
    }

    /// The clock by which the edges come in the audio, with the delay of the radio's filters.
    pub fn edge_timing(&self) -> Timing {
        self.timing.delayed(self.channel.edge().delay_bits)
    }

    /// Moves the clock so that an edge's main peak lies in the middle of its row.
    fn centre(&mut self) {
        let middle = (ROW - 1) as f64 / 2.0;
        let samples = (self.channel.edge().delay_bits * BIT as f64 - middle).round();
        self.timing = self.timing.delayed(samples / BIT as f64);
        let response = self.channel.response.as_flattened_mut();
        let old = response.to_vec();
        for (n, x) in response.iter_mut().enumerate() {
            *x = old.get(n.wrapping_add_signed(samples as isize)).copied().unwrap_or(0.0);
        }
    }

    /// Takes the bit rate at which the round's bits are likeliest.
    fn retime(&mut self, round: &Round) {
        // The channel has absorbed the clock's error at the middle of the bits it was fitted to.
        let pivot = self.bits as f64 / 2.0;
        let step = RATE_STEP / ((round.bits as f64 - pivot) * BIT as f64);
        let reach = (round.tolerance / step).ceil();
        let timing = |index: f64| self.timing.stretched((index - reach) * step, pivot);
        let scores: Vec<_> = (0..=2 * reach as usize)
            .map(|index| {
                let rows = self.excerpt.rows(timing(index as f64), round.bits);
                Trellis::new(&self.channel, &rows, &self.sync).best()
            })
            .collect();
        self.timing = timing(peak_position(&scores));
    }
}
