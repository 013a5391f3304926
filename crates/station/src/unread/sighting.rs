//! One burst of an unread beacon, as it is stored and published.

use jiff::Timestamp;
use lut406_record::{Unread, UnreadKind};
use serde::{Deserialize, Serialize};

use super::schedule::Slot;
use crate::{Location, Name};

/// Starts the name of each event, so that none can pass for a hex ID.
const PREFIX: &str = "UNREAD-";

const LONGEST_NAME: usize = 60;
const LONGEST_SOURCE: usize = 1024;

/// The line that `--unread` prints, and the event that it belongs to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sighting {
    pub event: String,
    /// By this computer's clock. From a recording without one, it is when the burst was found.
    pub time: Timestamp,
    #[serde(flatten)]
    pub line: Unread,
    /// The ID that the same beacon's next burst was read as.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub read_as: Option<String>,
}

impl Sighting {
    /// A burst that has just come, as the first of an event. The same burst always gives the same
    /// name, so a second replay adds nothing.
    pub fn new(line: Unread) -> Self {
        let (burst, now) = (&line.burst, Timestamp::now());
        let when = match burst.time {
            Some(time) => time.strftime("%Y%m%dT%H%M%S").to_string(),
            None => ((burst.toa_s * 1e6) as u64).to_string(),
        };
        let hz = burst.frequency_hz.unwrap_or_default().abs() as u64;
        let time = burst.time.map_or(now, |time| time.min(now));
        Self { event: format!("{PREFIX}{when}-{hz}"), time, line, read_as: None }
    }

    /// The event of the bursts that are like those of an expected beacon.
    pub fn event_of_matches(hex_id: &str) -> String {
        format!("{PREFIX}LIKE-{hex_id}")
    }

    /// Whether it is one of those. It belongs to that beacon's search, and is no unread beacon.
    pub fn is_match(&self) -> bool {
        self.line.unread.kind == UnreadKind::Expected
    }

    /// One from the broker. Its name goes into file names and addresses, and its IDs into alerts.
    pub fn from_station(station: &Name, payload: &[u8]) -> Option<Self> {
        let mut sighting: Self = serde_json::from_slice(payload).ok()?;
        let Self { event, line, read_as, .. } = &mut sighting;
        line.station = Some(station.to_string());
        line.station_position.take_if(|place| Location::try_from(*place).is_err());
        line.direction.take_if(|direction| !direction.is_valid());
        line.source.take_if(|source| source.len() > LONGEST_SOURCE);
        let is_plain = |c: char| c.is_ascii_digit() || c.is_ascii_uppercase() || c == '-';
        let is_id =
            |id: &String| [15, 23].contains(&id.len()) && id.chars().all(|c| c.is_ascii_hexdigit());
        let is_valid = event.starts_with(PREFIX)
            && event.len() <= LONGEST_NAME
            && event.chars().all(is_plain)
            && match &line.unread.expected_id {
                Some(id) => {
                    line.unread.kind == UnreadKind::Expected && *event == Self::event_of_matches(id)
                }
                None => line.unread.kind == UnreadKind::Beacon,
            }
            && line.unread.guessed_id.iter().chain(&*read_as).all(is_id);
        is_valid.then_some(sighting)
    }

    /// Milliseconds by its station's own clock, or into its recording. It tells one burst from another.
    pub fn instant_ms(&self) -> i64 {
        let burst = &self.line.burst;
        burst.time.map_or((burst.toa_s * 1e3).round() as i64, Timestamp::as_millisecond)
    }

    pub fn is_self_test(&self) -> bool {
        self.line.unread.self_test == Some(true)
    }

    /// Whether it may be a distress call that nobody has been told of in another way.
    pub fn is_alarming(&self) -> bool {
        !self.is_self_test() && self.read_as.is_none() && !self.is_match()
    }

    pub(super) fn slot(&self) -> Slot {
        let Unread { unread, burst, source, .. } = &self.line;
        Slot {
            burst: burst.clone(),
            generation: unread.generation.unwrap_or(1),
            source: source.clone(),
        }
    }
}
