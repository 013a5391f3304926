//! The station flags of `replay`, `listen` and `serve`, and what passes from receiver to station.

use std::fs::File;
use std::ops::Range;
use std::path::PathBuf;
use std::time::Duration;

use clap::ValueHint;
use clap::builder::NonEmptyStringValueParser;
pub use lut406_commands::locate::{ErrorArgs, antenna};
use lut406_receiver::{Spectrum, Status};
use lut406_station::{
    Address, Broker, Fixing, Gps, Health, HostName, Line, Location, Name, NamesFile, Options,
    ReferenceBeacon, Role, Station, TakAddress, Tiles, Units,
};
use lut406_text::lines::read_text;

use crate::filter::whole_id;
use crate::output::{say, stderr, wrong_call};
use crate::time::parse_seconds;

/// A command line can be read by every user of the computer; the environment cannot.
const PASSWORD_VARIABLE: &str = "LUT406_MQTT_PASSWORD";

/// A status with this many ranges of each kind is well within what a collector takes from a broker.
const MAX_RANGES: usize = 100;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Station")]
pub struct StationArgs {
    /// Keep every record in this SQLite file
    #[arg(long, value_name = "FILE")]
    pub db: Option<PathBuf>,
    /// Serve the web page: 8406 for this computer only, 0.0.0.0:8406 for the network
    #[arg(long, value_name = "ADDR")]
    pub http: Option<Address>,
    /// Also serve the page under this host name, for a reverse proxy on this computer
    #[arg(long, value_name = "NAME", value_delimiter = ',', requires = "http")]
    http_host: Vec<HostName>,
    /// Also serve the page over HTTPS, which a phone needs to use its GPS. This PEM file holds the
    /// certificate and private key. If the file is missing, lut406 creates a self-signed
    /// certificate
    #[arg(long, value_name = "FILE", requires = "http")]
    https: Option<PathBuf>,
    /// Let anyone who has the key in this file acknowledge calls, and enter notes and bearings. If
    /// the file is missing, lut406 creates a new key. Give a copy to each station of the team
    #[arg(long, value_name = "FILE")]
    key_file: Option<PathBuf>,
    /// Require the key of --key-file for reading the page as well
    #[arg(long, requires = "key_file")]
    lock_reading: bool,
    /// The page's map: a folder of tiles or a raster MBTiles file, which need no internet; or osm,
    /// none, or a URL with {z}, {x} and {y} [default: osm]
    #[arg(long, value_name = "MAP", value_hint = ValueHint::AnyPath)]
    tiles: Option<Tiles>,
    /// Run this shell command when a distress beacon appears, gives a better or a new position, or
    /// cancels. lut406 retries the command until it succeeds. The command gets the record on
    /// standard input, and a line of text in LUT406_TEXT
    #[arg(long, value_name = "COMMAND", value_parser = NonEmptyStringValueParser::new())]
    on_alert: Option<String>,
    /// Raise alerts for test-coded and training beacons too
    #[arg(long, requires = "on_alert")]
    exercise: bool,
    /// Also raise alerts and the page's alarm for beacons that a satellite relays. Such beacons may
    /// be thousands of kilometres away
    #[arg(long)]
    alert_relayed: bool,
    /// Also raise an alert and the page's alarm for a beacon that keeps sending but cannot be read.
    /// The alert has no ID and no position
    #[arg(long)]
    alert_unread: bool,
    /// Also raise an alert and the page's alarm for a homer that is heard for 30 s. The alert has
    /// no ID and no position
    #[arg(long)]
    alert_homer: bool,
    /// Run this shell command for every record
    #[arg(long, value_name = "COMMAND", value_parser = NonEmptyStringValueParser::new())]
    on_burst: Option<String>,
    /// Run this shell command when a fault starts and when it ends. It is a fault if the radio,
    /// disk or broker stops working, the receiver cannot hear, or the orbits are out of date
    #[arg(long, value_name = "COMMAND", value_parser = NonEmptyStringValueParser::new())]
    on_fault: Option<String>,
    /// How long a fault must last before --on-fault is run [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, requires = "on_fault")]
    fault_delay: Option<Duration>,
    /// Run this shell command a minute after the start and then daily, to say how the station is
    #[arg(long, value_name = "COMMAND", value_parser = NonEmptyStringValueParser::new())]
    on_heartbeat: Option<String>,
    /// How often --on-heartbeat is run [default: 86400]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, requires = "on_heartbeat")]
    heartbeat_interval: Option<Duration>,
    /// Report a fault when the beacon with this ID is no longer heard
    #[arg(long, value_name = "HEX", value_parser = whole_id)]
    reference_beacon: Option<String>,
    /// How long the reference beacon may go unheard [default: 3600]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, requires = "reference_beacon")]
    reference_interval: Option<Duration>,
    /// Share records with other stations through the broker at mqtt://[USER@]HOST[:PORT], or
    /// mqtts:// for TLS. The password is taken from LUT406_MQTT_PASSWORD
    // Text, since clap would repeat a faulty URL, password and all.
    #[allow(rustdoc::broken_intra_doc_links, reason = "this is the text of --help")]
    #[arg(long, value_name = "URL")]
    pub mqtt: Option<String>,
    /// Trust the broker's certificate if an authority in this PEM file signed it
    #[arg(long, value_name = "FILE", requires = "mqtt")]
    mqtt_ca: Option<PathBuf>,
    /// Send beacons, probable areas and emergencies to TAK, at udp:HOST:PORT or tcp:HOST:PORT. The
    /// flag may be repeated
    #[arg(long, value_name = "ADDRESS")]
    pub tak: Vec<TakAddress>,
    /// The name of this station, which goes into each record
    #[arg(long, value_name = "NAME")]
    station: Option<Name>,
    /// Where this station is, for range, bearing and fixes: 47.61,-122.33 or, with the antenna's
    /// height, 47.61,-122.33,60
    #[arg(long, value_name = "LAT,LON[,METRES]", value_parser = place, allow_hyphen_values = true)]
    location: Option<Place>,
    /// Where a moving station gets its position: gpsd, gpsd:HOST:PORT, or NMEA from tcp:HOST:PORT,
    /// udp:PORT, a serial port or a log
    #[arg(long, value_name = "SOURCE", value_hint = ValueHint::AnyPath, conflicts_with = "location")]
    gps: Option<Gps>,
    /// Which way the front of a stationary array points, from true north [default: the course from
    /// --gps]
    #[arg(long, value_name = "DEGREES", value_parser = heading)]
    heading: Option<f64>,
    /// Name and mute known beacons. The file is a table with the columns hex_id, name and mute, and
    /// is read again when it changes
    #[arg(long, value_name = "FILE")]
    names: Option<PathBuf>,
    /// The units for text and the page: km, nm or mi, and degrees, minutes, mgrs or utm, as in
    /// nm,minutes [default: km,degrees]
    #[arg(long, value_name = "UNITS")]
    units: Option<Units>,
    /// Locate relayed beacons, using the satellite orbits in this file (OMM or two-line elements).
    /// The file is read again when it changes. The flag may be repeated
    #[arg(long, value_name = "FILE")]
    orbits: Vec<PathBuf>,
    #[command(flatten)]
    errors: ErrorArgs,
}

