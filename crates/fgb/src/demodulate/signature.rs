//! Whether a signal is a beacon's, even if no message comes of it: a bare carrier, the sync pattern,
//! and then data.

use std::ops::RangeInclusive;

use lut406_dsp::statistics::mean;

use super::sync_check::SyncCheck;
use super::track::{CARRIER_BITS, Symbol, Tracker, ln_mean};
use crate::waveform::format::{SHORT_BITS, SYNC_BITS};

/// The pattern must be this much likelier than random bits, as a logarithm. A flawless one has 15.9,
/// and half of those at 27 dB-Hz have 10.
const PATTERN: f64 = 10.0;

/// A gain and a noise that are free to move can be fitted to other data. So a signal that leaves more
/// than noise unexplained must have a pattern that is all but flawless.
const DISTURBED_PATTERN: f64 = 15.0;

/// The carrier must be this much likelier than both data and silence. Most bursts of 29 dB-Hz pass.
const CARRIER: f64 = 10.0;

/// No bit's time counts for more than this, so that a short carrier cannot pass by being strong.
const MOST_A_BIT: f64 = 1.0;

/// The bits of a message differ from the one before about half the time. A tone beside the carrier
/// gives bits that do so always or never.
const TRANSITIONS: RangeInclusive<f64> = 0.15..=0.85;

pub(super) fn is_in(tracker: &Tracker<'_>, check: &SyncCheck) -> bool {
    // The log-likelihoods of a bare carrier and of a bit. Silence has zero.
    let both = |index: usize| {
        (tracker.ln_likelihood(index, Symbol::Carrier), ln_mean(tracker.ln_likelihoods(index)))
    };
    let lead = |own: f64, other: f64, worst: f64| (own - other.max(0.0)).clamp(-worst, MOST_A_BIT);
    let carrier: f64 =
        (0..CARRIER_BITS).map(both).map(|(bare, bit)| lead(bare, bit, 3.0 * MOST_A_BIT)).sum();
    let after = CARRIER_BITS + SYNC_BITS..CARRIER_BITS + SHORT_BITS;
    let data: f64 = after.map(both).map(|(bare, bit)| lead(bit, bare, MOST_A_BIT)).sum();
    let llrs = &tracker.llrs()[..SHORT_BITS - SYNC_BITS];
    let transitions = mean(llrs.array_windows().map(|[a, b]| f64::from(a * b < 0.0)));
    check.fit > if tracker.is_disturbed() { DISTURBED_PATTERN } else { PATTERN }
        && carrier > CARRIER
        && data > 0.0
        && TRANSITIONS.contains(&transitions)
}
