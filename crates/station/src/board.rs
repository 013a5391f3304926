//! All that a station knows at this moment.

use std::collections::BTreeMap;
use std::time::Instant;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::alert::Key;
use crate::beacons::Beacons;
use crate::waterfall::Waterfall;
use crate::{Health, Location, Name};

/// The state that the web page shows.
#[derive(Debug, Default)]
pub struct Board {
    pub name: Option<Name>,
    pub location: Option<Location>,
    /// With the time of the report.
    pub health: Option<(Health, Instant)>,
    /// What no history holds: without one, all that has been heard.
    pub unstored: Beacons,
    /// Grows when a beacon changes.
    pub revision: u64,
    /// The station is stopping because it was told to.
    pub is_in_a_hurry: bool,
    pub bursts_passed_over: usize,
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
    pub health: Option<Health>,
    /// Seconds since the receiver last reported its health.
    pub silent_s: Option<u64>,
    /// Its clock, as it said this.
    pub time: Option<Timestamp>,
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
    History,
    Saving,
    Broker,
    BrokerAccess,
    Clock(Name),
    BurstHook,
    FaultHook,
}

impl Board {
    pub fn presence(&self) -> Presence {
        let running = self.health.as_ref().filter(|(health, _)| !health.finished);
        Presence {
            online: true,
            location: self.location,
            health: self.health.as_ref().map(|(health, _)| health.clone()),
            silent_s: running.map(|(_, reported)| reported.elapsed().as_secs()),
            time: Some(Timestamp::now()),
        }
    }

    pub fn link(&mut self) -> &mut Link {
        self.link.get_or_insert_default()
    }
}
