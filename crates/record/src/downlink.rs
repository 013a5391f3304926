//! The satellites' payloads.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// The middle of the beacons' band.
const BAND_HZ: f64 = 406.05e6;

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
    /// A low satellite whose payload is not known.
    Leosar,
    /// The first Sarsat repeater, in low orbit.
    Sarr1,
    /// The second.
    Sarr2,
    /// The Cospas repeater, in low orbit.
    Cospas,
    /// A geostationary satellite whose payload is not known.
    Geosar,
    /// Meteosat Second Generation.
    Msg,
    /// GOES before the R series.
    Goes,
    /// The R series of GOES, at 1544.55 MHz.
    GoesR,
}

/// Where a payload flies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Orbit {
    /// Under 2,000 km: a pass lasts a quarter of an hour.
    Low,
    /// With a navigation system, of which several satellites are always up.
    Medium(Constellation),
    /// Over one place, so there is no Doppler.
    Geostationary,
}

/// The navigation systems that carry repeaters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Constellation {
    /// Galileo.
    Galileo,
    /// GLONASS.
    Glonass,
    /// BeiDou's satellites in medium orbit.
    Beidou,
}

/// How a payload sends the band on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Repeater {
    /// As it is, at another frequency.
    Translating,
    /// As the phase of a carrier.
    PhaseModulating {
        /// Where 406.05 MHz lies in the modulation, if that is known.
        subcarrier_hz: Option<f64>,
    },
    /// In one of those ways.
    Unknown,
}

struct Payload {
    downlink: Downlink,
    name: &'static str,
    center_hz: f64,
    orbit: Orbit,
    repeater: Repeater,
}

/// In the order of [`Downlink`]. The figures are those of T.014 annexes B, H and J, but for
/// Galileo's last digits, GLONASS and GOES-R, which other receivers report.
const PAYLOADS: [Payload; 11] = {
    use Constellation::{Beidou, Galileo, Glonass};
    use Orbit::{Geostationary, Low, Medium};
    use Repeater::{Translating, Unknown};
    const fn phase(subcarrier_hz: Option<f64>) -> Repeater {
        Repeater::PhaseModulating { subcarrier_hz }
    }
    const fn row(it: Downlink, name: &'static str, hz: f64, orbit: Orbit, by: Repeater) -> Payload {
        Payload { downlink: it, name, center_hz: hz, orbit, repeater: by }
    }
    [
        row(Downlink::Galileo, "galileo", 1_544_099_997.6, Medium(Galileo), Translating),
        row(Downlink::Glonass, "glonass", 1544.9e6, Medium(Glonass), Translating),
        row(Downlink::Beidou, "beidou", 1544.21e6, Medium(Beidou), Translating),
        row(Downlink::Leosar, "leosar", 1544.5e6, Low, phase(None)),
        row(Downlink::Sarr1, "sarr-1", 1544.5e6, Low, phase(Some(170e3))),
        row(Downlink::Sarr2, "sarr-2", 1544.5e6, Low, phase(Some(88.46e3))),
        row(Downlink::Cospas, "cospas", 1544.5e6, Low, phase(None)),
        row(Downlink::Geosar, "geosar", 1544.5e6, Geostationary, Unknown),
        row(Downlink::Msg, "msg", 1544.5e6, Geostationary, Translating),
        row(Downlink::Goes, "goes", 1544.5e6, Geostationary, phase(None)),
        row(Downlink::GoesR, "goes-r", 1544.55e6, Geostationary, Unknown),
    ]
};

impl Downlink {
    /// Every kind.
    pub fn all() -> impl Iterator<Item = Self> {
        PAYLOADS.iter().map(|payload| payload.downlink)
    }

    /// The frequency of its carrier or, if it has none, that at which 406.05 MHz appears.
    pub fn center_hz(self) -> f64 {
        self.payload().center_hz
    }

    /// Where the satellites that send it fly.
    pub fn orbit(self) -> Orbit {
        self.payload().orbit
    }

    /// How it carries the band.
    pub fn repeater(self) -> Repeater {
        self.payload().repeater
    }

    /// How far the payload's own oscillator may put it from [`center_hz`](Self::center_hz), by T.014
    /// annex J. A kind that stands for several payloads has the most of any. T.014 gives no figure
    /// for medium orbit.
    pub fn tolerance_hz(self) -> f64 {
        match self {
            Self::Galileo | Self::Glonass | Self::Beidou => 0.0,
            Self::Cospas => 1.5e3,
            Self::Leosar | Self::Sarr1 | Self::Sarr2 => 3.2e3,
            Self::Goes => 3.9e3,
            Self::Geosar | Self::Msg | Self::GoesR => 13.9e3,
        }
    }

    /// What a translating repeater adds to a beacon's frequency.
    pub fn translation_hz(self) -> f64 {
        self.center_hz() - BAND_HZ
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
        let bare = |name: &str| name.trim().replace(['-', '_', ' '], "").to_ascii_lowercase();
        Self::all().find(|it| bare(it.payload().name) == bare(name)).ok_or(UnknownDownlink)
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
        assert_eq!(payload.name.to_uppercase().replace('-', "").parse(), Ok(payload.downlink));
    }
}
