//! A beacon at a glance.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;
use lut406_message::{Category, Position};
use lut406_navigation::{Mgrs, Utm};
use lut406_record::{Downlink, Record};
use serde::Serialize;

use super::trend::{Trend, trend};
use super::{Beacon, Fix, Track, Transmission};
use crate::KnownBeacons;
use crate::entry::{Entry, Route, SATELLITE_MEMORY};
use crate::incident::{Activation, LIVE, Subject};

/// The interval and the signal trend are taken over this many bursts.
pub const RECENT: usize = 12;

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
    /// The nearest way by which it is heard. If that is `Stored`, no time here is the beacon's.
    pub route: Route,
    pub downlinks: BTreeSet<Downlink>,
    /// When a current record without a relay was last heard, or came from another station.
    pub last_direct: Option<Timestamp>,
    pub stored: Option<StoredMessages>,
    /// That of `position`.
    pub mgrs: Option<Mgrs>,
    pub utm: Option<Utm>,
    /// The first burst since it was last switched on, or of this emergency.
    pub switched_on: Timestamp,
    pub known_as: Option<String>,
    /// Never for a distress call.
    pub muted: bool,
    /// The ID, or what names an earlier incident.
    pub key: Subject,
    /// `None` unless it is a distress call that was heard as it was sent.
    #[serde(skip)]
    pub activation: Option<Activation>,
}

/// What satellites have kept of a beacon.
#[derive(Clone, Debug, Serialize)]
pub struct StoredMessages {
    /// How many, without their repeats.
    pub messages: usize,
    /// When the last of them first came down.
    pub last_received: Timestamp,
    /// That of one of them. Which was sent last is not known.
    pub position: Option<Position>,
}

/// How one station hears a beacon.
#[derive(Clone, Debug, Serialize)]
pub struct Signal {
    pub station: Option<String>,
    pub last_heard: Timestamp,
    pub frequency_hz: Option<f64>,
    pub cn0_dbhz: Option<f64>,
    pub trend: Option<Trend>,
    /// The last burst overloaded the radio.
    pub clipped: bool,
}

impl Summary {
    /// The beacon as it is now, and then each of its earlier incidents.
    pub fn all_of(beacon: &Beacon) -> Vec<Self> {
        let earlier = beacon.earlier_incidents().filter_map(|it| Self::of(&it));
        Self::of(beacon).into_iter().chain(earlier).collect()
    }

    pub fn of(beacon: &Beacon) -> Option<Self> {
        let is_live = !beacon.transmissions.is_empty();
        let all = if is_live { &beacon.transmissions } else { &beacon.stored };
        let (first, last) = (all.front()?, all.back()?);
        let stored = most_telling(beacon);
        let current = if is_live { beacon.current() } else { Vec::from_iter(stored) };
        let latest = current.last()?.best();
        let message = &latest.record.message;
        let mut track = Track::default();
        current.iter().for_each(|sent| track.add(sent.best(), sent.best().heard()));
        let track = track.fixes().to_vec();
        let fix = track.last().copied();
        let is_coarse = fix.is_some_and(|fix| fix.coarse);
        let entries = || current.iter().flat_map(|sent| sent.receptions());
        let records = || entries().map(|entry| &entry.record);
        let direct = entries().filter(|entry| entry.route() == Route::Direct);
        let first_heard = beacon.earlier.first_heard.map_or(first.time(), |t| t.min(first.time()));
        let activation = beacon.activation();
        Some(Self {
            hex_id: message.hex_id().to_owned(),
            generation: message.generation().number(),
            category: message.category(),
            cancelled: message.category() == Category::Distress
                && match is_live {
                    true => activation.is_some_and(Activation::is_cancelled),
                    false => message.is_cancellation(),
                },
            confirmed: records().filter_map(Record::confirmed).max(),
            may_be_self_test: records().all(Record::may_be_self_test),
            description: message.description(),
            country_code: message.country().code(),
            country: message.country().name().map(str::to_owned),
            bursts: beacon.earlier.bursts + beacon.transmissions.len() as u64,
            first_heard,
            last_heard: activation.and(current.last()).unwrap_or(&last).time(),
            last_received: current.iter().filter_map(|sent| sent.received()).max(),
            interval_s: interval_s(&current),
            position: fix.map(|fix| fix.position),
            position_time: fix.filter(|_| is_live).map(|fix| fix.time),
            position_is_coarse: is_coarse,
            position_confirmed: fix.and_then(|fix| fix.confirmed),
            replaced_position: track.iter().rfind(|fix| is_coarse && !fix.coarse).copied(),
            track,
            heard_by: signals(&current),
            route: entries().map(Entry::route).min()?,
            downlinks: records().filter_map(|it| Some(it.relay.as_ref()?.downlink)).collect(),
            last_direct: direct.flat_map(|it| [Some(it.heard()), it.received]).flatten().max(),
            stored: stored.zip(beacon.stored.back()).map(|(shown, last)| StoredMessages {
                messages: beacon.stored.len(),
                last_received: last.time(),
                position: shown.best().record.message.position(),
            }),
            mgrs: fix.and_then(|fix| Mgrs::of(fix.position)),
            utm: fix.and_then(|fix| Utm::of(fix.position)),
            // The oldest burst in memory moves on with each new one.
            switched_on: match (activation, current[0].time()) {
                (Some(activation), _) => activation.first,
                (None, time) if time == first.time() => first_heard,
                (None, time) => time,
            },
            known_as: latest.record.known_as.clone(),
            muted: false,
            key: match activation.filter(|_| beacon.is_earlier) {
                Some(activation) => Subject::incident(message.hex_id(), activation.first),
                None => Subject::beacon(message.hex_id()),
            },
            activation: activation.cloned(),
        })
    }