#[derive(Clone, Copy, Debug)]
struct Place {
    location: Location,
    height_m: Option<f64>,
}

fn place(text: &str) -> Result<Place, String> {
    text.parse().map(|location| Place { location, height_m: None }).or_else(|_| {
        let antenna = antenna(text)?;
        let location = Location::try_from(antenna.position).map_err(|why| why.to_string())?;
        Ok(Place { location, height_m: Some(antenna.height_m) })
    })
}

fn heading(text: &str) -> Result<f64, &'static str> {
    let degrees = text.trim().trim_end_matches('°').parse().ok();
    degrees.filter(|it| (0.0..=360.0).contains(it)).ok_or("give degrees from true north, 0 to 360")
}

impl StationArgs {
    pub fn location(&self) -> Option<Location> {
        self.location.map(|place| place.location)
    }

    pub fn units(&self) -> Units {
        self.units.unwrap_or_default()
    }

    pub fn fixes(&self) -> bool {
        !self.orbits.is_empty()
    }

    pub fn has_hook(&self) -> bool {
        [&self.on_alert, &self.on_burst, &self.on_fault, &self.on_heartbeat]
            .into_iter()
            .any(Option::is_some)
    }

    /// Whether records go anywhere but to standard output.
    pub fn has_part(&self) -> bool {
        let has_network = self.http.is_some() || self.mqtt.is_some() || !self.tak.is_empty();
        self.db.is_some() || has_network || self.has_hook()
    }

    /// How long a part is dead before someone is told, if anyone is.
    pub fn fault_delay(&self) -> Option<Duration> {
        self.on_fault.as_ref().map(|_| self.fault_delay.unwrap_or(Options::DEFAULT_FAULT_DELAY))
    }

