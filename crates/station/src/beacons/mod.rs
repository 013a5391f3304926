//! Receptions grouped into transmissions, and transmissions into beacons.

mod catalogue;
mod summary;
mod track;
mod trend;

use std::collections::{HashMap, VecDeque};

use jiff::Timestamp;
use lut406_message::{Category, Integrity};

use crate::alert::Scope;
use crate::entry::{Entry, Route};
use crate::incident::{Activation, Activations, SILENCE};

pub use catalogue::Catalogue;
pub use summary::{RECENT, Signal, Summary, typical_s};
pub use track::{Fix, Track};
pub use trend::trend;

/// The transmissions of a beacon that are looked at: 14 hours at the usual 50 s.
pub const KEPT: usize = 1000;

/// The last transmissions keep every satellite's copy, and the others each station's best. It is
/// as many as the page lists.
const KEPT_WITH_COPIES: usize = 100;

/// The stored messages of a beacon that are looked at.
const KEPT_STORED: usize = 100;

/// The records in memory of beacons that only satellites hear, at about a kilobyte each. A pass
/// brings up to 11,000. They are counted each time that a hundredth of this has been added.
const MAX_DISTANT: usize = 50_000;

/// Beacons whose entries are in memory.
#[derive(Debug, Default)]
pub struct Beacons {
    by_id: HashMap<String, Beacon>,
    /// Entries from satellites since the last count.
    uncounted: usize,
}

impl Beacons {
    /// False if the entry was known.
    pub fn add(&mut self, entry: Entry) -> bool {
        self.uncounted += usize::from(entry.route() != Route::Direct);
        if self.uncounted > MAX_DISTANT / 100 {
            self.uncounted = 0;
            self.forget_distant(MAX_DISTANT);
        }
        self.by_id.entry(entry.hex_id().to_owned()).or_default().add(entry)
    }

    /// Keeps so many entries of beacons that were never heard directly: those of live beacons
    /// before those that are only stored, and then of the last heard.
    fn forget_distant(&mut self, mut room: usize) {
        let mut distant: Vec<_> = (self.by_id.iter())
            .filter(|(_, beacon)| beacon.entries().all(|entry| entry.route() != Route::Direct))
            .map(|(hex_id, beacon)| {
                let last = |all: &VecDeque<Transmission>| all.back().map(Transmission::time);
                let rank = (last(&beacon.transmissions), last(&beacon.stored));
                (rank, beacon.entries().count(), hex_id.clone())
            })
            .collect();
        distant.sort_unstable();
        for (_, entries, hex_id) in distant.into_iter().rev() {
            if entries > room {
                self.by_id.remove(&hex_id);
            }
            room = room.saturating_sub(entries);
        }
    }

    pub fn remove(&mut self, entry: &Entry) {
        let Some(beacon) = self.by_id.get_mut(entry.hex_id()) else { return };
        for all in [&mut beacon.transmissions, &mut beacon.stored] {
            all.retain_mut(|sent| {
                sent.0.retain(|known| !known.repeats(entry));
                !sent.0.is_empty()
            });
        }
        if beacon.is_empty() {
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
    /// Messages from a satellite's memory, in the order in which they first came down.
    pub stored: VecDeque<Transmission>,
    earlier: Earlier,
    activations: Activations,
    added: u64,
    /// It holds one incident alone, after which the beacon has been heard again.
    is_earlier: bool,
}

impl Beacon {
    pub fn after(earlier: Earlier) -> Self {
        Self { earlier, ..Self::default() }
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.transmissions.iter().chain(&self.stored).flat_map(|sent| &sent.0)
    }

    pub fn is_empty(&self) -> bool {
        self.transmissions.is_empty() && self.stored.is_empty()
    }

    /// The transmissions since the beacon was last switched on. If any was a distress call, only
    /// those: a self-test neither hides an emergency nor lends it a position.
    pub fn current(&self) -> Vec<&Transmission> {
        let all = &self.transmissions;
        let follows_silence =
            |&i: &usize| all[i].time().duration_since(all[i - 1].time()) > SILENCE;
        let start = (1..all.len()).rfind(follows_silence).unwrap_or(0);
        let is_distress =
            |sent: &&Transmission| sent.best().record.message.category() == Category::Distress;
        let mut distress: Vec<_> = all.range(start..).filter(is_distress).collect();
        // Nor do self-tests in between join two emergencies.
        if let Some(last) = distress.last().and_then(|sent| self.activations.at(sent.time())) {
            distress.retain(|sent| last.covers(sent.time()));
        }
        if distress.is_empty() {
            // Nor does it hide one that came after it, from a station whose clock may be behind.
            let came_since = |sent: &&Transmission| sent.received() >= Some(all[start].time());
            distress.extend(all.iter().filter(came_since).filter(is_distress));
        }
        if distress.is_empty() { all.range(start..).collect() } else { distress }
    }

    /// The emergency that [`current`](Self::current) is of, if it is of one.
    pub fn activation(&self) -> Option<&Activation> {
        let last = self.current().last()?.best();
        self.activations.at(last.heard()).filter(|_| Scope::DISTRESS.includes(last))
    }

    /// Each of its other emergencies, as if nothing else had been heard.
    pub fn earlier_incidents(&self) -> impl Iterator<Item = Self> {
        let current = self.activation().map(|it| it.first);
        let others = self.activations.all().iter().filter(move |it| Some(it.first) != current);
        others.map(|activation| self.only(activation)).filter(|it| !it.is_empty())
    }

    /// The beacon as it is now, or its incident at a time. `None` if it had none then.
    pub fn narrow(self, time: Option<Timestamp>) -> Option<Self> {
        let Some(time) = time else { return Some(self) };
        let wanted = self.activations.at(time)?;
        let is_earlier = self.activation().is_none_or(|current| current.first != wanted.first);
        Some(Self { is_earlier, ..self.only(wanted) }).filter(|it| !it.is_empty())
    }

    fn only(&self, activation: &Activation) -> Self {
        let sent = self.transmissions.iter().filter(|sent| activation.holds(&sent.0[0]));
        Self {
            transmissions: sent.cloned().collect(),
            activations: self.activations.clone(),
            is_earlier: true,
            ..Self::default()
        }
    }

    /// Notes that the emergency under way at `time` has been since `first`, before what is loaded.
    pub fn extend_back(&mut self, time: Timestamp, first: Timestamp) {
        self.activations.extend_back(time, first);
    }

    /// False if the entry was known.
    pub fn add(&mut self, entry: Entry) -> bool {
        if self.entries().any(|known| known.repeats(&entry)) {
            return false;
        }
        self.added += 1;
        if entry.route() == Route::Stored {
            file(&mut self.stored, entry, Entry::is_stored_with);
            self.stored.drain(..self.stored.len().saturating_sub(KEPT_STORED));
            return true;
        }
        if Scope::DISTRESS.includes(&entry) {
            self.activations.add(&entry);
        }
        file(&mut self.transmissions, entry, Entry::coincides);
        if let Some(older) = self.transmissions.iter_mut().nth_back(KEPT_WITH_COPIES) {
            older.drop_copies();
        }
        if self.transmissions.len() > KEPT {
            let first_heard = self.transmissions.pop_front().map(|oldest| oldest.time());
            self.earlier.add(Earlier { bursts: 1, first_heard });
        }
        true
    }
}

/// Adds an entry to the transmission that it is part of, or else as a new one.
fn file(all: &mut VecDeque<Transmission>, entry: Entry, is_same: fn(&Entry, &Entry) -> bool) {
    match all.iter_mut().rev().find(|sent| sent.0.iter().all(|known| is_same(known, &entry))) {
        Some(transmission) => transmission.0.push(entry),
        None => {
            let at = all.partition_point(|sent| sent.time() <= entry.heard());
            all.insert(at, Transmission(vec![entry]));
        }
    }
}

/// One burst, as each station heard it through each satellite. It is never empty.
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
        self.0.iter().fold(&self.0[0], |best, e| if rank(e) > rank(best) { e } else { best })
    }

