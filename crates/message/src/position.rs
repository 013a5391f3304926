//! Positions, and the ways in which people and GNSS receivers write them.

use std::fmt;
use std::str::FromStr;

use geographiclib_rs::{Geodesic, InverseGeodesic};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;

use crate::{ValueError, angles};

/// A place on the WGS 84 ellipsoid.
///
/// It parses from degrees (`43.73, -0.98` or `43,73 -0,98`), from degrees, minutes and seconds with
/// hemispheres before or after (`43°43'56"N 0°58'52"W`, `N43 43.9 W000 58.9`), from the four fields
/// of NMEA 0183 (`4343.933,N,00058.867,W`) and from a whole GGA, RMC, GLL or GNS sentence.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Position {
    /// Degrees north.
    pub latitude: f64,
    /// Degrees east.
    pub longitude: f64,
}

impl Position {
    pub(crate) fn is_on_earth(self) -> bool {
        self.latitude.abs() <= 90.0 && self.longitude.abs() <= 180.0
    }

    /// The length of the shortest way to `other` on the ellipsoid.
    pub fn distance_m(self, other: Self) -> f64 {
        Geodesic::wgs84().inverse(self.latitude, self.longitude, other.latitude, other.longitude)
    }

    /// The direction in which that way starts, clockwise from true north and from 0° to 360°.
    pub fn bearing_deg(self, other: Self) -> f64 {
        let (_, azimuth_deg, _, _): (f64, f64, f64, f64) = Geodesic::wgs84().inverse(
            self.latitude,
            self.longitude,
            other.latitude,
            other.longitude,
        );
        azimuth_deg.rem_euclid(360.0)
    }

    /// The URL of a map with a pin here.
    pub fn map_link(self) -> String {
        let Self { latitude, longitude } = self;
        format!("https://www.openstreetmap.org/?mlat={latitude:.5}&mlon={longitude:.5}")
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Adding zero turns -0 into 0.
        write!(f, "{:.5}, {:.5}", self.latitude + 0.0, self.longitude + 0.0)
    }
}

impl FromStr for Position {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        let clean = text.trim().to_ascii_uppercase();
        let position = match clean.strip_prefix('$') {
            Some(sentence) => from_sentence(sentence),
            None => angles::read(&clean).ok_or(
                "a position such as \"43.732, -0.981\" or, from NMEA, \"4343.92,N,00058.86,W\"",
            ),
        };
        let on_earth = |position: Self| {
            let limits = "within 90° of latitude and 180° of longitude, in that order";
            position.is_on_earth().then_some(position).ok_or(limits)
        };
        position.and_then(on_earth).map_err(|expected| ValueError::new(text, expected))
    }
}

/// `sentence` is what follows the dollar sign.
fn from_sentence(sentence: &str) -> Result<Position, &'static str> {
    let (body, checksum) = sentence.split_once('*').unwrap_or((sentence, ""));
    let sum = body.bytes().fold(0, |sum, byte| sum ^ byte);
    if !checksum.is_empty() && u8::from_str_radix(checksum, 16) != Ok(sum) {
        return Err("an NMEA sentence whose checksum matches");
    }
    let fields: Vec<_> = body.split(',').collect();
    // The place of the latitude, and the field and value that mean "no fix".
    let (first, status, void) = match fields[0].get(2..) {
        Some("GGA") => (2, 6, "0"),
        Some("RMC") => (3, 2, "V"),
        Some("GLL") => (1, 6, "V"),
        Some("GNS") => (2, 6, "N"),
        _ => return Err("an NMEA sentence of type GGA, RMC, GLL or GNS"),
    };
    let is_void =
        fields.get(status).is_some_and(|field| field.trim_matches(|c| void.contains(c)).is_empty());
    let angles = fields.get(first..first + 4).filter(|_| !is_void);
    angles
        .filter(|fields| fields.iter().all(|field| !field.is_empty()))
        .and_then(|fields| angles::read(&fields.join(" ")))
        .ok_or("an NMEA sentence with a fix")
}

