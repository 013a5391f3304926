//! Where a station that moves learns its position.

#[cfg(not(target_family = "wasm"))]
mod reader;

use std::fmt;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::str::FromStr;

use crate::ParseError;

pub(crate) use lut406_navigation::gps::{Point, Trail, Whereabouts};
#[cfg(not(target_family = "wasm"))]
pub(crate) use reader::Reader;

/// The port that IANA has given to gpsd.
const GPSD_PORT: u16 = 2947;

/// The one that it has given to NMEA 0183.
const NMEA_PORT: u16 = 10110;

/// Where a station learns its position: `gpsd` or `gpsd:HOST[:PORT]`; or NMEA 0183 from
/// `tcp:HOST[:PORT]`, `udp:[ADDRESS:]PORT`, or the path of a serial port, a pipe or a log.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Gps(Source);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Source {
    Gpsd { host: String, port: u16 },
    Tcp { host: String, port: u16 },
    Udp(SocketAddr),
    Nmea(PathBuf),
}

impl FromStr for Gps {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let (scheme, server) = text.trim().split_once(':').unwrap_or((text.trim(), ""));
        let server = server.trim_matches('/');
        let source = match &*scheme.to_ascii_lowercase() {
            "gpsd" => {
                host_and_port(server, GPSD_PORT).map(|(host, port)| Source::Gpsd { host, port })
            }
            "tcp" if text.contains(':') => {
                host_and_port(server, NMEA_PORT).map(|(host, port)| Source::Tcp { host, port })
            }
            "udp" if text.contains(':') => {
                let port = server.trim_start_matches(':').parse().ok();
                let everywhere = port.map(|port| (Ipv4Addr::UNSPECIFIED, port).into());
                let address = everywhere.or(server.replace("localhost", "127.0.0.1").parse().ok());
                address.filter(|address: &SocketAddr| address.port() != 0).map(Source::Udp)
            }
            _ if ["", "-"].contains(&text.trim()) || text.contains("://") => None,
            _ => Some(Source::Nmea(text.into())),
        };
        source.map(Self).ok_or(ParseError(
            "give gpsd, gpsd:HOST:PORT, tcp:HOST:PORT, udp:PORT, a serial port or a file of NMEA",
        ))
    }
}

/// Either may be left out.
fn host_and_port(server: &str, usual_port: u16) -> Option<(String, u16)> {
    let (host, port) = match server.rsplit_once(':').filter(|_| !server.ends_with(']')) {
        Some((host, port)) => (host, port.parse().ok()?),
        None => server.parse().map_or((server, usual_port), |port| ("", port)),
    };
    let host = if host.is_empty() { "localhost" } else { host.trim_matches(['[', ']']) };
    Some((host.into(), port))
}

impl fmt::Display for Gps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (scheme, host, port) = match &self.0 {
            Source::Gpsd { host, port } => ("gpsd", host, port),
            Source::Tcp { host, port } => ("tcp", host, port),
            Source::Udp(address) => return write!(f, "udp:{address}"),
            Source::Nmea(path) => return path.display().fmt(f),
        };
        match host.contains(':') {
            true => write!(f, "{scheme}:[{host}]:{port}"),
            false => write!(f, "{scheme}:{host}:{port}"),
        }
    }
}

#[test]
fn a_server_may_be_named_in_part() {
    for (text, meant) in [
        ("gpsd", "gpsd:localhost:2947"),
        ("GPSD:3000", "gpsd:localhost:3000"),
        ("gpsd://pi.local/", "gpsd:pi.local:2947"),
        ("gpsd:[::1]", "gpsd:[::1]:2947"),
        ("gpsd:[::1]:3000", "gpsd:[::1]:3000"),
        ("tcp://phone.local", "tcp:phone.local:10110"),
        ("udp:2000", "udp:0.0.0.0:2000"),
        ("UDP://[::1]:2000", "udp:[::1]:2000"),
        (r"C:\logs\gpsd.nmea", r"C:\logs\gpsd.nmea"),
    ] {
        assert_eq!(text.parse::<Gps>().unwrap().to_string(), meant);
    }
    assert!(
        ["gpsd:pi:port", "-", "udp:pi", "http://pi:1"]
            .iter()
            .all(|text| text.parse::<Gps>().is_err())
    );
}
