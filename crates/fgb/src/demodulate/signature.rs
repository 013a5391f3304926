//! Whether a signal is a beacon's, even if no message comes of it: a bare carrier, and then the sync
//! pattern.

use super::sync_check::SyncCheck;
use super::track::{CARRIER_BITS, Symbol, Tracker, ln_mean};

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

pub(super) fn is_in(tracker: &Tracker<'_>, check: &SyncCheck) -> bool {
    let bare = |index: usize| {
        let other = ln_mean(tracker.ln_likelihoods(index)).max(0.0);
        (tracker.ln_likelihood(index, Symbol::Carrier) - other).clamp(-3.0 * MOST_A_BIT, MOST_A_BIT)
    };
    check.fit > if tracker.is_disturbed() { DISTURBED_PATTERN } else { PATTERN }
        && (0..CARRIER_BITS).map(bare).sum::<f64>() > CARRIER
}
