//! What a searcher measures.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use jiff::Timestamp;
use lut406_message::Position;
use lut406_record::Record;

/// From finer than any array, to a guess at a quarter of the compass.
pub(crate) const SIGMAS_DEG: RangeInclusive<f64> = 0.01..=90.0;

/// Any scale in decibels, from dBm at the noise to dBµV at the antenna.
pub(crate) const LEVELS_DB: RangeInclusive<f64> = -300.0..=300.0;

/// A bearing, a level or both, taken at one place.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// When it was taken.
    pub time: Timestamp,
    /// Who took it. One station's levels share a scale, and its bearings share a compass.
    pub station: String,
    /// Where it was taken.
    pub place: Position,
    /// Towards the beacon, clockwise from true north.
    pub bearing_deg: Option<f64>,
    /// The rms error of that, without what the land adds. By default it is a hand-held beam's.
    pub bearing_sigma_deg: Option<f64>,
    /// On a scale of the station's own.
    pub level_db: Option<f64>,
}

impl Reading {
    /// One that has neither a bearing nor a level yet.
    pub fn new(time: Timestamp, station: &str, place: Position) -> Self {
        let station = station.into();
        Self { time, station, place, bearing_deg: None, bearing_sigma_deg: None, level_db: None }
    }

    /// The level and an array's true bearing in a record that was heard directly at a known place.
    /// A burst that clipped was stronger than it says, and gives no level.
    /// The record's own `bearing_deg` is not a measurement.
    pub fn from_record(record: &Record) -> Option<Self> {
        let burst = record.burst.as_ref().filter(|_| record.relay.is_none())?;
        let station = record.station.as_deref().unwrap_or_default();
        let reading = Self::new(burst.time?, station, record.station_position?);
        let level_db = burst.cn0_dbhz.filter(|_| !record.clipped);
        let bearing = record.direction.and_then(|direction| direction.bearing_deg());
        let (bearing_deg, bearing_sigma_deg) =
            bearing.filter(|(_, sigma_deg)| SIGMAS_DEG.contains(sigma_deg)).unzip();
        level_db.or(bearing_deg).map(|_| Self {
            bearing_deg,
            bearing_sigma_deg,
            level_db,
            ..reading
        })
    }

    pub(super) fn is_valid(&self) -> bool {
        self.place.latitude.abs() <= 90.0
            && self.place.longitude.is_finite()
            && self.bearing_deg.is_none_or(f64::is_finite)
            && self.bearing_sigma_deg.is_none_or(|it| SIGMAS_DEG.contains(&it))
            && self.level_db.is_none_or(|it| LEVELS_DB.contains(&it))
    }

    /// Among readings of one time, so that their order in a table does not matter.
    pub(super) fn order(&self, other: &Self) -> Ordering {
        let key = |it: &Self| (it.place.latitude, it.place.longitude, it.bearing_deg, it.level_db);
        let by_values = || key(self).partial_cmp(&key(other)).unwrap_or(Ordering::Equal);
        self.station.cmp(&other.station).then_with(by_values)
    }
}
