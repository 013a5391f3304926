//! The bursts of one unread beacon, and what they come to.

use std::collections::{BTreeMap, VecDeque};

use jiff::Timestamp;
use lut406_record::UnreadReason;
use serde::Serialize;
use web_time::Instant;

use super::Sighting;
use crate::beacons::{RECENT, Signal, trend, typical_s};

/// Seven hours at the usual 50 s.
pub const KEPT_BURSTS: usize = 500;

#[derive(Debug, Default)]
pub struct Event {
    /// The last, oldest first.
    pub bursts: VecDeque<Sighting>,
    /// How many came before them, and when the first did.
    pub earlier: Option<(u64, Timestamp)>,
    /// Whether its alert has been raised.
    pub is_told: bool,
    /// When this process's own receiver last heard it.
    pub heard_here: Option<Instant>,
    /// When a burst last came from the broker.
    pub received: Option<Timestamp>,
}

/// One object of `/api/unread`.
#[derive(Debug, Serialize)]
pub struct Summary {
    pub event: String,
    pub generation: Option<u8>,
    /// That of the last burst.
    pub reason: UnreadReason,
    pub self_test: bool,
    /// The commonest guess, and how many of the bursts in memory gave it.
    pub guessed_id: Option<String>,
    pub guessed_by: usize,
    pub read_as: Option<String>,
    pub bursts: u64,
    pub first_heard: Timestamp,
    pub last_heard: Timestamp,
    pub last_received: Option<Timestamp>,
    pub interval_s: Option<f64>,
    pub heard_by: Vec<Signal>,
}

impl Event {
    /// False if it was known. Of a known burst, only the news that it has been read is taken.
    pub fn add(&mut self, sighting: Sighting) -> bool {
        let order = |it: &Sighting| (it.instant_ms(), it.line.station.clone());
        match self.bursts.binary_search_by_key(&order(&sighting), order) {
            Ok(at) if self.bursts[at].read_as.is_none() && sighting.read_as.is_some() => {
                self.bursts[at].read_as = sighting.read_as;
            }
            Ok(_) => return false,
            Err(0) if self.earlier.is_some() => return false,
            Err(at) => self.bursts.insert(at, sighting),
        }
        if self.bursts.len() > KEPT_BURSTS
            && let Some(oldest) = self.bursts.pop_front()
        {
            self.earlier.get_or_insert((0, oldest.time)).0 += 1;
        }
        true
    }

    /// `None` too for the matches of an expected beacon.
    pub fn summary(&self) -> Option<Summary> {
        let (first, last) = (self.bursts.front()?, self.bursts.back().filter(|it| !it.is_match())?);
        let (earlier, first_heard) = self.earlier.unwrap_or((0, first.time));
        let (mut guesses, mut by_station) = (BTreeMap::new(), BTreeMap::<_, Vec<_>>::new());
        for (at, sighting) in self.bursts.iter().enumerate() {
            by_station.entry(&sighting.line.station).or_default().push(sighting);
            if let Some(id) = &sighting.line.unread.guessed_id {
                let (count, newest) = guesses.entry(id).or_insert((0, at));
                (*count, *newest) = (*count + 1, at);
            }
        }
        let guess = guesses.into_iter().max_by_key(|(_, votes)| *votes);
        let busiest = by_station.values().max_by_key(|bursts| bursts.len())?;
        let gap_s = |pair: &[&Sighting]| pair[1].slot().since(&pair[0].slot());
        Some(Summary {
            event: last.event.clone(),
            generation: last.line.unread.generation,
            reason: last.line.unread.reason,
            self_test: self.bursts.iter().all(Sighting::is_self_test),
            guessed_id: guess.map(|(id, _)| id.clone()),
            guessed_by: guess.map_or(0, |(_, (count, _))| count),
            read_as: last.read_as.clone(),
            bursts: earlier + busiest.len() as u64,
            first_heard,
            last_heard: last.time,
            last_received: self.received,
            interval_s: typical_s(busiest.windows(2).rev().take(RECENT).filter_map(gap_s)),
            heard_by: by_station.values().filter_map(|bursts| signal(bursts)).collect(),
        })
    }
}

fn signal(bursts: &[&Sighting]) -> Option<Signal> {
    let Sighting { time, line, .. } = bursts.last()?;
    let recent = &bursts[bursts.len().saturating_sub(RECENT)..];
    let unclipped = recent.rsplit(|it| it.line.clipped).next()?;
    let levels: Vec<_> = unclipped.iter().filter_map(|it| it.line.burst.cn0_dbhz).collect();
    let frequency_hz = line.burst.frequency_hz.filter(|_| line.burst.frequency_is_absolute);
    Some(Signal {
        station: line.station.clone(),
        last_heard: *time,
        frequency_hz: frequency_hz.map(f64::round),
        cn0_dbhz: line.burst.cn0_dbhz.map(|level| (level * 10.0).round() / 10.0),
        trend: trend(&levels),
        clipped: line.clipped,
    })
}
