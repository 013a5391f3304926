//! What a station is asked to do.

use std::path::PathBuf;
use std::time::Duration;

#[cfg(not(target_family = "wasm"))]
use crate::Broker;
use crate::{
    Address, Fixing, Gps, HostName, Location, Name, NamesFile, ReferenceBeacon, TakAddress, Tiles,
    Units,
};

/// The parts that a station runs. The default is none.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Goes into each record. At the broker, a station without one has its computer's name.
    pub name: Option<Name>,
    /// Where range and bearing are measured from.
    pub location: Option<Location>,
    /// The SQLite file, which is created if need be.
    pub history: Option<PathBuf>,
    /// Where to serve the web page.
    pub http: Option<Address>,
    /// The map under the page's tracks.
    pub tiles: Tiles,
    /// Where stations meet.
    #[cfg(not(target_family = "wasm"))]
    pub broker: Option<Broker>,
    /// Whether this station has a receiver, or gathers the records of others.
    pub role: Role,
    /// A shell command, run for each alert with the record on its standard input, until it succeeds.
    pub alert_command: Option<String>,
    /// Whether beacons that are coded for tests and training raise alerts too.
    pub exercise: bool,
    /// A shell command, run once for each record.
    pub burst_command: Option<String>,
    /// A shell command, run when a part stays dead or the receiver deaf, and when that ends.
    pub fault_command: Option<String>,
    /// How long a part is dead before that command is run, if not
    /// [`DEFAULT_FAULT_DELAY`](Self::DEFAULT_FAULT_DELAY).
    pub fault_delay: Option<Duration>,
    /// The names, beside this computer's own, by which a page on loopback may be asked for.
    pub http_hosts: Vec<HostName>,
    /// Whether beacons that come by a satellite raise alerts too, and the page's alarm.
    pub alert_relayed: bool,
    /// How high the antenna at `location` is. A collector fixes this station's medium-orbit records
    /// only if it is given.
    pub height_m: Option<f64>,
    /// Has relayed beacons fixed, and the satellites in view shown.
    pub fixing: Option<Fixing>,
    /// Where a station that moves learns its position, which then stands in for `location`.
    pub gps: Option<Gps>,
    /// The names of known beacons, and which are muted.
    pub names: Option<NamesFile>,
    /// What the page shows until its reader chooses.
    pub units: Units,
    /// Whether the station starts even if its history is of no use. That is then a fault, and a file
    /// that is damaged or read-only is left untouched. To know, all of it is read.
    pub history_may_fail: bool,
    /// A shell command, run soon after the start and then at intervals, to say how the station is.
    pub heartbeat_command: Option<String>,
    /// That interval, if not [`DEFAULT_HEARTBEAT_INTERVAL`](Self::DEFAULT_HEARTBEAT_INTERVAL).
    pub heartbeat_interval: Option<Duration>,
    /// A beacon that must be heard every so often.
    pub reference: Option<ReferenceBeacon>,
    /// Whether beacons that repeat and cannot be read raise alerts too, and the page's alarm.
    pub alert_unread: bool,
    /// Whether a homer that lasts raises an alert too, and the page's alarm.
    pub alert_homer: bool,
    /// The team's key, which lets a page write and signs entries at the broker. A file that is
    /// missing is made, with a new key.
    pub key_file: Option<PathBuf>,
    /// Whether it takes that key to read the page too. Without a key, nobody then can.
    pub lock_reading: bool,
    /// Has the page's port answer HTTPS too, with the certificate and private key in this PEM file.
    /// One that is missing is made, and signs itself.
    pub https: Option<PathBuf>,
    /// The TAK maps that are sent beacons, probable areas and emergencies.
    pub tak: Vec<TakAddress>,
    /// Which way its array's front points, from true north. Without it, that is its GPS's course.
    pub heading_deg: Option<f64>,
}

impl Options {
    /// Longer than a radio or a broker takes to restart.
    pub const DEFAULT_FAULT_DELAY: Duration = Duration::from_secs(30);

    /// A day.
    pub const DEFAULT_HEARTBEAT_INTERVAL: Duration = Duration::from_secs(86_400);
}

/// What a station does with the records at the broker, and those in a shared history.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// Publishes its own records, and raises alerts for those alone.
    #[default]
    Receiver,
    /// Takes in the records of all receivers, and raises alerts for them.
    Collector,
}
