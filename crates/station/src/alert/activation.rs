//! Decides which records are news: the start of an emergency, a better position, and its end.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::Reason;
use super::pin::Pin;
use crate::entry::{CLOCK_TOLERANCE, Entry};

/// A beacon heard after a longer silence has been switched on anew. It is long enough that a
/// beacon at the edge of range, heard now and then, stays one emergency.
pub const SILENCE: SignedDuration = SignedDuration::from_hours(6);

/// How many emergencies of a beacon are remembered. A record from before them all is news again.
const REMEMBERED: usize = 32;

/// The emergencies of one beacon. There is a list, since records need not arrive in order, and a
/// station with a wrong date must not silence the others.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Activations(Vec<Activation>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Activation {
    first: Timestamp,
    last: Timestamp,
    /// The position in the last alert that had one.
    pin: Option<Pin>,
    /// No burst so far could be told from a self-test.
    may_be_self_test: bool,
    cancelled: Option<Timestamp>,
}

impl Activations {
    pub fn add(&mut self, entry: &Entry) -> Option<Reason> {
        if let Some(known) = self.0.iter_mut().rfind(|known| known.covers(entry.heard())) {
            return known.add(entry);
        }
        let activation = Activation::starting_with(entry);
        let reason = activation.cancelled.map_or(Reason::Distress, |_| Reason::Cancelled);
        if self.0.len() == REMEMBERED {
            self.0.remove(0);
        }
        self.0.push(activation);
        Some(reason)
    }

    /// Nothing is heard later than now, so if it seems to have been, this computer's clock has been
    /// set back. What came before `entry` must not make it look late.
    pub fn set_back(&mut self, entry: &Entry, now: Timestamp) {
        let is_ahead = |known: &&mut Activation| known.last > now && known.covers(entry.heard());
        for known in self.0.iter_mut().filter(is_ahead) {
            let before = entry.heard().checked_sub(2 * CLOCK_TOLERANCE).unwrap_or(Timestamp::MIN);
            (known.first, known.last) = (known.first.min(before), before);
            known.cancelled = known.cancelled.map(|at| at.min(before));
            known.pin.iter_mut().for_each(|pin| pin.checked = pin.checked.min(before));
        }
    }

    /// Whether the beacon was heard within `span` of `time`.
    pub fn is_near(&self, time: Timestamp, span: SignedDuration) -> bool {
        self.0.iter().any(|activation| activation.is_near(time, span))
    }

    /// Whether the emergency under way at `time` has been called off.
    pub fn is_cancelled(&self, time: Timestamp) -> bool {
        let activation = self.0.iter().rfind(|activation| activation.covers(time));
        activation.is_some_and(|activation| activation.cancelled.is_some())
    }
}

impl Activation {
    fn starting_with(entry: &Entry) -> Self {
        Self {
            first: entry.heard(),
            last: entry.heard(),
            pin: Pin::of(entry),
            may_be_self_test: entry.record.may_be_self_test(),
            cancelled: entry.record.message.is_cancellation().then_some(entry.heard()),
        }
    }

    fn covers(&self, time: Timestamp) -> bool {
        self.is_near(time, SILENCE)
    }

    fn is_near(&self, time: Timestamp, span: SignedDuration) -> bool {
        self.first.duration_since(time) <= span && time.duration_since(self.last) <= span
    }

    fn add(&mut self, entry: &Entry) -> Option<Reason> {
        let (message, time, tolerance) = (&entry.record.message, entry.heard(), entry.tolerance());
        let is_overtaken = self.last.duration_since(time) > tolerance;
        self.first = self.first.min(time);
        self.last = self.last.max(time);
        match (message.is_cancellation(), self.cancelled) {
            (true, None) if is_overtaken => None,
            (true, before) => {
                self.cancelled = before.max(Some(time));
                before.is_none().then_some(Reason::Cancelled)
            }
            (false, Some(at)) if time.duration_since(at) > tolerance => {
                *self = Self { first: self.first, ..Self::starting_with(entry) };
                Some(Reason::Distress)
            }
            (false, Some(_)) => None,
            // Whoever had the first alert may have put it down to a self-test.
            (false, None) if self.may_be_self_test && message.self_test() == Some(false) => {
                self.may_be_self_test = false;
                self.pin = Pin::of(entry);
                Some(Reason::Distress)
            }
            (false, None) => {
                let new = Pin::of(entry)?;
                if self.pin.as_mut().is_some_and(|pin| pin.holds_against(&new, tolerance)) {
                    return None;
                }
                self.pin = Some(new);
                Some(Reason::Position)
            }
        }
    }
}
