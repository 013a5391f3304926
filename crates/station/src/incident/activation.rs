//! Decides which records are news: the start of an emergency, a better position, and its end.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::pin::Pin;
use crate::alert::{Reason, Scope};
use crate::entry::{CLOCK_TOLERANCE, Entry};

/// A beacon heard after a longer silence has been switched on anew. It is long enough that a
/// beacon at the edge of range, heard now and then, stays one emergency.
pub const SILENCE: SignedDuration = SignedDuration::from_hours(6);

/// A beacon that is heard again after this long needs someone's attention again.
const PAUSE: SignedDuration = SignedDuration::from_hours(1);

/// How many emergencies of a beacon are remembered. A record from before them all is news again.
const REMEMBERED: usize = 32;

/// The emergencies of one beacon. There is a list, since records need not arrive in order, and a
/// station with a wrong date must not silence the others.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Activations(Vec<Activation>);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Activation {
    pub first: Timestamp,
    pub last: Timestamp,
    #[serde(default)]
    pub resumed: Option<Resumption>,
    /// The position in the last alert that had one.
    pin: Option<Pin>,
    /// No burst so far could be told from a self-test.
    may_be_self_test: bool,
    cancelled: Option<Timestamp>,
}

/// The last time that a beacon came back after a pause or a cancellation.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Resumption {
    /// The last burst before.
    pub after: Timestamp,
    pub at: Timestamp,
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

    pub fn all(&self) -> &[Activation] {
        &self.0
    }

    /// The one under way at `time`.
    pub fn at(&self, time: Timestamp) -> Option<&Activation> {
        self.0.iter().rfind(|activation| activation.covers(time))
    }

    /// Notes that the one under way at `time` has been since `first`.
    pub fn extend_back(&mut self, time: Timestamp, first: Timestamp) {
        if let Some(known) = self.0.iter_mut().rfind(|known| known.covers(time)) {
            known.first = known.first.min(first);
        }
    }
}

impl Activation {
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.is_some()
    }

    pub fn holds(&self, entry: &Entry) -> bool {
        (self.first..=self.last).contains(&entry.heard()) && Scope::DISTRESS.includes(entry)
    }

    fn starting_with(entry: &Entry) -> Self {
        Self {
            first: entry.heard(),
            last: entry.heard(),
            resumed: None,
            pin: Pin::of(entry),
            may_be_self_test: entry.record.may_be_self_test(),
            cancelled: entry.record.message.is_cancellation().then_some(entry.heard()),
        }
    }

    pub fn covers(&self, time: Timestamp) -> bool {
        self.is_near(time, SILENCE)
    }

    fn is_near(&self, time: Timestamp, span: SignedDuration) -> bool {
        self.first.duration_since(time) <= span && time.duration_since(self.last) <= span
    }

    fn add(&mut self, entry: &Entry) -> Option<Reason> {
        let (message, time, tolerance) = (&entry.record.message, entry.heard(), entry.tolerance());
        let is_overtaken = self.last.duration_since(time) > tolerance;
        let resumed = Some(Resumption { after: self.last, at: time });
        if time.duration_since(self.last) >= PAUSE && !message.is_cancellation() {
            self.resumed = resumed;
        }
        self.first = self.first.min(time);
        self.last = self.last.max(time);
        match (message.is_cancellation(), self.cancelled) {
            (true, None) if is_overtaken => None,
            (true, before) => {
                self.cancelled = before.max(Some(time));
                before.is_none().then_some(Reason::Cancelled)
            }
            (false, Some(at)) if time.duration_since(at) > tolerance => {
                *self = Self { first: self.first, resumed, ..Self::starting_with(entry) };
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
