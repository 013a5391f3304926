//! Finds the unread bursts that repeat as a beacon's do.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use jiff::SignedDuration;
use lut406_record::{Record, Unread, UnreadKind};
use web_time::Instant;

use super::read::Read;
use super::{Event, Sighting};
use crate::beacons::Summary;
use crate::incident::SILENCE;

pub const KEPT_EVENTS: usize = 100;

/// How many lone bursts, and how many beacons that are being read, are remembered.
const REMEMBERED: usize = 256;

/// Within this, a burst on an event's frequency is its own whatever the schedule: one at the edge of
/// range stays one event. It is short, since no ID tells the next beacon on that channel from it.
const SAME_EVENT: SignedDuration = SignedDuration::from_hours(1);

/// A dozen bursts missed in a row, at the usual 50 s.
const ON_AIR: Duration = Duration::from_secs(600);

/// The beacons that a receiver hears on a beacon's schedule and cannot read. A
/// [`Station`](crate::Station) keeps its own.
#[derive(Debug, Default)]
pub struct UnreadBeacons {
    pub(crate) events: BTreeMap<String, Event>,
    /// Bursts that nothing has followed yet.
    lone: VecDeque<Sighting>,
    read: VecDeque<Read>,
}

impl UnreadBeacons {
    /// Takes a signal that was heard directly and gave no record. True if it is the burst that shows
    /// a new beacon to be there.
    pub fn hear(&mut self, unread: &Unread) -> bool {
        let sightings = self.sight(unread);
        let is_new = sightings.len() > 1;
        sightings.into_iter().for_each(|sighting| _ = self.add(sighting));
        is_new
    }

    /// Takes a record, so that the weaker bursts of its beacon are not taken for another.
    pub fn hear_record(&mut self, record: &Record) {
        self.explain(record).into_iter().for_each(|sighting| _ = self.add(sighting));
    }

    /// The last burst of each that was given in the last ten minutes, and has not been read since.
    pub fn on_air(&self) -> impl Iterator<Item = &Unread> {
        let is_on = |event: &&Event| event.heard_here.is_some_and(|at| at.elapsed() < ON_AIR);
        let last = self.events.values().filter(is_on).filter_map(|event| event.bursts.back());
        last.filter(|last| last.read_as.is_none()).map(|last| &last.line)
    }

    /// What is to be added to events: nothing, this burst, or a lone burst and then this one.
    pub(crate) fn sight(&mut self, unread: &Unread) -> Vec<Sighting> {
        if unread.unread.kind != UnreadKind::Beacon {
            return Vec::new();
        }
        let mut new = Sighting::new(unread.clone());
        let slot = new.slot();
        if self.read.iter_mut().any(|read| read.claims(&new)) {
            return Vec::new();
        }
        let is_alike = |old: &Sighting| {
            old.line.station == unread.station && old.is_self_test() == new.is_self_test()
        };
        let is_close = |old: &Sighting| {
            is_alike(old)
                && !old.is_match()
                && new.time.duration_since(old.time).abs() <= SAME_EVENT
                && slot.since(&old.slot()).is_some_and(|s| s.abs() <= SAME_EVENT.as_secs_f64())
        };
        let known = self.events.iter().find(|(_, event)| event.bursts.iter().rev().any(is_close));
        let follows = |old: &Sighting| is_alike(old) && slot.follows(&old.slot(), 0.0);
        let mut sightings = Vec::new();
        if let Some((name, _)) = known {
            new.event.clone_from(name);
        } else if let Some(first) =
            self.lone.iter().rposition(follows).and_then(|at| self.lone.remove(at))
        {
            new.event.clone_from(&first.event);
            sightings.push(first);
        } else {
            remember(&mut self.lone, new);
            return Vec::new();
        }
        self.event(&new.event).heard_here = Some(Instant::now());
        sightings.push(new);
        sightings
    }

    /// The last bursts of the events that turn out to be this record's beacon, marked so.
    pub(crate) fn explain(&mut self, record: &Record) -> Vec<Sighting> {
        if record.relay.is_some() {
            return Vec::new();
        }
        let known = self.read.iter().position(|read| read.hex_id == record.message.hex_id());
        let before = known.and_then(|at| self.read.remove(at));
        let Some(read) = Read::new(record, before.as_ref()) else { return Vec::new() };
        let is_new = !before.is_some_and(|before| before.lasts_until(&read));
        let is_own = |it: &Sighting| it.line.station == record.station && read.explains(it, is_new);
        self.lone.retain(|lone| !is_own(lone));
        let last = self.events.values().filter_map(|event| event.bursts.back());
        let explained =
            last.filter(|last| last.read_as.is_none() && !last.is_match() && is_own(last));
        let marked = |it: &Sighting| Sighting { read_as: Some(read.hex_id.clone()), ..it.clone() };
        let sightings = explained.map(marked).collect();
        remember(&mut self.read, read);
        sightings
    }

    /// The bursts that were like a beacon's since it was switched on or, if it has not been read, since
    /// the last long silence. The oldest is first.
    pub(crate) fn matches(&self, hex_id: &str, beacon: Option<&Summary>) -> Vec<Sighting> {
        let Some(event) = self.events.get(&Sighting::event_of_matches(hex_id)) else {
            return Vec::new();
        };
        let mut all = Vec::from_iter(event.bursts.iter().cloned());
        match beacon.filter(|it| it.is_earlier()) {
            Some(it) => all.retain(|one| {
                it.switched_on.duration_since(one.time) < SILENCE && it.may_last_until(one.time)
            }),
            None => {
                let after_silence =
                    all.windows(2).rposition(|it| it[1].time.duration_since(it[0].time) > SILENCE);
                all.drain(..after_silence.map_or(0, |at| at + 1));
                all.retain(|one| {
                    beacon.is_none_or(|it| it.switched_on.duration_since(one.time) < SILENCE)
                });
            }
        }
        all
    }

    /// False if it was known.
    pub(crate) fn add(&mut self, sighting: Sighting) -> bool {
        self.event(&sighting.event).add(sighting)
    }

    /// A new one takes the place of that which has been silent longest.
    pub(crate) fn event(&mut self, name: &str) -> &mut Event {
        if self.events.len() >= KEPT_EVENTS && !self.events.contains_key(name) {
            let last_heard = |(_, event): &(_, &Event)| event.bursts.back().map(|last| last.time);
            let oldest = self.events.iter().min_by_key(last_heard).map(|(name, _)| name.clone());
            oldest.and_then(|name| self.events.remove(&name));
        }
        self.events.entry(name.into()).or_default()
    }
}

fn remember<T>(items: &mut VecDeque<T>, item: T) {
    if items.len() == REMEMBERED {
        items.pop_front();
    }
    items.push_back(item);
}
