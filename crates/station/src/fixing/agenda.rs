//! The beacons that are followed, and whose turn it is to be fixed.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Attempt;
use super::news::Said;

/// Several times the beacons that a downlink shows in a day. Each costs about a kilobyte.
pub const MAX_BEACONS: usize = 2000;

/// The copies of a burst are decoded in one block of samples or the next, and so within this.
const DEBOUNCE: Duration = Duration::from_secs(2);

/// In a fast replay a beacon never falls silent, and has its turn after this all the same.
const LONGEST_WAIT: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct Agenda(HashMap<String, Followed>);

#[derive(Default)]
struct Followed {
    /// `None` for a beacon that is only known from the history.
    last_heard: Option<Instant>,
    is_distress: bool,
    /// When the first burst came that its attempt lacks.
    waits_since: Option<Instant>,
    /// Its attempt is to be worked out when there is nothing newer to do.
    is_outdated: bool,
    attempt: Option<Arc<Attempt>>,
    said: Said,
}

impl Agenda {
    pub fn has(&self, hex_id: &str) -> bool {
        self.0.contains_key(hex_id)
    }

    pub fn attempt(&self, hex_id: &str) -> Option<Arc<Attempt>> {
        self.0.get(hex_id)?.attempt.clone()
    }

    pub fn heard(&mut self, hex_id: &str, is_distress: bool, now: Instant) {
        if self.0.len() >= MAX_BEACONS && !self.has(hex_id) {
            let oldest = self.0.iter().min_by_key(|(_, beacon)| beacon.last_heard);
            oldest.map(|(hex_id, _)| hex_id.clone()).and_then(|hex_id| self.0.remove(&hex_id));
        }
        let beacon = self.0.entry(hex_id.into()).or_default();
        beacon.last_heard = Some(now);
        beacon.is_distress |= is_distress;
        beacon.waits_since.get_or_insert(now);
    }

    /// Adds a beacon from the history, if there is room.
    pub fn recalled(&mut self, hex_id: String) {
        if self.0.len() < MAX_BEACONS {
            self.0.entry(hex_id).or_default().is_outdated = true;
        }
    }

    pub fn redo_all(&mut self) {
        self.0.values_mut().for_each(|beacon| beacon.is_outdated = true);
    }

    /// How many beacons have new bursts.
    pub fn waiting(&self) -> usize {
        self.0.values().filter(|beacon| beacon.waits_since.is_some()).count()
    }

    /// The next beacon whose new bursts are all in: distress first, and then the longest waiting.
    /// With `None`, no more will come.
    pub fn take_heard(&mut self, now: Option<Instant>) -> Option<String> {
        let is_due = |beacon: &Followed| {
            let (first, last) = beacon.waits_since.zip(beacon.last_heard)?;
            let due = (last + DEBOUNCE).min(first + LONGEST_WAIT);
            now.is_none_or(|now| now >= due).then_some((!beacon.is_distress, first))
        };
        let due = self.0.iter_mut().filter_map(|(id, beacon)| Some((is_due(beacon)?, id, beacon)));
        let (_, hex_id, beacon) = due.min_by_key(|(rank, ..)| *rank)?;
        (beacon.waits_since, beacon.is_outdated) = (None, false);
        Some(hex_id.clone())
    }

    /// The next of the others that needs work, the last heard first.
    pub fn take_outdated(&mut self) -> Option<String> {
        let outdated =
            self.0.iter_mut().filter(|(_, it)| it.is_outdated && it.waits_since.is_none());
        let (hex_id, beacon) = outdated.max_by_key(|(_, beacon)| beacon.last_heard)?;
        beacon.is_outdated = false;
        Some(hex_id.clone())
    }

    /// Takes what came of a beacon's turn, and returns what is to be said of it. Nothing is said of
    /// one that has not been heard since the start.
    pub fn conclude(&mut self, hex_id: &str, attempt: Option<Attempt>) -> Option<String> {
        let beacon = self.0.get_mut(hex_id)?;
        if attempt.is_none() && beacon.waits_since.is_none() {
            self.0.remove(hex_id);
            return None;
        }
        beacon.attempt = attempt.map(Arc::new);
        beacon.last_heard?;
        beacon.said.update(hex_id, beacon.attempt.as_ref()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_beacon_has_one_turn_when_its_copies_are_in_and_distress_goes_first() {
        let (mut agenda, start) = (Agenda::default(), Instant::now());
        let later = start + DEBOUNCE / 2;
        agenda.heard("test", false, start);
        agenda.heard("distress", true, start);
        agenda.heard("distress", true, later);
        assert_eq!(agenda.take_heard(Some(later)), None);
        let turns: Vec<_> =
            std::iter::from_fn(|| agenda.take_heard(Some(later + DEBOUNCE))).collect();
        assert_eq!(turns, ["distress", "test"]);

        agenda.heard("test", false, start);
        agenda.heard("test", false, start + LONGEST_WAIT);
        assert_eq!(agenda.take_heard(Some(start + LONGEST_WAIT)).unwrap(), "test");
    }

    #[test]
    fn the_beacon_that_has_been_silent_longest_makes_room() {
        let (mut agenda, start) = (Agenda::default(), Instant::now());
        for number in 0..=MAX_BEACONS {
            agenda.heard(&number.to_string(), true, start + DEBOUNCE * number as u32);
        }
        assert_eq!(
            (agenda.waiting(), agenda.has("0"), agenda.has("1")),
            (MAX_BEACONS, false, true)
        );
    }
}