    /// Whether it is of an incident after which the beacon has been heard again.
    pub fn is_earlier(&self) -> bool {
        self.key.time().is_some()
    }

    /// Whether it is what `subject` names.
    pub fn is(&self, subject: &Subject) -> bool {
        let covers = |time| self.activation.as_ref().is_some_and(|it| it.covers(time));
        self.hex_id == subject.hex_id() && subject.time().map_or(!self.is_earlier(), covers)
    }

    /// Another station may have heard it for longer than this one.
    pub fn may_last_until(&self, time: Timestamp) -> bool {
        !self.is_earlier() || time.duration_since(self.last_heard) <= LIVE
    }

    /// When it was last heard or, if that is later, a record of it came.
    pub fn last_sign(&self) -> Timestamp {
        self.last_received.map_or(self.last_heard, |at| at.max(self.last_heard))
    }

    /// Takes its name from `known`, and not from its last record.
    pub fn label(&mut self, known: &KnownBeacons) {
        self.known_as = known.name(&self.hex_id).map(String::from);
        self.muted = known.mutes(&self.hex_id, self.category);
    }
}

/// The stored message that stands for those of the last day. Their order is unknown, so a
/// cancellation hides no distress call, nor a coarse position a fine one.
fn most_telling(beacon: &Beacon) -> Option<&Transmission> {
    let last = beacon.stored.back()?.time();
    let recent =
        beacon.stored.iter().filter(|it| last.duration_since(it.time()) <= SATELLITE_MEMORY);
    recent.max_by_key(|sent| {
        let message = &sent.best().record.message;
        let is_call = message.category() == Category::Distress && !message.is_cancellation();
        (is_call, message.position().is_some(), message.coarse_step_km().is_none())
    })
}

fn interval_s(transmissions: &[&Transmission]) -> Option<f64> {
    let pairs = transmissions.windows(2).rev().take(RECENT);
    typical_s(pairs.filter_map(|pair| pair[1].best().seconds_since(pair[0].best())))
}

/// The lower median, since a missed burst doubles a gap.
pub fn typical_s(gaps: impl Iterator<Item = f64>) -> Option<f64> {
    let mut gaps: Vec<_> = gaps.filter(|&gap| gap > 0.0).collect();
    gaps.sort_by(f64::total_cmp);
    gaps.get(gaps.len().checked_sub(1)? / 2).map(|gap| (gap * 10.0).round() / 10.0)
}

fn signals(transmissions: &[&Transmission]) -> Vec<Signal> {
    let mut by_station: BTreeMap<_, Vec<&Entry>> = BTreeMap::new();
    for entry in transmissions.iter().flat_map(|sent| sent.without_copies()) {
        by_station.entry(entry.station()).or_default().push(entry);
    }
    let signal = |entries: Vec<&Entry>| {
        let last = entries.last()?;
        let recent = &entries[entries.len().saturating_sub(RECENT)..];
        let level = |entry: &&Entry| entry.burst()?.cn0_dbhz;
        // Whoever saw clipping will have changed the gain, so what came before is on another scale.
        let unclipped = recent.rsplit(|entry| entry.record.clipped).next()?;
        let levels: Vec<_> = unclipped.iter().filter_map(level).collect();
        let tuned = last.burst().filter(|burst| burst.frequency_is_absolute);
        Some(Signal {
            station: last.record.station.clone(),
            last_heard: last.heard(),
            frequency_hz: tuned.and_then(|burst| burst.frequency_hz).map(f64::round),
            cn0_dbhz: recent
                .iter()
                .rev()
                .find_map(level)
                .map(|level| (level * 10.0).round() / 10.0),
            trend: trend(&levels),
            clipped: last.record.clipped,
        })
    };
    by_station.into_values().filter_map(signal).collect()
}
