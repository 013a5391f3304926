//! How a burst came down from a satellite.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// The way that a record took through a satellite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Relay {
    /// The kind of downlink.
    pub downlink: Downlink,
    /// The part of it.
    pub channel: RelayChannel,
}

impl Relay {
    /// By that channel of that downlink.
    pub fn new(downlink: Downlink, channel: RelayChannel) -> Self {
        Self { downlink, channel }
    }
}

/// The parts of a downlink.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RelayChannel {
    /// The 406 MHz band as the satellite hears it.
    Repeater,
    /// Messages that the satellite decoded, perhaps hours ago.
    Processed,
}

/// The satellites that share a kind of orbit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Constellation {
    /// Galileo, in medium orbit.
    Galileo,
    /// GLONASS, in medium orbit.
    Glonass,
    /// BeiDou's satellites in medium orbit.
    Beidou,
}

/// A kind of satellite downlink.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "&str", try_from = "String")]
#[non_exhaustive]
pub enum Downlink {
    /// Galileo's repeaters, at 1544.1 MHz.
    Galileo,
    /// Those of GLONASS-K, at 1544.9 MHz.
    Glonass,
    /// Those of BeiDou, at 1544.21 MHz.
    Beidou,
}

struct Payload {
    downlink: Downlink,
    name: &'static str,
    constellation: Constellation,
    translation_hz: f64,
}

/// In the order of [`Downlink`]. The frequencies are those of T.014 annex H, but for Galileo's
/// last digits and GLONASS, which other receivers report.
const PAYLOADS: [Payload; 3] = [
    Payload {
        downlink: Downlink::Galileo,
        name: "galileo",
        constellation: Constellation::Galileo,
        translation_hz: 1_138_049_997.6,
    },
    Payload {
        downlink: Downlink::Glonass,
        name: "glonass",
        constellation: Constellation::Glonass,
        translation_hz: 1_138_850_000.0,
    },
    Payload {
        downlink: Downlink::Beidou,
        name: "beidou",
        constellation: Constellation::Beidou,
        translation_hz: 1_138_160_000.0,
    },
];

impl Downlink {
    /// Every kind.
    pub fn all() -> impl Iterator<Item = Self> {
        PAYLOADS.iter().map(|payload| payload.downlink)
    }

    /// The satellites that send it.
    pub fn constellation(self) -> Constellation {
        self.payload().constellation
    }

    /// What the repeater adds to a beacon's frequency.
    pub fn translation_hz(self) -> f64 {
        self.payload().translation_hz
    }

    fn payload(self) -> &'static Payload {
        &PAYLOADS[self as usize]
    }
}

impl From<Downlink> for &str {
    fn from(downlink: Downlink) -> Self {
        downlink.payload().name
    }
}

impl fmt::Display for Downlink {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.payload().name)
    }
}

/// A name that is not that of a [`Downlink`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the downlinks are {}", PAYLOADS.map(|payload| payload.name).join(", "))]
#[non_exhaustive]
pub struct UnknownDownlink;

impl FromStr for Downlink {
    type Err = UnknownDownlink;

    fn from_str(name: &str) -> Result<Self, UnknownDownlink> {
        let mut all = Self::all();
        all.find(|it| it.payload().name.eq_ignore_ascii_case(name.trim())).ok_or(UnknownDownlink)
    }
}

impl TryFrom<String> for Downlink {
    type Error = UnknownDownlink;

    fn try_from(name: String) -> Result<Self, UnknownDownlink> {
        name.parse()
    }
}

#[test]
fn each_downlink_finds_its_own_row() {
    for payload in &PAYLOADS {
        assert_eq!(payload.downlink.to_string(), payload.name);
        assert_eq!(payload.name.to_uppercase().parse(), Ok(payload.downlink));
    }
}
