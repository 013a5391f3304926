//! Alerts: which records raise one, and how each is owed until its command has succeeded.

#[cfg(not(target_family = "wasm"))]
mod claim;
#[cfg(not(target_family = "wasm"))]
mod dispatch;
#[cfg(not(target_family = "wasm"))]
mod drill;
#[cfg(not(target_family = "wasm"))]
mod queue;
mod told;

use std::fmt;

use jiff::Timestamp;
use lut406_message::Category;

use crate::entry::{Entry, Heard, Route};
use crate::homer::HomerLevel;
use crate::unread::Sighting;

#[cfg(not(target_family = "wasm"))]
pub use claim::Claim;
#[cfg(not(target_family = "wasm"))]
pub use dispatch::dispatch;
#[cfg(not(target_family = "wasm"))]
pub use drill::Drill;
pub use told::Told;

/// What the dispatcher is told.
#[derive(Debug)]
pub enum News {
    /// There is no history, or it has not answered.
    Raised(Box<Alert>),
    /// All that is owed according to the history.
    Stored(Vec<Alert>),
    /// The history no longer has this one.
    StruckOut(Key),
    /// The history has been removed or replaced.
    HistoryGone,
}

/// Why someone should be told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Reason {
    Distress,
    Position,
    Cancelled,
    Drill,
    Unread,
    Homer,
}

impl Reason {
    /// As the command and the history have it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Distress => "distress",
            Self::Position => "position",
            Self::Cancelled => "cancelled",
            Self::Drill => "drill",
            Self::Unread => "unread",
            Self::Homer => "homer",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        let all = [
            Self::Distress,
            Self::Position,
            Self::Cancelled,
            Self::Drill,
            Self::Unread,
            Self::Homer,
        ];
        all.into_iter().find(|reason| reason.name() == name)
    }
}

/// One call of the alert command that is owed.
#[derive(Clone, Debug)]
pub struct Alert {
    pub reason: Reason,
    pub about: Heard,
    /// When a position that is being spaced out has its turn. It replaces any other of its beacon
    /// that waits for the same turn.
    pub turn: Option<Timestamp>,
    /// A later alert of its beacon has gone out.
    pub is_overtaken: bool,
}

impl Alert {
    pub fn unread(sighting: Sighting) -> Self {
        let about = Heard::Unread(Box::new(sighting));
        Self { reason: Reason::Unread, about, turn: None, is_overtaken: false }
    }

    pub fn homer(level: HomerLevel) -> Self {
        let about = Heard::Homer(Box::new(level));
        Self { reason: Reason::Homer, about, turn: None, is_overtaken: false }
    }

    pub fn key(&self) -> Key {
        let (hex_id, time) = match &self.about {
            Heard::Record(entry) => (entry.hex_id(), entry.time),
            Heard::Unread(sighting) => (sighting.event.as_str(), sighting.time),
            Heard::Homer(level) => (level.event.as_str(), level.time),
        };
        Key { hex_id: hex_id.into(), time_us: time.as_microsecond(), reason: self.reason }
    }

    pub fn has_position(&self) -> bool {
        matches!(&self.about, Heard::Record(entry) if entry.record.message.position().is_some())
    }
}

/// What names an alert, in memory and in the history alike.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key {
    /// For an unread beacon or a homer, the name of its event.
    pub hex_id: String,
    pub time_us: i64,
    pub reason: Reason,
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.hex_id, self.reason.name())
    }
}

/// Which beacons raise alerts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scope {
    /// Beside distress beacons, those coded for tests and training.
    pub exercise: bool,
    /// Beside those heard directly, those that come by a satellite.
    pub relayed: bool,
    /// Beside those that are read, those that cannot be.
    pub unread: bool,
    /// And homers that last.
    pub homer: bool,
}

impl Scope {
    /// Every real emergency.
    pub const DISTRESS: Self = Self { exercise: false, relayed: true, unread: false, homer: false };

    pub fn includes(self, entry: &Entry) -> bool {
        if entry.route() != Route::Direct && !self.relayed {
            return false;
        }
        let message = &entry.record.message;
        match message.category() {
            Category::Distress => true,
            // A training beacon may send every burst as a self-test, so that satellites ignore it.
            Category::Test | Category::SelfTest => {
                self.exercise && message.fields().test_protocol == Some(true)
            }
            _ => false,
        }
    }
}
