//! How a beacon, or one of its incidents, is asked for.

use std::fmt;
use std::str::FromStr;

use jiff::Timestamp;
use lut406_team::HOMER;
use serde::{Serialize, Serializer};

use crate::ParseError;

/// A beacon as it is now, by its ID, or one of its incidents, as `ID@SECONDS`.
///
/// `HOMER` stands for a beacon that is heard by its homer alone.
///
/// The seconds are since 1970. Any time in the incident will do, so its name still holds when an
/// earlier record comes in.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Subject {
    hex_id: String,
    time: Option<Timestamp>,
}

impl Subject {
    pub(crate) fn beacon(hex_id: &str) -> Self {
        Self { hex_id: hex_id.into(), time: None }
    }

    pub(crate) fn incident(hex_id: &str, start: Timestamp) -> Self {
        Self { hex_id: hex_id.into(), time: Timestamp::from_second(start.as_second()).ok() }
    }

    /// The beacon's ID.
    pub fn hex_id(&self) -> &str {
        &self.hex_id
    }

    /// `None` for the beacon as it is now.
    pub(crate) fn time(&self) -> Option<Timestamp> {
        self.time
    }
}

impl FromStr for Subject {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let wrong = ParseError("give a 15 or 23 Hex ID, or an incident as ID@SECONDS");
        let (id, seconds) = text.split_once('@').map_or((text, None), |(id, s)| (id, Some(s)));
        let time = |seconds: &str| Timestamp::from_second(seconds.trim().parse().ok()?).ok();
        let time = seconds.map(|seconds| time(seconds).ok_or(wrong)).transpose()?;
        // IDs are printed on labels in groups of five.
        let id = id.to_ascii_uppercase().replace(|c: char| c.is_whitespace() || c == '-', "");
        let id = id.trim_start_matches("0X");
        let is_id = [15, 23].contains(&id.len()) && id.bytes().all(|it| it.is_ascii_hexdigit());
        (is_id || id == HOMER && time.is_none())
            .then(|| Self { hex_id: id.into(), time })
            .ok_or(wrong)
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.hex_id)?;
        self.time.map_or(Ok(()), |time| write!(f, "@{}", time.as_second()))
    }
}

impl Serialize for Subject {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
