//! Where a receiver was as it heard a beacon that gives no position.

use jiff::Timestamp;
use lut406_message::Position;

use super::group::Group;
use crate::entry::{Entry, Route};

/// The `type` of a GPX waypoint, and the `kind` of a GeoJSON feature.
pub const KIND: &str = "receiver";

#[derive(Debug)]
pub struct Reception {
    pub time: Timestamp,
    pub station: Option<String>,
    pub place: Position,
    /// `None` if it was not measured, or the radio clipped.
    pub cn0_dbhz: Option<f64>,
    pub clipped: bool,
}

impl Reception {
    /// Where a satellite was heard says nothing of the beacon.
    pub fn of(entry: &Entry) -> Option<Self> {
        let record = &entry.record;
        let cn0_dbhz = record.burst.as_ref().and_then(|burst| burst.cn0_dbhz);
        Some(Self {
            time: entry.time,
            station: record.station.clone(),
            place: record.station_position.filter(|_| entry.route() == Route::Direct)?,
            cn0_dbhz: cn0_dbhz.filter(|_| !record.clipped).map(|it| (it * 10.0).round() / 10.0),
            clipped: record.clipped,
        })
    }

    /// A small screen cuts a name short, so the ID comes last.
    pub fn title(&self, group: &Group) -> String {
        format!("RECEIVER{}, not beacon {}", self.level(" "), group.title(None))
    }

    pub fn description(&self, group: &Group) -> String {
        format!(
            "This is not the beacon's position. {} was here as it heard {}{}.",
            self.station.as_ref().map_or("The receiver".into(), |name| format!("Station {name}")),
            group.hex_id,
            self.level(" at ")
        )
    }

    fn level(&self, before: &str) -> String {
        match self.cn0_dbhz {
            Some(cn0_dbhz) => format!("{before}{cn0_dbhz:.0} dB-Hz"),
            None if self.clipped => " (clipped)".into(),
            None => String::new(),
        }
    }
}
