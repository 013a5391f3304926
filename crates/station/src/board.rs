//! All that a station knows at this moment.

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::{SignedDuration, Timestamp};
use lut406_locate::Antenna;
use lut406_message::Position;
use serde::{Deserialize, Serialize};
use web_time::Instant;

use crate::alert::Key;
use crate::beacons::Beacons;
use crate::export::Targets;
use crate::gps::{Trail, Whereabouts};
use crate::homer::Homers;
use crate::noise::NoiseHistory;
use crate::reference::Vigil;
use crate::unread::UnreadBeacons;
use crate::waterfall::Waterfall;
use crate::{Cause, Entry, Health, KnownBeacons, Location, Name, Role, TakAddress};

/// The state that the web page shows.
#[derive(Debug, Default)]
pub struct Board {
    pub name: Option<Name>,
    pub location: Option<Location>,
    pub height_m: Option<f64>,
    /// `None` for a station without a GPS.
    pub trail: Option<Trail>,
    /// Whether the last record was left without the station's position.
    pub was_lost: bool,
    /// `None` for a station without a file of names.
    pub known: Option<Arc<KnownBeacons>>,
    pub role: Role,
    /// With the time of the report.
    pub health: Option<(Health, Instant)>,
    pub noise: NoiseHistory,
    /// `None` for a station without a reference beacon.
    pub vigil: Option<Vigil>,
    /// How many new records have come since the start.
    pub records: u64,
    /// What no history holds: without one, all that has been heard.
    pub unstored: Beacons,
    pub unread: UnreadBeacons,
    pub homers: Homers,
    /// Grows when a beacon changes.
    pub revision: u64,
    /// The station is stopping because it was told to.
    pub is_in_a_hurry: bool,
    pub bursts_passed_over: usize,
    /// Shared by the commands for alerts and for bursts, which may feed one plotter.
    pub targets: Targets,
    pub waterfall: Waterfall,
    /// The other stations at the broker.
    pub peers: BTreeMap<Name, Presence>,
    /// The last word of those that have been seen with a radio running.
    pub listening_peers: BTreeMap<Name, Presence>,
    pub link: Option<Link>,
    pub problems: BTreeMap<Part, String>,
}

/// What a station says of itself.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Presence {
    pub online: bool,
    pub location: Option<Location>,
    /// That of its antenna. To state it is to say that the location is good enough for fixes.
    pub height_m: Option<f64>,
    pub health: Option<Health>,
    /// Seconds since the receiver last reported its health.
    pub silent_s: Option<u64>,
    /// Its clock, as it said this.
    pub time: Option<Timestamp>,
    /// Whether `location` is from a GPS, and so holds only as it is said.
    #[serde(default)]
    pub is_mobile: bool,
}

/// The state of the connection to the broker.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Link {
    pub broker: String,
    pub connected: bool,
    /// Records that the broker has yet to take.
    pub waiting: usize,
    pub malformed: u64,
    pub oversized: u64,
}

/// A part that can fail without stopping the others.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Alert(Key),
    MoreAlerts,
    /// A hook that cannot be run at all.
    Command(&'static str),
    Radio,
    HomerRadio,
    Deafness(Cause),
    Reference,
    History,
    Saving,
    Broker,
    BrokerAccess,
    Clock(Name),
    BurstHook,
    FaultHook,
    HeartbeatHook,
    UnreadableElements,
    StaleElements,
    Gps,
    Names,
    Tak(TakAddress),
    /// Another station's entries are not signed with ours.
    Key(Name),
}

impl Board {
    /// The name by which hooks and monitors know this station.
    pub fn own_name(&self) -> Name {
        self.name.clone().unwrap_or_else(Name::of_host)
    }

    pub fn show_health(&mut self, health: Health) {
        self.problems.retain(|part, _| !matches!(part, Part::Deafness(_)));
        let deafness = health.deafness.iter();
        self.problems.extend(deafness.map(|it| (Part::Deafness(it.cause), it.text.clone())));
        self.noise.add(&health);
        self.health = Some((health, Instant::now()));
    }

    /// Notes that a record has come, which may be one that was known.
    pub fn count(&mut self, entry: &Entry, is_new: bool) {
        self.records += u64::from(is_new);
        self.vigil.iter_mut().for_each(|vigil| vigil.hear(entry));
    }

    pub fn presence(&self) -> Presence {
        let running = self.health.as_ref().filter(|(health, _)| !health.finished);
        let by_gps = |gps: Whereabouts| gps.fix.filter(|_| gps.is_current).map(|fix| fix.location);
        Presence {
            online: true,
            location: self.whereabouts().map_or(self.location, by_gps),
            is_mobile: self.trail.is_some(),
            height_m: self.height_m,
            health: self.health.as_ref().map(|(health, _)| health.clone()),
            silent_s: running.map(|(_, reported)| reported.elapsed().as_secs()),
            time: Some(Timestamp::now()),
        }
    }

    pub fn whereabouts(&self) -> Option<Whereabouts> {
        Some(self.trail.as_ref()?.whereabouts(self.stream_time(), Timestamp::now()))
    }

    /// Where this station was at a time, as far as that is known.
    pub fn place_at(&self, time: Option<Timestamp>) -> Option<Position> {
        self.trail.as_ref().map_or(self.location, |trail| trail.at(time?)).map(Location::position)
    }

    pub fn know(&mut self, known: KnownBeacons) {
        if self.known.as_deref() != Some(&known) {
            self.known = Some(Arc::new(known));
            self.revision += 1;
        }
    }

    /// The time that the station is at: that of the recording which it replays, or else now.
    pub fn stream_time(&self) -> Option<Timestamp> {
        match &self.health {
            None => (self.role == Role::Collector).then(Timestamp::now),
            Some((health, _)) if health.live => Some(Timestamp::now()),
            Some((health, _)) => {
                let position = SignedDuration::try_from_secs_f64(health.position_s).ok()?;
                health.start_time?.checked_add(position).ok()
            }
        }
    }

    /// Where the station of that name measures, as far as it is known.
    pub fn antenna(&self, station: Option<&str>) -> Option<Antenna> {
        let own = || Some((self.location?, self.height_m.unwrap_or(0.0)));
        let peer = || {
            let peer = self.peers.get(&station?.parse().ok()?)?;
            peer.location.zip(peer.height_m)
        };
        let is_own = station == self.name.as_ref().map(Name::as_str);
        let (location, height_m) = is_own.then(own).flatten().or_else(peer)?;
        Some(Antenna::new(location.position(), height_m))
    }

    pub fn link(&mut self) -> &mut Link {
        self.link.get_or_insert_default()
    }
}