    /// Starts the station, unless no flag asks for one. One that `is_live` cannot wait for its
    /// history to be mended.
    pub fn start(&self, role: Role, is_live: bool) -> anyhow::Result<Option<Station>> {
        let for_relayed = self.alert_relayed && self.tak.is_empty();
        for (flag, is_given) in [
            ("--alert-relayed", for_relayed),
            ("--alert-unread", self.alert_unread),
            ("--alert-homer", self.alert_homer),
        ] {
            if is_given && self.on_alert.is_none() && self.http.is_none() {
                wrong_call(&format!(
                    "{flag} would alert nobody; give --on-alert COMMAND or --http ADDR"
                ));
            }
        }
        if self.orbits.iter().any(|path| path.as_os_str() == "-") {
            wrong_call("a station reads --orbits again as it runs, so name a file and not -");
        }
        let adds_to_records = self.station.is_some()
            || self.gps.is_some()
            || self.names.is_some()
            || self.heading.is_some();
        if !self.has_part() && !adds_to_records && !self.fixes() && self.reference_beacon.is_none()
        {
            return Ok(None);
        }
        let mut options = Options::default();
        options.name = self.station.clone();
        options.location = self.location();
        options.height_m = self.location.and_then(|place| place.height_m);
        options.fixing = self.fixes().then(|| self.fixing());
        options.heading_deg = self.heading;
        options.gps = self.gps.clone();
        options.names = self.names.clone().map(NamesFile::table);
        options.units = self.units();
        options.history = self.db.clone();
        options.history_may_fail = is_live;
        options.http = self.http.clone();
        options.tiles = self.tiles.clone().unwrap_or_default();
        options.broker = self.mqtt.as_deref().map(|url| self.broker(url));
        options.role = role;
        options.alert_command = self.on_alert.clone();
        options.exercise = self.exercise;
        options.alert_relayed = self.alert_relayed;
        options.alert_unread = self.alert_unread;
        options.alert_homer = self.alert_homer;
        options.burst_command = self.on_burst.clone();
        options.fault_command = self.on_fault.clone();
        options.fault_delay = self.fault_delay;
        options.heartbeat_command = self.on_heartbeat.clone();
        options.heartbeat_interval = self.heartbeat_interval;
        options.reference = self.reference_beacon.as_deref().map(|id| self.reference(id));
        options.http_hosts = self.http_host.clone();
        options.tak = self.tak.clone();
        options.https = self.https.clone();
        options.key_file = self.key_file.clone();
        options.lock_reading = self.lock_reading;
        if self.has_part() {
            stderr::isolate()?;
        }
        // A limit on file size then fails the write, as a full disk does, and not the program.
        #[cfg(unix)]
        signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default())?;
        let station = Station::start(options, |notice| say(&format!("note: {notice}")))?;
        if let Some(address) = station.http_address() {
            let scheme = if self.https.is_some() { "https" } else { "http" };
            say(&format!("Web page: {scheme}://{address}/"));
            if let Some(path) = &self.key_file {
                say(&format!(
                    "To let a phone write: lut406 join ADDRESS --key-file {}",
                    path.display()
                ));
            }
        }
        Ok(Some(station))
    }

    fn reference(&self, hex_id: &str) -> ReferenceBeacon {
        let mut beacon = ReferenceBeacon::new(hex_id);
        beacon.interval = self.reference_interval.unwrap_or(beacon.interval);
        beacon
    }

    fn fixing(&self) -> Fixing {
        let mut fixing = Fixing::new(self.orbits.clone());
        fixing.read = |path| read_text(File::open(path)?);
        fixing.settings = self.errors.settings();
        fixing
    }

    fn broker(&self, url: &str) -> Broker {
        let mut broker: Broker =
            url.parse().unwrap_or_else(|why| wrong_call(&format!("--mqtt: {why}")));
        if let Ok(password) = std::env::var(PASSWORD_VARIABLE) {
            broker = broker.or_password(password);
        }
        match &self.mqtt_ca {
            Some(file) => broker.trusting(file.clone()),
            None => broker,
        }
    }
}

pub fn line(spectrum: &Spectrum, is_audio: bool) -> Line<'_> {
    let mut line =
        Line::new(spectrum.time_s, spectrum.start_hz, spectrum.bin_hz, &spectrum.powers_db);
    line.frequency_is_absolute = spectrum.frequency_is_absolute;
    line.is_audio = is_audio;
    line
}

pub fn update(health: &mut Health, status: &Status) {
    health.position_s = status.position_s;
    health.noise_dbfs_per_hz = status.noise_dbfs_per_hz;
    health.clipping = status.clipping;
    health.load = status.load;
    health.lost_s = status.lost_s;
    health.deep_search_shed = status.deep_search_shed;
    health.is_constant = status.is_constant;
    health.jammed_hz = bounded(&status.jammed_hz);
    health.skipped_hz = bounded(&status.skipped_hz);
}

/// Of too many ranges, neighbours are joined.
fn bounded(ranges: &[Range<f64>]) -> Vec<Range<f64>> {
    let groups = ranges.chunks(ranges.len().div_ceil(MAX_RANGES).max(1));
    groups.map(|group| group[0].start..group[group.len() - 1].end).collect()
}
