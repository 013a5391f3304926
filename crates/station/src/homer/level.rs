//! A homer's mean level over a few seconds, as it is stored and published.

use jiff::Timestamp;
use lut406_locate::ground::Reading;
use lut406_message::Position;
use lut406_record::homer::{NOMINAL_HZ, Sweep};
use serde::{Deserialize, Serialize};

use crate::{Location, Name, Subject};

/// Starts the name of each event, so that none can pass for a hex ID.
pub const PREFIX: &str = "HOMER-";

/// A self-test sends three sweeps, and a technician's test a few seconds of them.
const LASTING_S: f64 = 30.0;

/// More beacons than are ever on within one station's reach.
pub const MOST_BEACONS: usize = 16;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HomerLevel {
    /// Names all that one station hears of homers until an hour's silence.
    pub event: String,
    /// For how long it has heard one in that event.
    pub heard_s: f64,
    /// Its end. From a recording without a clock, it is when the level was measured.
    pub time: Timestamp,
    pub station: Option<String>,
    pub station_position: Option<Position>,
    pub frequency_hz: Option<f64>,
    pub cn0_dbhz: Option<f64>,
    /// On a scale of the station's own.
    pub level_db: Option<f64>,
    pub clipped: bool,
    pub sweep: Sweep,
    /// How many homers the station heard at the time.
    pub homers: usize,
    /// The IDs of the beacons that it has lately heard on 406 MHz.
    pub beside: Vec<String>,
    /// For each of their bursts that came while the homer was heard: whether it paused.
    pub pauses: Vec<(String, bool)>,
}

impl HomerLevel {
    /// One from the broker. Its event's name goes into file names.
    pub fn from_station(station: &Name, payload: &[u8]) -> Option<Self> {
        let mut level: Self = serde_json::from_slice(payload).ok()?;
        level.station = Some(station.to_string());
        level.station_position.take_if(|place| Location::try_from(*place).is_err());
        let rest = level.event.strip_prefix(PREFIX)?;
        let mut ids = level.beside.iter().chain(level.pauses.iter().map(|(id, _)| id));
        let is_valid = rest.len() <= 40
            && rest.chars().all(|c| c.is_ascii_digit() || c.is_ascii_uppercase() || c == '-')
            && level.beside.len().max(level.pauses.len()) <= MOST_BEACONS
            && ids.all(|id| id.parse::<Subject>().is_ok());
        is_valid.then_some(level)
    }

    /// Within the 25 kHz of the next channel from 121.5 MHz, or from twice that. Sound is taken to be.
    pub fn is_on_a_distress_channel(&self) -> bool {
        let is_near = |hz: f64, harmonic: f64| (hz / harmonic - NOMINAL_HZ).abs() < 25e3;
        self.frequency_hz.is_none_or(|hz| is_near(hz, 1.0) || is_near(hz, 2.0))
    }

    pub fn has_lasted(&self) -> bool {
        self.heard_s >= LASTING_S
    }

    /// For a probable area. Its scale is not that of the same station's 406 MHz levels.
    pub fn reading(&self) -> Option<Reading> {
        let station = format!("{}\n{}", self.station.as_deref().unwrap_or_default(), self.event);
        let mut reading = Reading::new(self.time, &station, self.station_position?);
        reading.level_db = Some(self.level_db.filter(|_| !self.clipped && self.homers == 1)?);
        Some(reading)
    }
}
