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

/// Those of a second-generation burst whose loop stayed locked to a steady drift, and so cannot have
/// slipped. Only a jump of just half a turn would spoil it unseen.
#[doc(hidden)]
pub const RIGID_MISFIT_ODDS: f64 = 1e-3;

/// Those of a burst that changes partway, as when a recorder drops samples. A flawless second field
/// still passes, but next to nothing may be corrected.
pub const BROKEN_MISFIT_ODDS: f64 = 0.3;

/// Once the first field fits, only what began after it can spoil the second: in 95 ms of 520.
pub(crate) const SECOND_FIELD_SHARE: f64 = 0.18;

/// The odds that a beacon sends a field with the wrong parity. That does harm only if the
/// field is then "corrected".
pub(crate) const WRONG_PARITY_ODDS: f64 = 1e-4;

/// The odds that an orbitography beacon fills its last 38 bits with data that has no parity, as it
/// may (T.001 A2.7). All that have been recorded send BCH-2.
pub(crate) const NO_PARITY_ODDS: f64 = 0.1;

/// The chance that a burst goes on though its format flag says short: one beacon in 2,000 may do so.
pub(crate) const OUTLASTING: f64 = 5e-4;

/// The chance that a distress call stops though its flag says long, because a fade took its end.
pub(crate) const CUT_SHORT: f64 = 1.0 / 30.0;

/// A frame that is misplaced or upside down passes for a message less often than this, apart from
/// the shifts of that message, which are counted one by one.
pub(crate) const MISPLACED_BY_CHANCE: f64 = 0.01;

/// What is known of a bit that the standard fixes, or that few beacons set: ln 20.
pub(crate) const USUAL_LLR: f32 = 3.0;

/// The prior of a word that no beacon in service should send, over that of any other. Miscoded
/// beacons exist, so it is far from zero.
pub(crate) const IMPLAUSIBLE: f64 = 1.0 / 30.0;

/// The odds that bits which come twice, both times near a codeword, are no faulty copy of it but a
/// message whose parity is simply wrong.
pub(crate) const MISCODED_ODDS: f64 = 0.1;

/// Where a burst is not a repeat of those before it, each of its data bits differs with one of these
/// chances: from a beacon that has drifted a little or has the next serial number, to a stranger.
/// The three are taken to be equally likely.
pub(crate) const CHANGED_BIT_CHANCES: [f64; 3] = [0.04, 0.15, 0.4];

/// The odds that a field differs from the one before it: even for one that holds a fine position or
/// a clock, and less for one that holds only an ID and a position to a quarter of a degree.
pub(crate) const FINE_CHANGE_ODDS: f64 = 1.0;
pub(crate) const COARSE_CHANGE_ODDS: f64 = 0.1;

/// Bursts that agree slipped together or not at all. Their data could tempt them alike, so each
/// after the surest lowers the odds of that by no more than this.
pub(crate) const SLIPPED_ALIKE: f64 = 0.1;

/// The odds that a burst which starts within 50 ms of another, through satellites, is a stranger's:
/// a third of the world sends about one burst a second, and each has a few copies.
pub(crate) const STRANGER_ODDS: f64 = 0.1;

/// A clipped converter makes signals of a strong burst that come at its instant, with some of its
/// bits. One there is this many times likelier to be no codeword than a burst by itself is.
pub(crate) const SPUR_FACTOR: f64 = 100.0;

/// What else a search for copies may find, as the strength of its data over that of a copy's, and
/// its odds. Another beacon's carrier has none, and is tried at some 10,000 delays and frequencies.
/// Beside a true copy, it may have up to half, from that copy's sidebands.
pub(crate) const FALSE_COPIES: [(f64, f64); 2] = [(0.0, 1e4), (0.5, 1.0)];
