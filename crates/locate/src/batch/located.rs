//! The result for one beacon.

use lut406_message::{Message, Position};

use crate::{Candidate, Fix, NoFix, Unusable};

/// All that is said of one beacon.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Located {
    /// Its label, or its ID.
    pub name: String,
    /// The latest of its measured messages, of those with a position if there are any.
    pub message: Option<Message>,
    /// The fix, or why there is none.
    pub fix: Result<Fix, Unlocated>,
    /// Why there is none, as it is written out. A program may put it in terms of its own controls.
    pub reason: Option<String>,
    /// What was not used for the fix, as counts with reasons.
    pub left_out: Vec<String>,
}

/// Why a gathered beacon has no fix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Unlocated {
    /// None of its records is a measurement, most of them for this reason.
    #[error("its records are {0}")]
    Unusable(Unusable),
    /// Two stations share neither a clock nor a place.
    #[error("several stations heard it: give the records of only one station")]
    SeveralStations,
    /// Its measurements give none.
    #[error(transparent)]
    NoFix(NoFix),
}

impl Located {
    /// A fix that was made elsewhere, to be written out.
    pub fn new(name: &str, fix: Fix) -> Self {
        Self { name: name.into(), message: None, fix: Ok(fix), reason: None, left_out: Vec::new() }
    }

    /// The likeliest first. Without a fix there are none.
    pub fn candidates(&self) -> &[Candidate] {
        self.fix.as_ref().map_or(&[], |fix| &fix.candidates)
    }

    /// The position that the beacon sent.
    pub fn encoded_position(&self) -> Option<Position> {
        self.message.as_ref()?.position()
    }
}
