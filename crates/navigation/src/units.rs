//! Distances and positions as a team reads them out.

use std::str::FromStr;

use lut406_message::Position;
use serde::Serialize;

use crate::{Mgrs, ParseError, Utm};

pub(crate) const NAUTICAL_MILE_KM: f64 = 1.852;
const MILE_KM: f64 = 1.609_344;

/// How people are shown distances and positions. It parses from one or two words, as `nm,minutes`:
/// `km` (the default), `nm` or `mi`, and `degrees` (the default), `minutes`, `mgrs` or `utm`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Units {
    distance: Distance,
    position: Notation,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Distance {
    #[default]
    Km,
    Nm,
    Mi,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Notation {
    #[default]
    Degrees,
    Minutes,
    Mgrs,
    Utm,
}

impl Units {
    /// To a tenth of the unit, as `13.9 NM`.
    pub fn distance(self, km: f64) -> String {
        match self.distance {
            Distance::Km => format!("{km:.1} km"),
            Distance::Nm => format!("{:.1} NM", km / NAUTICAL_MILE_KM),
            Distance::Mi => format!("{:.1} mi", km / MILE_KM),
        }
    }

    /// As `48.17556, -5.03111`, `48°10.533′N 005°01.867′W`, `30U UU 4900 3780` or
    /// `30U 349004 5337803`.
    pub fn position(self, position: Position) -> String {
        let written = match self.position {
            Notation::Degrees => None,
            Notation::Minutes => {
                let [north, east] = Minutes::of(position).map(|it| it.written("°", "′"));
                Some(format!("{north} {east}"))
            }
            Notation::Mgrs => Mgrs::of(position).map(|mgrs| mgrs.to_string()),
            Notation::Utm => Utm::of(position).map(|utm| utm.to_string()),
        };
        written.unwrap_or_else(|| position.to_string())
    }
}

impl FromStr for Units {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let wrong = ParseError(
            "give one of km, nm and mi, one of degrees, minutes, mgrs and utm, or both, as nm,utm",
        );
        let (mut distance, mut position) = (None, None);
        for word in text.to_ascii_lowercase().split(',') {
            let is_second = match word.trim() {
                "km" => distance.replace(Distance::Km).is_some(),
                "nm" | "nmi" => distance.replace(Distance::Nm).is_some(),
                "mi" => distance.replace(Distance::Mi).is_some(),
                "degrees" => position.replace(Notation::Degrees).is_some(),
                "minutes" => position.replace(Notation::Minutes).is_some(),
                "mgrs" => position.replace(Notation::Mgrs).is_some(),
                "utm" => position.replace(Notation::Utm).is_some(),
                _ => return Err(wrong),
            };
            if is_second {
                return Err(wrong);
            }
        }
        Ok(Self { distance: distance.unwrap_or_default(), position: position.unwrap_or_default() })
    }
}

/// A latitude or a longitude in degrees and minutes.
pub struct Minutes {
    thousandths: u32,
    degree_digits: usize,
    side: char,
}

impl Minutes {
    /// The latitude, and then the longitude.
    pub fn of(position: Position) -> [Self; 2] {
        [(position.latitude, 2, ['N', 'S']), (position.longitude, 3, ['E', 'W'])].map(
            |(degrees, degree_digits, sides)| Self {
                thousandths: (degrees.abs() * 60_000.0).round() as u32,
                degree_digits,
                side: sides[usize::from(degrees < 0.0)],
            },
        )
    }

    /// With leading zeros, and the hemisphere last.
    pub fn written(&self, after_degrees: &str, after_minutes: &str) -> String {
        let Self { thousandths, degree_digits, side } = *self;
        let (degrees, minutes) = (thousandths / 60_000, f64::from(thousandths % 60_000) / 1000.0);
        format!("{degrees:0degree_digits$}{after_degrees}{minutes:06.3}{after_minutes}{side}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn minutes_carry_into_degrees() {
        let units: Units = "NM, minutes".parse().unwrap();
        let position = Position { latitude: -7.999_999_9, longitude: 5.025 };
        assert_eq!(units.position(position), "08°00.000′S 005°01.500′E");
        assert_eq!(units.distance(18.52), "10.0 NM");
        assert!(["km,nm", "", "miles"].iter().all(|text| text.parse::<Units>().is_err()));
    }
}
