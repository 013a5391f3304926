//! Finds where a radio or recorder lost samples in a burst and did not say so.
//!
//! The bits after the gap come early. Their clock gives the loss to within a whole number of bits,
//! and the burst's early end gives the rest.

use super::baseband::{Gap, Integrator};
use super::differential::{Outputs, TICK_S, TICKS};
use super::matched_filter::{Bit, BitClock};
use crate::waveform::format::SYNC_BITS;

/// The bits that a gap can spoil: its own, and one on the later clock.
const SPOILT_BITS: usize = 2;

impl Gap {
    /// The likeliest gap of under a bit in the first `length` bits, and the clock before it.
    pub fn find(
        signal: &Integrator,
        outputs: &Outputs,
        pattern: BitClock,
        length: usize,
    ) -> (Self, BitClock) {
        let (clock, lost_s) = both_clocks(outputs, pattern, length);
        let later = BitClock { start_s: clock.start_s - lost_s, ..clock };
        let [before, after] = [clock, later].map(|clock| smoothness(signal, clock, length));
        let mut score: f64 = after[SYNC_BITS + SPOILT_BITS..].iter().sum();
        let mut best = (f64::NEG_INFINITY, SYNC_BITS);
        for bit in SYNC_BITS..length - SPOILT_BITS {
            score -= after[bit + SPOILT_BITS];
            if score > best.0 {
                best = (score, bit);
            }
            score += before[bit];
        }
        (Self { at_s: clock.at(best.1 as f64 + 1.0) - lost_s / 2.0, lost_s }, clock)
    }
}

/// The clock, and the loss, that give the data the most power with one gap anywhere.
fn both_clocks(outputs: &Outputs, pattern: BitClock, length: usize) -> (BitClock, f64) {
    let mut best = (f32::NEG_INFINITY, pattern, 0.0);
    for clock in (-2..=2).flat_map(|late| Outputs::clocks_through(pattern, late)) {
        let whole: f32 = outputs.powers(clock).take(length).sum();
        // For each loss, the most that any run of the last bits gains from the later clock.
        let mut gains = [0f32; TICKS];
        for powers in (SYNC_BITS..length).map(|bit| outputs.early_powers(clock, bit)) {
            for (gain, power) in gains.iter_mut().zip(powers) {
                *gain = gain.max(0.0) + power - powers[0];
            }
        }
        for (ticks, gain) in gains.into_iter().enumerate() {
            if whole + gain > best.0 {
                best = (whole + gain, clock, ticks as f64 * TICK_S);
            }
        }
    }
    (best.1, best.2)
}

/// For each bit, its data's power less how far its gain lies from that of the bit before.
fn smoothness(signal: &Integrator, clock: BitClock, length: usize) -> Vec<f64> {
    let bits: Vec<_> = (-1..length as i32).map(|bit| Bit::new(signal, clock, bit.into())).collect();
    let score = |[last, bit]: &[Bit; 2]| {
        let data = (bit.difference - last.difference)
            .norm_sqr()
            .min((bit.difference + last.difference).norm_sqr());
        bit.difference.norm_sqr() - data - (bit.sum - last.sum).norm_sqr()
    };
    bits.array_windows().map(score).collect()
}
