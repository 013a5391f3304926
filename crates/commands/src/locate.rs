//! The options of a fix, and what is said of the measurements for one.

use std::ops::RangeInclusive;
use std::time::Duration;

use lut406_locate::batch::{Beacon, Beacons, Located, Unlocated};
use lut406_locate::{Antenna, Motion, Settings, Unusable};
use lut406_record::Downlink;
use lut406_text::escape::quoted;

use crate::values::{parse_seconds, whole_id};

/// From the shore of the Dead Sea to above the highest summit.
const HEIGHTS_M: RangeInclusive<f64> = -500.0..=9000.0;

#[derive(clap::Args)]
pub struct ModelArgs {
    /// The position of the antenna that received the downlink: 48.33,-4.77 or, with its height,
    /// 48.33,-4.77,60
    #[arg(long, value_name = "LAT,LON[,METRES]", value_parser = antenna, allow_hyphen_values = true)]
    location: Option<Antenna>,
    /// The downlink to assume for records that name none, such as records from `replay --band`
    #[arg(long, value_name = "NAME")]
    pub downlink: Option<Downlink>,
    #[command(flatten)]
    errors: ErrorArgs,
    /// Whether the beacons move, if you know
    #[arg(long, value_enum, ignore_case = true)]
    motion: Option<Known>,
    /// How high the ground under the beacons is, if a map or a first fix tells you
    #[arg(long, value_name = "METRES", value_parser = height, allow_hyphen_values = true)]
    height: Option<f64>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Known {
    /// On land, and not carried
    Still,
    /// At sea, or carried
    Moving,
}

impl ModelArgs {
    pub fn settings(&self) -> Settings {
        let mut settings = self.errors.settings();
        (settings.antenna, settings.height_m) = (self.location, self.height);
        settings.motion = match self.motion {
            None => Motion::Unknown,
            Some(Known::Still) => Motion::Still,
            Some(Known::Moving) => Motion::Moving,
        };
        settings
    }
}

#[derive(Debug, clap::Args)]
pub struct ErrorArgs {
    /// The rms error of the satellite positions in the orbit file [default: estimated from the age
    /// of the orbits]
    #[arg(long, value_name = "METRES", value_parser = orbit_error, requires = "orbits")]
    orbit_error: Option<f64>,
    /// The rms error of the receiving station's clock against UTC [default: 0.1]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, requires = "orbits")]
    time_error: Option<Duration>,
    /// The ID and position of a beacon whose position you know, like 9C634E2AB509240=43.56,1.48.
    /// Its bursts are used to check the clock for the fixes of other beacons. The flag may be
    /// repeated
    #[arg(long, value_name = "ID=LAT,LON[,METRES]", value_parser = known_place, requires = "orbits")]
    known_place: Vec<(String, Antenna)>,
}

impl ErrorArgs {
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.orbit_error_m = self.orbit_error;
        settings.known_places = self.known_place.clone();
        settings.time_error_s =
            self.time_error.map_or(settings.time_error_s, |it| it.as_secs_f64());
        settings
    }
}

/// In a table, a beacon may have any label in place of an ID.
fn known_place(text: &str) -> Result<(String, Antenna), String> {
    let parts = text.rsplit_once('=').filter(|(name, _)| !name.trim().is_empty());
    let (name, place) = parts.ok_or("give a beacon's ID and its place, as in ID=43.56,1.48")?;
    Ok((whole_id(name).unwrap_or_else(|_| name.trim().into()), antenna(place.trim())?))
}

/// The height is a third number after two that are a position by themselves.
pub fn antenna(text: &str) -> Result<Antenna, String> {
    let with_height = text.rsplit_once(',').filter(|(place, _)| place.matches(',').count() == 1);
    match with_height.and_then(|(place, rest)| Some((place.parse().ok()?, rest))) {
        Some((position, rest)) => Ok(Antenna::new(position, height(rest)?)),
        None => text.parse().map(|it| Antenna::new(it, 0.0)).map_err(|why| format!("{why}")),
    }
}

pub fn height(text: &str) -> Result<f64, &'static str> {
    metres(text, HEIGHTS_M).ok_or("give a height above the sea in metres, like 60")
}

fn orbit_error(text: &str) -> Result<f64, &'static str> {
    metres(text, 0.0..=30e3).ok_or("give metres up to 30000, like 700")
}

fn metres(text: &str, allowed: RangeInclusive<f64>) -> Option<f64> {
    text.trim().trim_end_matches('m').trim().parse().ok().filter(|metres| allowed.contains(metres))
}

/// Beside readings from the ground, the records of a satellite can be done without.
pub fn check_without_orbits(beacons: &Beacons) -> Result<(), &'static str> {
    let has = |any: fn(&Beacon) -> bool| beacons.all().iter().any(any);
    match has(|it| !it.measurements.is_empty()) && !has(|it| !it.readings.is_empty()) {
        true => Err("these were measured by satellites: give their orbits with --orbits FILE"),
        false => Ok(()),
    }
}

pub fn check_antenna(beacons: &Beacons, settings: &Settings) -> anyhow::Result<()> {
    anyhow::ensure!(
        settings.antenna.is_some() || !beacons.need_antenna(),
        "these were measured through a downlink: say where with --location LAT,LON"
    );
    Ok(())
}

/// Once all has been gathered.
pub fn review(beacons: &mut Beacons, settings: &Settings, mut note: impl FnMut(String)) {
    beacons.check_streams().iter().for_each(|check| note(check.to_string()));
    let stored = beacons.leave_out_stored();
    if stored > 0 {
        note(format!(
            "beacons left out because they are only in a satellite's data stream, with fewer than \
             three timed bursts: {stored}"
        ));
    }
    for [one, other] in beacons.lookalikes() {
        note(format!("{} and {} are treated as two beacons", quoted(one), quoted(other)));
    }
    for (name, _) in &settings.known_places {
        if !beacons.all().iter().any(|it| it.name.eq_ignore_ascii_case(name)) {
            note(format!(
                "--known-place names {}, of which there are no measurements",
                quoted(name)
            ));
        }
    }
}

/// Where a flag would give a fix, the reason names it.
pub fn with_flags(mut located: Located) -> Located {
    let reason = match located.fix {
        Err(Unlocated::Unusable(Unusable::UnknownDownlink)) => {
            "its frequency matches no known downlink: name one with --downlink"
        }
        Err(Unlocated::SeveralStations) => {
            "several stations heard it, and --location gives the position of only one: give that \
             station's records alone, or choose it with --station"
        }
        _ => return located,
    };
    located.reason = Some(reason.into());
    located
}
