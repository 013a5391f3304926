//! Where a burst's data stop. An end that is early or late shows that its bits have slipped.

use lut406_dsp::statistics::mean;

use super::track::{CARRIER_BITS, STRAY_BITS, Tracker};

/// The bits before an end that give its strength, and those after it that must be empty.
const REFERENCE_BITS: usize = 3;
const EMPTY_BITS: usize = 3;

/// How far a fade may move a bit's power from that strength, as a share of it.
const FADING: f64 = 0.02;

/// The log-likelihood by which the last bit must be there, and the next ones not.
const LN_CLEAR: f64 = 6.0;

/// How many bits late the data stop, if they do so clearly. The power is no guide, since it may
/// take two bits to die (T.001 2.3.2).
pub(crate) fn surplus_bits(tracker: &Tracker<'_>) -> Option<isize> {
    let due = CARRIER_BITS + tracker.length();
    let first = due - STRAY_BITS - REFERENCE_BITS - 1;
    let sizes: Vec<_> = (first..due + STRAY_BITS + EMPTY_BITS)
        .map(|index| tracker.bit(index).difference.norm())
        .collect();
    let is_end = |bits: &[f64]| {
        let (reference, [last, after @ ..]) = bits.split_at(REFERENCE_BITS) else { return false };
        let size = mean(reference.iter().copied());
        let noise = tracker.noise[1][first] + FADING * size * size;
        let ln_odds = |bit: f64| (2.0 * bit - size) * size / noise;
        // A fast fade may bring the data down as far, but it does so along a line.
        let before = reference[REFERENCE_BITS - 1];
        let is_abrupt = *last > before / 2.0 && after[0] < *last - before / 2.0;
        ln_odds(*last) > LN_CLEAR
            && after.iter().all(|&bit| ln_odds(bit) < -LN_CLEAR)
            && (is_abrupt || !tracker.is_fast())
    };
    let place = sizes.windows(REFERENCE_BITS + 1 + EMPTY_BITS).rposition(is_end)?;
    // What has been cut out looks like an end.
    let after = first + place + REFERENCE_BITS + 1;
    (!tracker.is_erased(after)).then_some(place as isize - STRAY_BITS as isize)
}
