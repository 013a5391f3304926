//! What is believed before any bit is read.
//!
//! The misfit odds are those that soft bits are no codeword at all. They set how much a word that
//! fits badly may be corrected.

/// The misfit odds of a first-generation burst in IQ that nothing crosses.
pub const CLEAN_MISFIT_ODDS: f64 = 1e-4;

/// Those of FM audio, whose channel is learnt from the burst, and of a sum of bursts, which may
/// hide a stranger.
pub const INDIRECT_MISFIT_ODDS: f64 = 1e-3;

/// Those of a burst that another signal crosses, or whose carrier loop may have slipped.
pub const DISTURBED_MISFIT_ODDS: f64 = 0.02;

/// Those of a burst that changes partway, as when a recorder drops samples. A flawless second field
/// still passes, but next to nothing may be corrected.
pub const BROKEN_MISFIT_ODDS: f64 = 0.3;

/// Those of a long burst whose format flag says short: it is likelier some other kind of frame.
pub(crate) const OUTLASTING_MISFIT_ODDS: f64 = 1.0;

/// The prior of a word that no beacon in service should send, over that of any other. Miscoded
/// beacons exist, so it is far from zero.
pub(crate) const IMPLAUSIBLE: f64 = 1.0 / 30.0;
