//! A beacon at a glance.

use std::collections::BTreeMap;

use jiff::Timestamp;
use lut406_message::{Category, Position};
use lut406_record::Record;
use serde::Serialize;

use super::{Beacon, Fix, Track, Transmission};
use crate::Entry;
use crate::alert::SILENCE;

/// The interval and the signal trend are taken over this many bursts.
const RECENT: usize = 12;

/// A smaller change of C/N0 is within the scatter of fading and measurement.
const TREND_THRESHOLD_DB: f64 = 3.0;

/// One object of `/api/beacons`.
#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    pub hex_id: String,
    pub generation: u8,
    pub category: Category,
    pub cancelled: bool,
    /// Whether any current record is confirmed; `None` if none was judged.
    pub confirmed: Option<bool>,
    /// No burst of this emergency could be told from a self-test.
    pub may_be_self_test: bool,
    pub description: String,
    pub country_code: u16,
    pub country: Option<String>,
    pub bursts: u64,
    pub first_heard: Timestamp,
    pub last_heard: Timestamp,
    /// When a record last came from another station, by this computer's clock.
    pub last_received: Option<Timestamp>,
    pub interval_s: Option<f64>,
    pub position: Option<Position>,
    pub position_time: Option<Timestamp>,
    /// The position is that of the first field alone.
    pub position_is_coarse: bool,
    pub position_confirmed: Option<bool>,
    /// The finer but older position that a coarse one has replaced.
    pub replaced_position: Option<Fix>,
    pub track: Vec<Fix>,
    pub heard_by: Vec<Signal>,
}

/// How one station hears a beacon.
#[derive(Clone, Debug, Serialize)]
pub struct Signal {
    pub station: Option<String>,
    pub last_heard: Timestamp,
    pub frequency_hz: Option<f64>,
    pub cn0_dbhz: Option<f64>,
    pub trend: Option<Trend>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Trend {
    Rising,
    Steady,
    Falling,
}

impl Summary {
    pub fn of(beacon: &Beacon) -> Option<Self> {
        let (first, last) = (beacon.transmissions.front()?, beacon.transmissions.back()?);
        let current = current(beacon);
        let latest = current.last()?.best();
        let message = &latest.record.message;
        let mut track = Track::default();
        current.iter().for_each(|sent| track.add(sent.best(), sent.best().heard()));
        let track = track.fixes().to_vec();
        let fix = track.last().copied();
        let is_coarse = fix.is_some_and(|fix| fix.coarse);
        let records = || current.iter().flat_map(|sent| sent.receptions()).map(|e| &e.record);
        Some(Self {
            hex_id: message.hex_id().to_owned(),
            generation: message.generation().number(),
            category: message.category(),
            cancelled: message.category() == Category::Distress
                && beacon.activations.is_cancelled(latest.heard()),
            confirmed: records().filter_map(Record::confirmed).max(),
            may_be_self_test: records().all(Record::may_be_self_test),
            description: message.description(),
            country_code: message.country().code(),
            country: message.country().name().map(str::to_owned),
            bursts: beacon.earlier.bursts + beacon.transmissions.len() as u64,
            first_heard: beacon.earlier.first_heard.map_or(first.time(), |t| t.min(first.time())),
            last_heard: last.time(),
            last_received: current.iter().filter_map(|sent| sent.received()).max(),
            interval_s: interval_s(&current),
            position: fix.map(|fix| fix.position),
            position_time: fix.map(|fix| fix.time),
            position_is_coarse: is_coarse,
            position_confirmed: fix.and_then(|fix| fix.confirmed),
            replaced_position: track.iter().rfind(|fix| is_coarse && !fix.coarse).copied(),
            track,
            heard_by: signals(&current),
        })
    }
}

/// The transmissions since the beacon was last switched on. If any was a distress call, only
/// those: a self-test neither hides an emergency nor lends it a position.
fn current(beacon: &Beacon) -> Vec<&Transmission> {
    let all = &beacon.transmissions;
    let follows_silence = |&i: &usize| all[i].time().duration_since(all[i - 1].time()) > SILENCE;
    let start = (1..all.len()).rfind(follows_silence).unwrap_or(0);
    let is_distress =
        |sent: &&Transmission| sent.best().record.message.category() == Category::Distress;
    let mut distress: Vec<_> = all.range(start..).filter(is_distress).collect();
    if distress.is_empty() {
        // Nor does it hide one that came after it, from a station whose clock may be behind.
        let came_since = |sent: &&Transmission| sent.received() >= Some(all[start].time());
        distress.extend(all.iter().filter(came_since).filter(is_distress));
    }
    if distress.is_empty() { all.range(start..).collect() } else { distress }
}

/// The lower median, since a missed burst doubles a gap.
fn interval_s(transmissions: &[&Transmission]) -> Option<f64> {
    let pairs = transmissions.windows(2).rev().take(RECENT);
    let gaps = pairs.filter_map(|pair| pair[1].best().seconds_since(pair[0].best()));
    let mut gaps: Vec<_> = gaps.filter(|&gap| gap > 0.0).collect();
    gaps.sort_by(f64::total_cmp);
    gaps.get(gaps.len().checked_sub(1)? / 2).map(|gap| (gap * 10.0).round() / 10.0)
}

fn signals(transmissions: &[&Transmission]) -> Vec<Signal> {
    let mut by_station: BTreeMap<_, Vec<&Entry>> = BTreeMap::new();
    for entry in transmissions.iter().flat_map(|sent| sent.receptions()) {
        by_station.entry(entry.station()).or_default().push(entry);
    }
    let signal = |entries: Vec<&Entry>| {
        let last = entries.last()?;
        let recent = &entries[entries.len().saturating_sub(RECENT)..];
        let levels: Vec<_> = recent.iter().filter_map(|entry| entry.burst()?.cn0_dbhz).collect();
        let tuned = last.burst().filter(|burst| burst.frequency_is_absolute);
        Some(Signal {
            station: last.record.station.clone(),
            last_heard: last.heard(),
            frequency_hz: tuned.and_then(|burst| burst.frequency_hz).map(f64::round),
            cn0_dbhz: levels.last().map(|level| (level * 10.0).round() / 10.0),
            trend: trend(&levels),
        })
    };
    by_station.into_values().filter_map(signal).collect()
}

/// Judges the change along a least-squares line through the levels.
fn trend(levels_db: &[f64]) -> Option<Trend> {
    if levels_db.len() < 3 {
        return None;
    }
    let span = (levels_db.len() - 1) as f64;
    let offsets = (0..levels_db.len()).map(|i| i as f64 - span / 2.0);
    let moment: f64 = offsets.clone().zip(levels_db).map(|(x, level)| x * level).sum();
    Some(match span * moment / offsets.map(|x| x * x).sum::<f64>() {
        change if change >= TREND_THRESHOLD_DB => Trend::Rising,
        change if change <= -TREND_THRESHOLD_DB => Trend::Falling,
        _ => Trend::Steady,
    })
}
