//! Where each entry is handed to the parts of a station.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use jiff::Timestamp;
use lut406_record::Record;
use lut406_team::{Key, Log};
use tokio::sync::Notify;
use tokio::sync::mpsc::{Sender, UnboundedSender};

use crate::alert::{News, Scope, Told};
use crate::beacons::{Beacon, Catalogue, Summary};
use crate::board::{Board, Part};
use crate::entry::Heard;
use crate::fixing::{Attempt, Fixer};
use crate::history::{Connection, Keeper, Stored, recall};
use crate::incident::{Incident, SILENCE, Subject};
use crate::search::{Area, Areas, Search};
use crate::{Entry, Location};

/// What the threads and tasks of a station share.
pub struct Hub {
    pub board: Mutex<Board>,
    pub report: Box<dyn Fn(&str) + Send + Sync>,
    pub keeper: Option<Keeper>,
    /// `None` for a station without an alert command.
    pub scope: Option<Scope>,
    /// By ID. A history has the last word; this serves without one, and while it does not answer.
    pub told: Mutex<HashMap<String, Told>>,
    pub alerts: UnboundedSender<News>,
    pub bursts: Option<Sender<Entry>>,
    pub outbox: Option<UnboundedSender<Heard>>,
    /// `None` for a station without elements.
    pub fixer: Option<Fixer>,
    /// That of its array, if it was stated.
    pub heading_deg: Option<f64>,
    /// Whether a relayed beacon raises the page's alarm.
    pub alerts_relayed: bool,
    /// Whether one that cannot be read does.
    pub alerts_unread: bool,
    /// And a homer that lasts.
    pub alerts_homer: bool,
    pub homer_heard: Notify,
    /// `None` for a station that takes no entries.
    pub key: Option<Key>,
    pub log: Mutex<Log>,
    pub log_grew: Notify,
    pub catalogue: Mutex<Catalogue>,
    pub areas: Mutex<Areas>,
}

impl Hub {
    /// The lock is for reading and changing memory, and is never held during I/O.
    pub fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn told(&self) -> MutexGuard<'_, HashMap<String, Told>> {
        self.told.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Every beacon as it is now, and its earlier incidents. This reads the disk.
    pub fn summaries(&self) -> Vec<Arc<Summary>> {
        self.catalogue.lock().unwrap_or_else(PoisonError::into_inner).summaries(self)
    }

    pub fn incident(&self, beacon: &Summary) -> Option<Incident> {
        Incident::of(beacon, &self.log().standing(&beacon.hex_id), Timestamp::now())
    }

    /// Whether the way by which a beacon is heard lets it raise an alarm.
    pub fn alerts_for(&self, beacon: &Summary, now: Timestamp) -> bool {
        self.alerts_relayed
            || beacon.downlinks.is_empty()
            || beacon.last_direct.is_some_and(|at| now.duration_since(at) < SILENCE)
    }

    /// This may take seconds.
    pub fn area(&self, search: &Search) -> Area {
        self.areas.lock().unwrap_or_else(PoisonError::into_inner).of(search.evidence())
    }

    /// The last try at a fix from satellites, which is of the beacon as it is now.
    pub fn attempt(&self, beacon: &Summary) -> Option<Arc<Attempt>> {
        self.fixer.as_ref().filter(|_| !beacon.is_earlier())?.attempt(&beacon.hex_id)
    }

    /// Gives a record this station's name for its beacon. Another station's is not taken on trust.
    pub fn label(&self, record: &mut Record) {
        self.board().known.clone().unwrap_or_default().label(record);
    }

    /// Gives a record the station's place. With a GPS, that is the one at the record's time, and it
    /// gets its range and bearing from there.
    pub fn place(&self, record: &mut Record) {
        let mut board = self.board();
        let Some(trail) = &board.trail else {
            record.station_position =
                board.location.map(Location::position).or(record.station_position);
            return;
        };
        let time = record.burst.as_ref().and_then(|burst| burst.time);
        let (location, span) =
            (time.and_then(|it| trail.at(it)), time.and_then(|it| trail.span(it)));
        let was_lost = std::mem::replace(&mut board.was_lost, location.is_none());
        drop(board);
        record.station_position = location.map(Location::position);
        let why = match (location, time, span) {
            (Some(location), ..) => return location.add_course(record),
            _ if was_lost => return,
            (_, None, _) => {
                "the recording has no start time, so the GPS log cannot be matched to it".into()
            }
            (_, _, None) => "the GPS has had no fix".into(),
            (_, Some(time), Some((first, last))) => {
                format!(
                    "the GPS has none for {time:.0}; its fixes are from {first:.0} to {last:.0}"
                )
            }
        };
        self.notice(&format!("a record is without this station's position: {why}"));
    }

    /// Takes a record from this station's own receiver. Gives its entry, unless it was known.
    pub fn hear(&self, record: &mut Record) -> Option<Entry> {
        self.label(record);
        self.place(record);
        self.orient(&mut record.direction, record.burst.as_ref().and_then(|burst| burst.time));
        if !record.is_stored() {
            self.board().waterfall.mark(record);
        }
        let entry = Entry::new(record.clone());
        self.board().homers.gatherer.hear(&entry);
        let is_new = self.accept(&entry);
        if is_new || !record.is_stored() {
            self.run_burst_command(entry.clone());
        }
        self.explain_unread(record);
        is_new.then_some(entry)
    }

