//! Why a signal gave no record.

use std::fmt;

/// Why a signal gave no record. It prints as a phrase that fits after "rejected: 3 × ".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Rejection {
    /// A carrier came up, but no first-generation sync pattern followed.
    NoSync,
    /// A first-generation burst whose first field is not certain.
    FirstField,
    /// A spreading code was seen, but could not be tracked.
    NoLock,
    /// A second-generation burst whose message is not certain.
    SpreadMessage,
    /// A weaker copy of a decoded burst at the same instant: the tuner's image, or a harmonic.
    Image,
    /// There were more candidates than the bounded work allows; the weakest were left.
    Busy,
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoSync => "carrier without a beacon's sync pattern",
            Self::FirstField => "first-generation burst too weak or damaged to be sure of",
            Self::NoLock => "spread signal that could not be tracked",
            Self::SpreadMessage => "second-generation burst too weak or damaged to be sure of",
            Self::Image => "image of a stronger burst",
            Self::Busy => "weak candidate left untried in a crowded band",
        })
    }
}
