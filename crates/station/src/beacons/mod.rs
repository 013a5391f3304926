//! Receptions grouped into transmissions, and transmissions into beacons.

mod activation;
mod summary;

use std::collections::{HashMap, VecDeque};

use jiff::Timestamp;
use lut406_message::Integrity;

use crate::Entry;
use activation::Activations;

pub use activation::Alert;
pub use summary::{Fix, Summary, track};

/// The transmissions of a beacon that stay in memory: 14 hours at the usual 50 s.
pub const KEPT: usize = 1000;

/// What an entry added to what was known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Added {
    Repeat,
    Routine,
    News(Alert),
}

/// Every beacon heard.
#[derive(Debug, Default)]
pub struct Beacons {
    by_id: HashMap<String, Beacon>,
    revision: u64,
}

impl Beacons {
    pub fn add(&mut self, entry: Entry) -> Added {
        let added = self.by_id.entry(entry.hex_id().to_owned()).or_default().add(entry);
        self.revision += u64::from(added != Added::Repeat);
        added
    }

    /// Counts stored transmissions that are too old to be loaded.
    pub fn add_earlier(&mut self, hex_id: &str, earlier: Earlier) {
        if let Some(beacon) = self.by_id.get_mut(hex_id) {
            beacon.earlier.add(earlier);
        }
    }

    /// Puts what has been heard so far on top of `stored`.
    pub fn put_after(&mut self, stored: Self) {
        let heard = std::mem::replace(&mut self.by_id, stored.by_id);
        self.revision += 1;
        for entry in
            heard.into_values().flat_map(|beacon| beacon.transmissions).flat_map(|sent| sent.0)
        {
            self.add(entry);
        }
    }

    /// A number that grows with each change.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn get(&self, hex_id: &str) -> Option<&Beacon> {
        self.by_id.get(hex_id)
    }

    /// The beacon heard last comes first.
    pub fn summaries(&self) -> Vec<Summary> {
        let mut all: Vec<_> = self.by_id.values().filter_map(Summary::of).collect();
        all.sort_by(|a, b| (b.last_heard, &a.hex_id).cmp(&(a.last_heard, &b.hex_id)));
        all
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
#[derive(Debug, Default)]
pub struct Beacon {
    /// In order of time.
    pub transmissions: VecDeque<Transmission>,
    earlier: Earlier,
    activations: Activations,
}

impl Beacon {
    fn add(&mut self, entry: Entry) -> Added {
        if self.transmissions.iter().flat_map(|sent| &sent.0).any(|known| known.repeats(&entry)) {
            return Added::Repeat;
        }
        let alert = self.activations.add(&entry);
        match self.transmissions.iter_mut().rev().find(|sent| sent.includes(&entry)) {
            Some(transmission) => transmission.0.push(entry),
            None => {
                let at = self.transmissions.partition_point(|sent| sent.time() <= entry.time);
                self.transmissions.insert(at, Transmission(vec![entry]));
            }
        }
        if self.transmissions.len() > KEPT {
            let first_heard = self.transmissions.pop_front().map(|oldest| oldest.time());
            self.earlier.add(Earlier { bursts: 1, first_heard });
        }
        alert.map_or(Added::Routine, Added::News)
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
        self.0[0].time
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
