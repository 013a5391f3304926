//! Where a station that moves is, and where it has been.

mod gpsd;
mod nmea;
mod reader;
mod trail;

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use jiff::Timestamp;

use crate::{Location, ParseError};

pub(crate) use reader::Reader;
pub(crate) use trail::{Point, Trail, Whereabouts};

/// The port that IANA has given to gpsd.
const GPSD_PORT: u16 = 2947;

/// Where a station learns its position: `gpsd`, `gpsd:HOST[:PORT]`, or the path of a serial port,
/// a pipe or a log that has NMEA 0183.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Gps(Source);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Source {
    Gpsd { host: String, port: u16 },
    Nmea(PathBuf),
}

/// What a GPS receiver says of one instant.
#[derive(Clone, Copy, Debug, PartialEq)]
struct GpsReading {
    /// `None` while it has no fix, or only reckons one.
    location: Option<Location>,
    /// By its own clock.
    time: Option<Timestamp>,
    /// The same clock without the date, which not every sentence has.
    millisecond_of_day: Option<i64>,
    speed_m_s: Option<f32>,
    course_deg: Option<f32>,
}

fn location(latitude: Option<f64>, longitude: Option<f64>) -> Option<Location> {
    Location::try_from(lut406_message::Position { latitude: latitude?, longitude: longitude? }).ok()
}

impl FromStr for Gps {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let wrong = ParseError("give gpsd, gpsd:HOST:PORT, a serial port or a file of NMEA");
        let (scheme, server) = text.trim().split_once(':').unwrap_or((text.trim(), ""));
        if !scheme.eq_ignore_ascii_case("gpsd") {
            let is_path = !["", "-"].contains(&text.trim()) && !text.contains("://");
            return is_path.then(|| Self(Source::Nmea(text.into()))).ok_or(wrong);
        }
        let server = server.trim_matches('/');
        let (host, port) = match server.rsplit_once(':').filter(|_| !server.ends_with(']')) {
            Some((host, port)) => (host, port.parse().map_err(|_| wrong)?),
            None => server.parse().map_or((server, GPSD_PORT), |port| ("", port)),
        };
        let host = if host.is_empty() { "localhost" } else { host.trim_matches(['[', ']']) };
        Ok(Self(Source::Gpsd { host: host.into(), port }))
    }
}

impl fmt::Display for Gps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Source::Gpsd { host, port } if host.contains(':') => write!(f, "gpsd:[{host}]:{port}"),
            Source::Gpsd { host, port } => write!(f, "gpsd:{host}:{port}"),
            Source::Nmea(path) => path.display().fmt(f),
        }
    }
}

#[test]
fn gpsd_may_be_named_in_part() {
    for (text, meant) in [
        ("gpsd", "gpsd:localhost:2947"),
        ("GPSD:3000", "gpsd:localhost:3000"),
        ("gpsd://pi.local/", "gpsd:pi.local:2947"),
        ("gpsd:[::1]", "gpsd:[::1]:2947"),
        ("gpsd:[::1]:3000", "gpsd:[::1]:3000"),
        (r"C:\logs\gpsd.nmea", r"C:\logs\gpsd.nmea"),
    ] {
        assert_eq!(text.parse::<Gps>().unwrap().to_string(), meant);
    }
    assert!(["gpsd:pi:port", "-", "tcp://pi:1"].iter().all(|text| text.parse::<Gps>().is_err()));
}