    /// Stores an entry, shows it, raises its alert and publishes it. False if it was known.
    pub fn accept(&self, entry: &Entry) -> bool {
        // The history may judge the entry at any moment after it has it, so look first.
        let told = self.told().get(entry.hex_id()).cloned();
        let is_new = match self.keeper.as_ref().and_then(|keeper| keeper.store(entry)) {
            Some(stored) => stored == Stored::New,
            None => self.keep_in_memory(entry, told),
        };
        // A satellite sends its stored messages round and round.
        if is_new || !entry.record.is_stored() {
            self.publish(entry.clone().into());
        }
        self.fix(entry);
        self.board().count(entry, is_new);
        is_new
    }

    /// Has the entry's beacon fixed anew. The entry is to be in memory or in the history by now.
    pub fn fix(&self, entry: &Entry) {
        self.fixer.as_ref().inspect(|fixer| fixer.hear(entry));
    }

    /// A history that cannot be read is the writer's to report.
    pub fn read_history(&self) -> Option<Connection> {
        self.keeper.as_ref()?.read()
    }

    /// The last transmissions of one beacon, and how many of its rows are damaged. This reads the
    /// disk.
    pub fn recall(&self, db: Option<&Connection>, hex_id: &str) -> (Beacon, usize) {
        // Memory first, since an entry that leaves it is on the disk by then.
        let unstored = self.board().unstored.get(hex_id).cloned().unwrap_or_default();
        match db.and_then(|db| recall::beacon(db, hex_id).ok()) {
            Some((mut stored, damaged)) if !stored.is_empty() || damaged > 0 => {
                unstored.entries().for_each(|entry| _ = stored.add(entry.clone()));
                (stored, damaged)
            }
            _ => (unstored, 0),
        }
    }

    /// The same, for one beacon alone.
    pub fn beacon(&self, hex_id: &str) -> Beacon {
        self.recall(self.read_history().as_ref(), hex_id).0
    }

    /// The records of a beacon or an incident, oldest first, however far back. This reads the disk.
    pub fn entries(&self, subject: &Subject) -> Vec<Entry> {
        let (hex_id, db) = (subject.hex_id(), self.read_history());
        let Some(beacon) = self.recall(db.as_ref(), hex_id).0.narrow(subject.time()) else {
            return Vec::new();
        };
        let incident = beacon.activation().filter(|_| subject.time().is_some());
        let from = beacon.entries().map(|entry| entry.time).min().unwrap_or(Timestamp::MAX);
        let older = db.and_then(|db| recall::before(&db, hex_id, from).ok()).unwrap_or_default();
        let older = older.into_iter().filter(|entry| incident.is_none_or(|it| it.holds(entry)));
        let mut all = Vec::from_iter(older.chain(beacon.entries().cloned()));
        all.sort_by_key(|entry| entry.time);
        let known = self.board().known.clone();
        known.inspect(|known| all.iter_mut().for_each(|entry| known.label(&mut entry.record)));
        all
    }

    fn keep_in_memory(&self, entry: &Entry, told: Option<Told>) -> bool {
        if !self.board().unstored.add(entry.clone()) {
            return false;
        }
        self.board().revision += 1;
        if self.scope.is_some_and(|scope| scope.includes(entry)) {
            let stored = || self.keeper.as_ref()?.told(entry.hex_id());
            let mut told = told.or_else(stored).unwrap_or_default();
            if let Some(alert) = told.judge(entry, Timestamp::now()) {
                let _ = self.alerts.send(News::Raised(Box::new(alert)));
            }
            self.told().insert(entry.hex_id().into(), told);
        }
        true
    }

    pub fn run_burst_command(&self, entry: Entry) {
        let (known, category) = (self.board().known.clone(), entry.record.message.category());
        if known.is_some_and(|known| known.mutes(entry.hex_id(), category)) {
            return;
        }
        if self.bursts.as_ref().is_some_and(|bursts| bursts.try_send(entry).is_err()) {
            self.board().bursts_passed_over += 1;
            self.failed(
                Part::BurstHook,
                "the burst command is too slow, and misses records".into(),
            );
        }
    }

    pub fn publish(&self, heard: Heard) {
        if let Some(outbox) = &self.outbox {
            self.board().link().waiting += 1;
            let _ = outbox.send(heard);
        }
    }

    pub fn notice(&self, text: &str) {
        (self.report)(text);
    }

    /// Shows a problem on the page, and reports it unless it is the one already there.
    pub fn failed(&self, part: Part, problem: String) {
        let before = self.board().problems.insert(part, problem.clone());
        if before.as_ref() != Some(&problem) {
            self.notice(&problem);
        }
    }

    /// Clears the problem of a part. If it had one, reports `news`.
    pub fn recovered(&self, part: Part, news: &str) {
        let problem = self.board().problems.remove(&part);
        if problem.is_some() {
            self.notice(news);
        }
    }
}
