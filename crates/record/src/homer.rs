//! What is measured of a homing signal.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::Direction;

/// The frequency on which nearly every beacon sends its homer.
pub const NOMINAL_HZ: f64 = 121.5e6;

/// One signal in one interval. It is a line of `lut406 homer --output json`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reading {
    /// The start of the interval, from the first sample.
    pub time_s: f64,
    /// The same in UTC, if the stream has a clock.
    pub time: Option<Timestamp>,
    /// Whether it is known to be a homer.
    pub kind: Kind,
    /// That of the carrier, or the middle of a signal without one. Sound has none, nor has IQ whose
    /// centre is not known.
    pub frequency_hz: Option<f64>,
    /// Its whole power over the noise density, as a mean over the interval. Sound has none.
    pub cn0_dbhz: Option<f64>,
    /// That power against the converter's full scale. Unlike C/N0, it goes on rising when the signal's
    /// own skirts hide the noise.
    pub level_dbfs: Option<f64>,
    /// `None` for a [`Kind::Carrier`].
    pub sweep: Option<Sweep>,
    /// The sweep was recognised on this carrier earlier, and not in the last few seconds.
    #[serde(default)]
    pub remembered: bool,
    /// Where a homer came from in the last half second, if an array of aerials could tell.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub direction: Option<Direction>,
}

/// What is known of a signal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// No sweep has been recognised. Screens and power supplies make carriers too, so it is no proof
    /// of a beacon.
    #[default]
    Carrier,
    /// It has a homer's sweep.
    Swept,
}

/// How a homer's tone moves.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sweep {
    /// Sweeps a second.
    pub rate_hz: f64,
    /// The lowest tone.
    pub low_hz: f64,
    /// The highest.
    pub high_hz: f64,
    /// Whether it rises, and then jumps back.
    pub upward: bool,
}

impl Sweep {
    /// From one tone to another, so many times a second.
    pub fn new(from_hz: f64, to_hz: f64, rate_hz: f64) -> Self {
        let (low_hz, high_hz) = (from_hz.min(to_hz), from_hz.max(to_hz));
        Self { rate_hz, low_hz, high_hz, upward: to_hz > from_hz }
    }
}

impl std::fmt::Display for Sweep {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { rate_hz, low_hz, high_hz, upward } = *self;
        let (way, from, to) =
            if upward { ("up", low_hz, high_hz) } else { ("down", high_hz, low_hz) };
        let [from, to] = [from, to].map(|hz| (hz / 10.0).round() * 10.0);
        write!(f, "sweeps {way} from {from} to {to} Hz, {rate_hz:.1} times a second")
    }
}
