//! The repeated 406 MHz band, in the carrier's phase.

pub(crate) mod sense;
pub(crate) mod survey;

/// Half of a repeater's bandwidth at 1 dB (T.014 annex J).
pub(crate) const HALF_WIDTH_HZ: f64 = 40e3;
