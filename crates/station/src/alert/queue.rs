//! The alerts that are owed, and whose turn it is.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use jiff::Timestamp;

use super::{Alert, Key, Reason};
use crate::hook::retry_delay;

/// An alert that has not gone out this long after its turn is a problem.
const OVERDUE: Duration = Duration::from_secs(5);

/// So that a beacon's alerts arrive in order, each waits this long for a command that is sending an
/// earlier one, in this process or another, and for all the earlier ones three times as long.
const WAIT: Duration = Duration::from_secs(10);
const LONGEST_WAIT: Duration = Duration::from_secs(30);

/// How soon to look again at an alert that another process is paying.
const CLAIMED_DELAY: Duration = Duration::from_millis(500);

#[derive(Debug)]
pub struct Owed {
    pub alert: Alert,
    pub key: Key,
    /// It has been seen in the history, where another process may pay it.
    pub is_stored: bool,
    /// Since when another process has had the claim.
    pub claimed: Option<Instant>,
    pub failure: Option<String>,
    /// The later alert had a position, which is all that this one is for.
    is_obsolete: bool,
    is_running: bool,
    failures: u32,
    turn: Instant,
    due: Instant,
    tried: Option<Instant>,
}

impl Owed {
    pub fn is_overdue(&self, now: Instant) -> bool {
        now > self.turn + OVERDUE
    }

    pub fn is_untried(&self) -> bool {
        self.tried.is_none()
    }

    fn is_under_way(&self, now: Instant) -> bool {
        self.claimed
            .or(self.tried.filter(|_| self.is_running))
            .is_some_and(|since| now < since + WAIT)
    }
}

/// In the order in which they were raised.
#[derive(Debug, Default)]
pub struct Queue {
    owed: Vec<Owed>,
    /// Paid, though the history may yet say otherwise.
    paid: HashSet<Key>,
}

impl Queue {
    pub fn iter(&self) -> impl Iterator<Item = &Owed> {
        self.owed.iter()
    }

    pub fn add(&mut self, alert: Alert, is_stored: bool, now: Instant) {
        let key = alert.key();
        if let Some(known) = self.owed.iter_mut().find(|owed| owed.key == key) {
            known.is_stored |= is_stored;
            known.alert.is_overtaken |= alert.is_overtaken;
            return;
        }
        if self.paid.contains(&key) {
            return;
        }
        let wait =
            alert.turn.and_then(|turn| Timestamp::now().duration_until(turn).try_into().ok());
        let turn = now + wait.unwrap_or(Duration::ZERO);
        if alert.turn.is_some() {
            self.owed.retain(|old| old.key.hex_id != key.hex_id || old.alert.turn != alert.turn);
        }
        self.owed.push(Owed {
            alert,
            key,
            is_stored,
            claimed: None,
            failure: None,
            is_obsolete: false,
            is_running: false,
            failures: 0,
            turn,
            due: turn,
            tried: None,
        });
    }

    /// Takes in all that the history says is owed.
    pub fn align(&mut self, stored: Vec<Alert>, now: Instant) {
        let keys: HashSet<_> = stored.iter().map(Alert::key).collect();
        self.owed.retain(|owed| !owed.is_stored || keys.contains(&owed.key));
        stored.into_iter().for_each(|alert| self.add(alert, true, now));
    }

    /// The history has gone, and with it all that it could say of these alerts.
    pub fn orphan(&mut self) {
        self.owed.iter_mut().for_each(|owed| owed.is_stored = false);
    }

    /// Ends every wait: what is untried is due now, and the rest as after a first failure.
    pub fn hurry(&mut self, now: Instant) {
        for owed in &mut self.owed {
            owed.turn = owed.turn.min(now);
            owed.due = owed.due.min(if owed.is_untried() { now } else { now + retry_delay(1) });
        }
    }

    /// Whether a command is running, or a failed one is due again by `time`.
    pub fn has_work_by(&self, time: Instant) -> bool {
        self.owed.iter().any(|owed| owed.is_running || (owed.claimed.is_none() && owed.due <= time))
    }

    /// Starts the next alert: a new one before any that has failed, and of those only one that was
    /// due by `last_call`. An alert that fails for ever must block no other, so an earlier one of
    /// the same beacon gets one try to go first, and no more.
    pub fn start(&mut self, now: Instant, last_call: Instant) -> Option<&Owed> {
        let is_free = |&(at, owed): &(usize, &Owed)| {
            let waits = now < owed.due + LONGEST_WAIT
                && self.before(at).any(|(_, old)| old.is_under_way(now));
            !owed.is_running && !waits
        };
        let free = || self.owed.iter().enumerate().filter(is_free);
        let new = free().find(|(_, owed)| owed.is_untried() && owed.due <= now);
        let again = || {
            free()
                .filter(|(_, owed)| owed.due <= now.min(last_call))
                .min_by_key(|(_, owed)| owed.due)
        };
        let (at, next) = new.or_else(again)?;
        let goes_first = |(_, old): &(_, &Owed)| {
            now < next.due + LONGEST_WAIT && !old.is_running && old.tried < Some(next.due)
        };
        let at = self.before(at).find(goes_first).map_or(at, |(first, _)| first);
        let owed = &mut self.owed[at];
        (owed.is_running, owed.tried) = (true, Some(now));
        Some(owed)
    }

    pub fn failed(&mut self, key: &Key, failure: String, now: Instant) {
        let Some(owed) = self.stopped(key) else { return };
        owed.failures = owed.failures.saturating_add(1);
        (owed.failure, owed.claimed) = (Some(failure), None);
        owed.due = now + retry_delay(owed.failures);
    }

    pub fn claimed_elsewhere(&mut self, key: &Key, now: Instant) {
        let Some(owed) = self.stopped(key) else { return };
        owed.claimed.get_or_insert(now);
        owed.due = now + CLAIMED_DELAY;
    }

    /// The way out is open, so all that has failed is tried again, oldest first.
    pub fn paid(&mut self, key: &Key, now: Instant) {
        let Some(at) = self.owed.iter().position(|owed| owed.key == *key) else { return };
        let has_position = self.owed.remove(at).alert.has_position();
        for old in self.owed[..at].iter_mut().filter(|old| old.key.hex_id == key.hex_id) {
            old.alert.is_overtaken = true;
            old.is_obsolete |= has_position && old.key.reason == Reason::Position;
        }
        self.owed.iter_mut().filter(|owed| owed.failures > 0).for_each(|owed| owed.due = now);
    }

    /// Takes out the positions that would now put an old pin over a newer one.
    pub fn take_obsolete(&mut self) -> Vec<Key> {
        let obsolete = self.owed.extract_if(.., |owed| owed.is_obsolete && !owed.is_running);
        obsolete.map(|owed| owed.key).collect()
    }

    /// Ignores what the history says of an alert, until it has been struck out there.
    pub fn striking_out(&mut self, key: Key) {
        self.paid.insert(key);
    }

    pub fn struck_out(&mut self, key: &Key) {
        self.paid.remove(key);
        self.owed.retain(|owed| owed.key != *key);
    }

    /// The earlier alerts of the same beacon.
    fn before(&self, at: usize) -> impl Iterator<Item = (usize, &Owed)> {
        self.owed[..at]
            .iter()
            .enumerate()
            .filter(move |(_, old)| old.key.hex_id == self.owed[at].key.hex_id)
    }

    fn stopped(&mut self, key: &Key) -> Option<&mut Owed> {
        let owed = self.owed.iter_mut().find(|owed| owed.key == *key)?;
        owed.is_running = false;
        Some(owed)
    }
}