impl<'de> Deserialize<'de> for Position {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        use serde::de::Error;
        let json = Value::deserialize(deserializer)?;
        let text = |angle: &Value| angle.as_str().map_or_else(|| angle.to_string(), str::to_owned);
        match (&json, &json["latitude"], &json["longitude"]) {
            (Value::String(both), ..) => both.parse().map_err(Error::custom),
            (_, Value::Null, _) | (_, _, Value::Null) => {
                Err(Error::custom("a position is a string, or has a `latitude` and a `longitude`"))
            }
            (_, north, east) => match north.as_f64().zip(east.as_f64()) {
                Some((latitude, longitude)) => Ok(Self { latitude, longitude }),
                None => format!("{} {}", text(north), text(east)).parse().map_err(Error::custom),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_way_of_writing_gives_the_same_place() {
        for text in [
            "35.7715833, -148.35485",
            "35.7715833 −148.35485",
            "35.7715833° N, 148.35485° W",
            "3546.295, N, 14821.291, W",
            "35°46.295'n 148°21.291'w",
            "35° 46' 17.7\" N, 148° 21' 17.46\" W",
            "35° 46’ 17.7” N / 148º 21′ 17.46'' W",
            "35,7715833; -148,35485",
            "(35,7715833, -148,35485)",
            "\"35.7715833\",\"-148.35485\"",
            "35 46,295 N 148 21,291 W",
            "35-46.295N 148-21.291W",
            "N35°46.295' W148°21.291'",
            "148.35485 west, 35.7715833 north",
            "Lat: 35.7715833 Lon: -148.35485",
            "35°46'17.7\", -148°21'17.46\"",
            "354617.7N1482117.46W",
            "$GPGLL,3546.295,N,14821.291,W,225444,A",
            "$GNGGA,123519,3546.295,N,14821.291,W,1,08,0.9,545.4,M,46.9,M,,",
            "$GPRMC,123519,A,3546.295,N,14821.291,W,022.4,084.4,230394,003.1,W",
        ] {
            assert_eq!(text.parse::<Position>().unwrap().to_string(), "35.77158, -148.35485");
        }
        let south = "$GPGLL,0030.00,S,00015.00,E*71".parse();
        assert_eq!(south, Ok(Position { latitude: -0.5, longitude: 0.25 }));
    }

    /// WGS 84 has a quarter meridian of 10,001,965.73 m, and 111,319.49 m to a degree of the equator.
    #[test]
    fn distances_are_on_the_ellipsoid() {
        let at = |latitude, longitude| Position { latitude, longitude };
        assert!((at(0.0, 7.0).distance_m(at(90.0, 0.0)) - 10_001_965.73).abs() < 0.01);
        assert!((at(0.0, 179.5).distance_m(at(0.0, -179.5)) - 111_319.49).abs() < 0.01);
        assert_eq!(at(0.0, -179.5).bearing_deg(at(0.0, 179.5)), 270.0);
    }

    #[test]
    fn doubtful_text_is_refused() {
        for text in [
            "",
            "91, 0",
            "NaN, 0",
            "48,5,11,2",
            "48,5,-11,2",
            "48,5 11.2",
            "48,5,30 N, 11,2,30 E",
            "48°19.8'",
            "48° 19.8",
            "48°19.8' 4°46.2'",
            "48 19.8 -4",
            "48° 30\" N 4° 30\" W",
            "48 19.8N 004 46.2",
            "48 19.8N W004 46.2",
            "48 19.8N 004 46.2S",
            "48 19.8N 004 46.2W 49 00.0N 005 00.0W",
            "48.19.8N 004.46.2W",
            "48 19. 8N 004 46. 2W",
            "48 19,8, -4 46, 2",
            "4819N 0044612W",
            "48.3-4.7",
            "lon 4.7 lat 48.3",
            "3546.295, 14821.291",
            "3546.295,N,48.5,W",
            "3566.295,N,14821.291,W",
            "-35 S, 148 W",
            "$GPGLL,0030.00,S,00015.00,E*70",
            "$GPRMC,123519,V,3546.295,N,14821.291,W",
            "$GPGGA,123519,,,,,0",
        ] {
            assert!(text.parse::<Position>().is_err(), "{text}");
        }
    }
}
