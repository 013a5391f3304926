//! What a detector is asked to do, and why it may refuse.

use std::ops::RangeInclusive;

use lut406_array::Array;
use lut406_record::homer::NOMINAL_HZ;

/// A level takes two lengths of the carrier's filter.
const INTERVALS_S: RangeInclusive<f64> = 0.1..=3600.0;

/// From the lowest band with distress beacons to above the highest.
const NOMINALS_HZ: RangeInclusive<f64> = 1e6..=1e9;

/// How to search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The channel: 121.5 MHz, 243 MHz, or a training frequency.
    pub nominal_hz: f64,
    /// The tuner's error.
    pub ppm: f64,
    /// How often each signal is reported.
    pub interval_s: f64,
    /// Whether each interval comes with its sound.
    pub sound: bool,
    /// The aerials of a stream's channels, which give each homer a direction. It is found on the first.
    pub array: Option<Array>,
}

impl Default for Settings {
    fn default() -> Self {
        Self { nominal_hz: NOMINAL_HZ, ppm: 0.0, interval_s: 1.0, sound: false, array: None }
    }
}

impl Settings {
    /// Whether each is within its limits.
    pub fn check(&self) -> Result<(), Error> {
        match self {
            _ if !INTERVALS_S.contains(&self.interval_s) => Err(Error::Interval),
            _ if !NOMINALS_HZ.contains(&self.nominal_hz) => Err(Error::Nominal),
            _ if !(-1000.0..=1000.0).contains(&self.ppm) => Err(Error::Ppm),
            _ => Ok(()),
        }
    }
}

/// Why a stream cannot be searched.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// [`Settings::interval_s`] is out of range.
    #[error("the interval must be from 0.1 to 3600 s")]
    Interval,
    /// [`Settings::nominal_hz`] is.
    #[error("the homer's frequency must be from 1 MHz to 1 GHz, such as 121.5M")]
    Nominal,
    /// [`Settings::ppm`] is.
    #[error("the tuner's error must be within 1000 ppm")]
    Ppm,
    /// The stream is too slow to hold a homer, or faster than any radio.
    #[error("a homer takes a sample rate from 6 kS/s to 100 MS/s, and this is {0} S/s")]
    Rate(f64),
    /// The stream has this many channels, which are not those of the array.
    #[error("{0} channels cannot be searched: there must be one of IQ for each antenna")]
    Channels(usize),
    /// The channel is not in the stream.
    #[error(
        "the samples are centred on {:.4} MHz, and do not reach {:.4} MHz: tune nearer, or name the \
         homer's frequency",
        center_hz / 1e6,
        nominal_hz / 1e6
    )]
    OutOfBand {
        /// The stream's centre.
        center_hz: f64,
        /// The channel.
        nominal_hz: f64,
    },
}
