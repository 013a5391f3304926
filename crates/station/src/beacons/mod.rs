//! Receptions grouped into transmissions, and transmissions into beacons.

mod summary;
mod track;

use std::collections::{HashMap, VecDeque};

use jiff::Timestamp;
use lut406_message::Integrity;

use crate::Entry;
use crate::alert::{Activations, Scope};

pub use summary::Summary;
pub use track::{Fix, Track};

/// The transmissions of a beacon that are looked at: 14 hours at the usual 50 s.
pub const KEPT: usize = 1000;

/// Beacons whose entries are in memory.
#[derive(Debug, Default)]
pub struct Beacons {
    by_id: HashMap<String, Beacon>,
}

impl Beacons {
    /// False if the entry was known.
    pub fn add(&mut self, entry: Entry) -> bool {
        self.by_id.entry(entry.hex_id().to_owned()).or_default().add(entry)
    }

    pub fn remove(&mut self, entry: &Entry) {
        let Some(beacon) = self.by_id.get_mut(entry.hex_id()) else { return };
        beacon.transmissions.retain_mut(|sent| {
            sent.0.retain(|known| !known.repeats(entry));
            !sent.0.is_empty()
        });
        if beacon.transmissions.is_empty() {
            self.by_id.remove(entry.hex_id());
        }
    }

    pub fn get(&self, hex_id: &str) -> Option<&Beacon> {
        self.by_id.get(hex_id)
    }

    /// Each ID, with a number that grows as its beacon is heard.
    pub fn versions(&self) -> impl Iterator<Item = (&String, u64)> {
        self.by_id.iter().map(|(hex_id, beacon)| (hex_id, beacon.added))
    }
}

/// What remains of the transmissions that are no longer in memory.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Earlier {
    pub bursts: u64,
    pub first_heard: Option<Timestamp>,
}

impl Earlier {
    fn add(&mut self, more: Self) {
        self.bursts += more.bursts;
        self.first_heard = self.first_heard.into_iter().chain(more.first_heard).min();
    }
}

/// All that was heard under one ID.
#[derive(Clone, Debug, Default)]
pub struct Beacon {
    /// In order of time.
    pub transmissions: VecDeque<Transmission>,
    earlier: Earlier,
    activations: Activations,
    added: u64,
}

impl Beacon {
    pub fn after(earlier: Earlier) -> Self {
        Self { earlier, ..Self::default() }
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.transmissions.iter().flat_map(|sent| &sent.0)
    }

    /// False if the entry was known.
    pub fn add(&mut self, entry: Entry) -> bool {
        if self.entries().any(|known| known.repeats(&entry)) {
            return false;
        }
        self.added += 1;
        if Scope::Distress.includes(&entry) {
            self.activations.add(&entry);
        }
        match self.transmissions.iter_mut().rev().find(|sent| sent.includes(&entry)) {
            Some(transmission) => transmission.0.push(entry),
            None => {
                let at = self.transmissions.partition_point(|sent| sent.time() <= entry.heard());
                self.transmissions.insert(at, Transmission(vec![entry]));
            }
        }
        if self.transmissions.len() > KEPT {
            let first_heard = self.transmissions.pop_front().map(|oldest| oldest.time());
            self.earlier.add(Earlier { bursts: 1, first_heard });
        }
        true
    }
}

/// One burst, as each station heard it. It is never empty.
#[derive(Clone, Debug)]
pub struct Transmission(Vec<Entry>);

impl Transmission {
    pub fn receptions(&self) -> &[Entry] {
        &self.0
    }

    pub fn time(&self) -> Timestamp {
        self.0[0].heard()
    }

    fn received(&self) -> Option<Timestamp> {
        self.0.iter().filter_map(|entry| entry.received).max()
    }

    /// The most complete reception, of those a confirmed one, and of those the strongest.
    pub fn best(&self) -> &Entry {
        let rank = |entry: &Entry| {
            let cn0_dbhz = entry.burst().and_then(|burst| burst.cn0_dbhz);
            let is_complete = entry.record.message.integrity() == Integrity::Complete;
            (is_complete, entry.record.confirmed() == Some(true), cn0_dbhz)
        };
        self.0.iter().fold(&self.0[0], |best, e| if rank(e) > rank(best) { e } else { best })
    }

    fn includes(&self, entry: &Entry) -> bool {
        self.0.iter().all(|known| known.coincides(entry))
    }
}
