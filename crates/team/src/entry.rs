//! One thing that a member of the team has entered.

use std::ops::RangeInclusive;

use jiff::Timestamp;
use lut406_locate::ground::Reading;
use lut406_message::Position;
use serde::{Deserialize, Serialize};

/// Stands for the ID of a beacon that is heard by its homer alone.
pub const HOMER: &str = "HOMER";

const MAX_NAME_CHARS: usize = 64;
const MAX_NOTE_CHARS: usize = 2000;

/// From a good array to a guess at a quarter of the compass.
const SIGMAS_DEG: RangeInclusive<f64> = 0.5..=90.0;

/// From a satellite navigator's error to the reach of a search.
const RADII_M: RangeInclusive<f64> = 10.0..=100e3;

/// Why an entry is not taken, as a sentence for whoever typed it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(pub String);

impl Refusal {
    pub(crate) fn unless(holds: bool, why: &str) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(Self(why.into())) }
    }
}

/// It is kept in histories and sent to other stations as JSON, so a field is only ever added.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LogEntry {
    /// Random hex digits, by which an entry that comes again is known.
    pub id: String,
    /// The beacon that it is about.
    pub hex_id: String,
    /// When it was made, by the clock of its station.
    pub time: Timestamp,
    /// The beacon's last burst by then, which ties it to one incident whatever the clocks say.
    /// `None` if the beacon was not on.
    pub heard: Option<Timestamp>,
    /// The name that its maker gave. Nothing checks it.
    pub by: String,
    /// Where it was entered.
    pub station: String,
    /// What it says.
    #[serde(flatten)]
    pub action: Action,
}

/// What an entry says.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Action {
    /// Someone is dealing with the incident.
    Acknowledge,
    /// The incident is over.
    Close,
    /// Words for the team and the report.
    Note {
        /// It may have several lines.
        text: String,
    },
    /// A bearing towards the beacon.
    Bearing {
        /// Where it was taken.
        place: Position,
        /// Clockwise from true north.
        bearing_deg: f64,
        /// What was added to a magnetic bearing.
        declination_deg: Option<f64>,
        /// Its rms error. By default it is a hand-held beam's.
        sigma_deg: Option<f64>,
    },
    /// Where the rescue centre says that the beacon is.
    Position {
        /// That place.
        place: Position,
        /// The beacon is taken to be within this 95 times in 100.
        radius_m: f64,
    },
    /// Takes back another entry.
    Undo {
        /// The ID of that.
        of: String,
    },
}

impl LogEntry {
    /// The entry in a line of JSON, if it is sound.
    pub fn from_json(text: &str) -> Option<Self> {
        serde_json::from_str(text).ok().filter(|entry: &Self| entry.check().is_ok())
    }

    /// Its bearing. Each person at each station is taken to have a compass of their own.
    pub fn reading(&self) -> Option<Reading> {
        let Action::Bearing { place, bearing_deg, sigma_deg, .. } = self.action else {
            return None;
        };
        let mut reading = Reading::new(self.time, &format!("{}\n{}", self.by, self.station), place);
        (reading.bearing_deg, reading.bearing_sigma_deg) = (Some(bearing_deg), sigma_deg);
        Some(reading)
    }

    /// Its position from the rescue centre, with the radius in metres.
    pub fn reported_position(&self) -> Option<(Position, f64)> {
        let Action::Position { place, radius_m } = self.action else { return None };
        Some((place, radius_m))
    }

    pub(crate) fn check(&self) -> Result<(), Refusal> {
        let is_hex = |text: &str| text.bytes().all(|digit| digit.is_ascii_hexdigit());
        let is_id = |id: &str| (16..=32).contains(&id.len()) && is_hex(id);
        let is_name = |name: &str| {
            (1..=MAX_NAME_CHARS).contains(&name.chars().count()) && !name.contains(char::is_control)
        };
        let on_earth = |place: &Position| {
            let holds = place.latitude.abs() <= 90.0 && place.longitude.abs() <= 180.0;
            Refusal::unless(holds, "That place is not on the earth.")
        };
        Refusal::unless(is_id(&self.id), "An entry's id is 16 to 32 random hex digits.")?;
        Refusal::unless(
            [15, 23].contains(&self.hex_id.len()) && is_hex(&self.hex_id) || self.hex_id == HOMER,
            "A beacon's ID has 15 or 23 hex digits.",
        )?;
        Refusal::unless(
            is_name(&self.by) && is_name(&self.station),
            "Give your name, in up to 64 characters on one line.",
        )?;
        match &self.action {
            Action::Acknowledge | Action::Close => Ok(()),
            Action::Note { text } => Refusal::unless(
                (1..=MAX_NOTE_CHARS).contains(&text.chars().count()),
                "A note has 1 to 2000 characters.",
            ),
            Action::Bearing { place, bearing_deg, sigma_deg, .. } => {
                check_bearing(*bearing_deg)?;
                let is_sound = sigma_deg.is_none_or(|it| SIGMAS_DEG.contains(&it));
                Refusal::unless(is_sound, "A bearing's error is from 0.5° to 90°.")?;
                on_earth(place)
            }
            Action::Position { place, radius_m } => {
                Refusal::unless(RADII_M.contains(radius_m), "A radius is from 10 m to 100 km.")?;
                on_earth(place)
            }
            Action::Undo { of } => Refusal::unless(is_id(of), "Name the entry to undo by its id."),
        }
    }
}

pub(crate) fn check_bearing(bearing_deg: f64) -> Result<(), Refusal> {
    Refusal::unless((0.0..=360.0).contains(&bearing_deg), "A bearing is from 0° to 360°.")
}
