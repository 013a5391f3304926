//! A signal that was heard, and gave no record.

use std::fmt;

use lut406_message::Position;
use serde::{Deserialize, Serialize};

use crate::burst::Burst;
use crate::direction::Direction;

/// A signal that gave no record. It claims no ID and no position.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Unread {
    /// What it is taken for, and why it was not read.
    pub unread: Diagnosis,
    /// What was measured of it. Without its bits, that is less exact than in a record.
    pub burst: Burst,
    /// The name of the station that heard it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub station: Option<String>,
    /// The file that it was replayed from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    /// Where the station was as the signal came.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub station_position: Option<Position>,
    /// Whether the radio was seen to clip, so that the C/N0 says nothing of its strength.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub clipped: bool,
    /// Where a beacon's burst came from, if an array of aerials could tell.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub direction: Option<Direction>,
}

impl Unread {
    /// A signal from no known station or file.
    pub fn new(unread: Diagnosis, burst: Burst) -> Self {
        Self {
            unread,
            burst,
            station: None,
            source: None,
            station_position: None,
            clipped: false,
            direction: None,
        }
    }
}

/// What an unread signal is taken for, and why it was not read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Diagnosis {
    /// Whether it is a beacon's.
    pub kind: UnreadKind,
    /// Why it gave no record.
    pub reason: UnreadReason,
    /// The generation of a beacon, 1 or 2.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub generation: Option<u8>,
    /// Whether a beacon had the sync pattern or code of a self-test, if that is nearly certain.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub self_test: Option<bool>,
    /// The likeliest hex ID. No parity has checked it, and it may well be another beacon's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub guessed_id: Option<String>,
    /// The ID of the expected beacon that it is like. A neighbour by serial number would be too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expected_id: Option<String>,
}

impl Diagnosis {
    /// One that says nothing of a beacon's generation, mode or ID.
    pub fn new(kind: UnreadKind, reason: UnreadReason) -> Self {
        Self {
            kind,
            reason,
            generation: None,
            self_test: None,
            guessed_id: None,
            expected_id: None,
        }
    }
}

/// Whose an unread signal is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum UnreadKind {
    /// It has a beacon's carrier and sync pattern, or its spreading code.
    Beacon,
    /// It has neither, as far as could be seen.
    Signal,
    /// It is like a burst of a beacon that is expected.
    Expected,
}

/// Why a signal was not read. It prints as a phrase that fits after "not read: ".
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum UnreadReason {
    /// Noise or fading left too many bits unsure.
    Weak,
    /// Another signal was on top of it.
    Collided,
    /// Its bits came clearly, and their parity is wrong.
    Damaged,
    /// No sync pattern or code could be followed in it.
    NoSync,
    /// It is what the radio made of a stronger burst.
    Image,
    /// The band was too busy for it to be tried.
    Skipped,
}

impl fmt::Display for UnreadReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Weak => "it is too weak",
            Self::Collided => "another signal was on top of it",
            Self::Damaged => "its bits came clearly, but fail their check",
            Self::NoSync => "it has no beacon's sync pattern",
            Self::Image => "it is an image of a stronger burst",
            Self::Skipped => "the band was too busy to try it",
        })
    }
}