    /// The best of each station's receptions by each route.
    pub fn without_copies(&self) -> Vec<&Entry> {
        let mut kept: Vec<&Entry> = Vec::new();
        for entry in &self.0 {
            let path = (entry.station(), entry.route());
            match kept.iter_mut().find(|it| (it.station(), it.route()) == path) {
                Some(best) if rank(entry) > rank(best) => *best = entry,
                Some(_) => {}
                None => kept.push(entry),
            }
        }
        kept
    }

    fn drop_copies(&mut self) {
        let kept = self.without_copies();
        if kept.len() < self.0.len() {
            self.0 = kept.into_iter().cloned().collect();
        }
    }
}

fn rank(entry: &Entry) -> (bool, bool, Option<f64>) {
    let cn0_dbhz = entry.burst().and_then(|burst| burst.cn0_dbhz);
    let is_complete = entry.record.message.integrity() == Integrity::Complete;
    (is_complete, entry.record.confirmed() == Some(true), cn0_dbhz)
}

#[cfg(test)]
mod tests {
    use lut406_message::Message;
    use lut406_record::{Burst, Downlink, Record, Relay, RelayChannel};

    use super::*;

    #[test]
    fn a_live_word_is_its_repeaters_burst_and_time_codes_tell_stored_bursts_apart() {
        let (mut beacon, message) = (Beacon::default(), Message::test_fgb(227, 1, None).unwrap());
        let mut add = |second, channel, stored, time_code| {
            let (mut burst, mut relay) = (Burst::new(0.0), Relay::new(Downlink::Sarr1, channel));
            burst.time = Timestamp::from_second(second).ok();
            (relay.stored, relay.time_code) = (stored, time_code);
            let mut record = Record::received(message.clone(), burst);
            record.relay = Some(relay);
            beacon.add(Entry::new(record))
        };
        let words = RelayChannel::Processed;
        assert!(add(1, RelayChannel::Repeater, false, None) && add(2, words, false, Some(9000)));
        let stored = [None, Some(7), Some(8), Some(7), None].map(|code| add(9, words, true, code));
        assert_eq!((stored, beacon.transmissions.len()), ([true, true, true, false, false], 1));
    }

    #[test]
    fn a_full_memory_forgets_stored_beacons_first_and_never_one_heard_directly() {
        let mut beacons = Beacons::default();
        let (live, stored) = (Some(RelayChannel::Repeater), Some(RelayChannel::Processed));
        let ids = [(1, None), (2, live), (3, stored), (4, stored)].map(|(number, channel)| {
            let mut burst = Burst::new(0.0);
            burst.time = Timestamp::from_second(number.into()).ok();
            let mut record = Record::received(Message::test_fgb(227, number, None).unwrap(), burst);
            record.relay = channel.map(|channel| Relay::new(Downlink::Sarr1, channel));
            beacons.add(Entry::new(record.clone()));
            record.message.hex_id().to_owned()
        });
        let mut kept = |room| {
            beacons.forget_distant(room);
            ids.each_ref().map(|id| beacons.get(id).is_some())
        };
        assert_eq!(kept(2), [true, true, false, true]);
        assert_eq!(kept(0), [true, false, false, false]);
    }
}
