//! The entries of all beacons.

use std::collections::{HashMap, HashSet};

use crate::{Action, LogEntry};

/// Ten people who each enter something every three minutes, for a day.
const MAX_PER_BEACON: usize = 5000;

/// A set of entries.
#[derive(Debug, Default)]
pub struct Log {
    /// In order of time.
    by_beacon: HashMap<String, Vec<LogEntry>>,
}

impl Log {
    /// False if the entry was known. A beacon with too many forgets its oldest.
    pub fn add(&mut self, entry: LogEntry) -> bool {
        if self.get(&entry.hex_id, &entry.id).is_some() {
            return false;
        }
        let all = self.by_beacon.entry(entry.hex_id.clone()).or_default();
        all.insert(all.partition_point(|it| (it.time, &it.id) < (entry.time, &entry.id)), entry);
        all.drain(..all.len().saturating_sub(MAX_PER_BEACON));
        true
    }

    /// One entry, even if it has been undone.
    pub fn get(&self, hex_id: &str, id: &str) -> Option<&LogEntry> {
        self.by_beacon.get(hex_id)?.iter().find(|entry| entry.id == id)
    }

    /// Every entry, with the undos.
    pub fn all(&self) -> impl Iterator<Item = &LogEntry> {
        self.by_beacon.values().flatten()
    }

    /// The IDs of the beacons that have entries.
    pub fn beacons(&self) -> impl Iterator<Item = &str> {
        self.by_beacon.keys().map(String::as_str)
    }

    /// What still stands of one beacon, oldest first.
    pub fn standing(&self, hex_id: &str) -> Vec<&LogEntry> {
        let all = self.by_beacon.get(hex_id).map_or(&[][..], Vec::as_slice);
        let mut gone = HashSet::new();
        for entry in all {
            if let Action::Undo { of } = &entry.action {
                gone.extend([of, &entry.id]);
            }
        }
        all.iter().filter(|entry| !gone.contains(&entry.id)).collect()
    }
}

#[cfg(test)]
mod tests {
    use jiff::Timestamp;

    use super::*;

    #[test]
    fn any_order_and_any_repeats_give_the_same_log() {
        let entry = |second: i64, action| LogEntry {
            id: second.to_string(),
            hex_id: "A".into(),
            time: Timestamp::from_second(second).unwrap(),
            heard: None,
            by: "Kim".into(),
            station: "base".into(),
            action,
        };
        let all = [
            entry(1, Action::Acknowledge),
            entry(2, Action::Close),
            entry(3, Action::Undo { of: "2".into() }),
            entry(4, Action::Note { text: "still on".into() }),
        ];
        for order in [[0, 1, 2, 3, 1], [2, 3, 1, 0, 2], [3, 3, 2, 1, 0]] {
            let mut log = Log::default();
            assert_eq!(order.into_iter().filter(|&at| log.add(all[at].clone())).count(), 4);
            assert_eq!(log.standing("A"), [&all[0], &all[3]]);
        }
    }
}
