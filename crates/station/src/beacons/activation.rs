//! Decides which records are news: the start of an emergency, its first position, and its end.

use jiff::{SignedDuration, Timestamp};
use lut406_message::Category;

use crate::entry::{CLOCK_TOLERANCE, Entry};

/// A beacon heard after a longer silence has been switched on anew. It is long enough that a
/// beacon at the edge of range, heard now and then, stays one emergency.
pub const SILENCE: SignedDuration = SignedDuration::from_hours(6);

/// Why someone should be told.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alert {
    Distress,
    Position,
    Cancelled,
}

impl Alert {
    pub fn name(self) -> &'static str {
        match self {
            Self::Distress => "distress",
            Self::Position => "position",
            Self::Cancelled => "cancelled",
        }
    }
}

/// The emergencies of one beacon. There is a list, since records need not arrive in order, and a
/// station with a wrong date must not silence the others.
#[derive(Debug, Default)]
pub struct Activations(Vec<Activation>);

#[derive(Debug)]
struct Activation {
    first: Timestamp,
    last: Timestamp,
    has_position: bool,
    /// No burst so far could be told from a self-test.
    may_be_self_test: bool,
    cancelled: Option<Timestamp>,
}

impl Activations {
    pub fn add(&mut self, entry: &Entry) -> Option<Alert> {
        if entry.record.message.category() != Category::Distress {
            return None;
        }
        match self.0.iter_mut().rev().find(|activation| activation.covers(entry.time)) {
            Some(activation) => activation.add(entry),
            None => {
                let activation = Activation::starting_with(entry);
                let alert = activation.cancelled.map_or(Alert::Distress, |_| Alert::Cancelled);
                self.0.push(activation);
                Some(alert)
            }
        }
    }

    /// Whether the emergency under way at `time` has been called off.
    pub fn is_cancelled(&self, time: Timestamp) -> bool {
        let activation = self.0.iter().rev().find(|activation| activation.covers(time));
        activation.is_some_and(|activation| activation.cancelled.is_some())
    }
}

impl Activation {
    fn starting_with(entry: &Entry) -> Self {
        let message = &entry.record.message;
        Self {
            first: entry.time,
            last: entry.time,
            has_position: message.position().is_some(),
            may_be_self_test: entry.record.may_be_self_test(),
            cancelled: message.is_cancellation().then_some(entry.time),
        }
    }

    fn covers(&self, time: Timestamp) -> bool {
        self.first.duration_since(time) <= SILENCE && time.duration_since(self.last) <= SILENCE
    }

    fn add(&mut self, entry: &Entry) -> Option<Alert> {
        let message = &entry.record.message;
        let tolerance = if entry.has_clock() { CLOCK_TOLERANCE } else { SignedDuration::ZERO };
        let is_overtaken = self.last.duration_since(entry.time) > tolerance;
        self.first = self.first.min(entry.time);
        self.last = self.last.max(entry.time);
        match (message.is_cancellation(), self.cancelled) {
            (true, None) if is_overtaken => None,
            (true, before) => {
                self.cancelled = before.max(Some(entry.time));
                before.is_none().then_some(Alert::Cancelled)
            }
            (false, Some(at)) if entry.time.duration_since(at) > tolerance => {
                *self = Self { first: self.first, ..Self::starting_with(entry) };
                Some(Alert::Distress)
            }
            // Whoever had the first alert may have put it down to a self-test.
            (false, None) if self.may_be_self_test && message.self_test() == Some(false) => {
                self.may_be_self_test = false;
                self.has_position = message.position().is_some();
                Some(Alert::Distress)
            }
            (false, None) if !self.has_position && message.position().is_some() => {
                self.has_position = true;
                Some(Alert::Position)
            }
            (false, _) => None,
        }
    }
}
