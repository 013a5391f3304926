//! Where a station stands, and the way from there to a beacon.

use std::str::FromStr;

use lut406_message::{Position, ValueError};
use lut406_record::Record;
use serde::{Deserialize, Serialize};

use crate::ParseError;

/// The position of a station's antenna.
///
/// It parses as a [`Position`] does: `47.61,-122.33` or `47°36.6'N 122°19.8'W`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Position")]
pub struct Location(Position);

impl TryFrom<Position> for Location {
    type Error = ParseError;

    fn try_from(position: Position) -> Result<Self, ParseError> {
        if position.latitude.abs() <= 90.0 && position.longitude.abs() <= 180.0 {
            Ok(Self(position))
        } else {
            Err(ParseError("latitude comes first and is within ±90°; longitude is within ±180°"))
        }
    }
}

impl FromStr for Location {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        text.parse().map(Self)
    }
}

/// The shortest way over the WGS 84 ellipsoid.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Course {
    /// To the metre.
    pub range_km: f64,
    /// Clockwise from true north, at the start.
    pub bearing_deg: f64,
}

impl Location {
    /// Gives a record that has a position its range and bearing from here.
    pub fn add_course(self, record: &mut Record) {
        let course = record.message.position().map(|position| self.course_to(position));
        (record.range_km, record.bearing_deg) =
            course.map(|it| (it.range_km, it.bearing_deg)).unzip();
    }

    /// Its latitude and longitude.
    pub fn position(self) -> Position {
        self.0
    }

    /// The way from here to `to`.
    pub fn course_to(self, to: Position) -> Course {
        Course {
            range_km: self.0.distance_m(to).round() / 1000.0,
            bearing_deg: (self.0.bearing_deg(to) * 10.0).round().rem_euclid(3600.0) / 10.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_station_is_on_earth() {
        assert!(serde_json::from_str::<Location>(r#"{"latitude":90,"longitude":0}"#).is_ok());
        assert!(serde_json::from_str::<Location>(r#"{"latitude":91,"longitude":0}"#).is_err());
    }

    /// One degree along the equator is the semi-major axis times π/180.
    #[test]
    fn measures_on_the_ellipsoid_and_across_the_date_line() {
        let from: Location = "0,-179.5".parse().unwrap();
        let course = from.course_to(Position { latitude: 0.0, longitude: 179.5 });
        assert_eq!(course, Course { range_km: 111.319, bearing_deg: 270.0 });
    }
}
