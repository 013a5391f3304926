//! Bounds above anything real. What lies beyond them is a broken header or a slip of the hand.

use std::ops::RangeInclusive;

use crate::{Error, Hertz, Kind};

/// A first-generation burst is about 2 kHz wide.
const IQ_RATES_HZ: RangeInclusive<f64> = 2e3..=250e6;
const AUDIO_RATES_HZ: RangeInclusive<f64> = 4e3..=768e3;
const MAX_CENTER_HZ: f64 = 300e9;
pub(crate) const MAX_CHANNELS: usize = 64;
pub(crate) const MAX_METADATA_BYTES: u64 = 16 << 20;
/// Chunks of a WAV file, or members of an archive.
pub(crate) const MAX_PARTS: usize = 4096;
/// What a decoder of compressed sound is given again after a hole.
pub(crate) const MAX_REPEATED_HEADER_BYTES: usize = 1 << 20;
/// The silence that stands for all the holes in one file of compressed sound.
pub(crate) const MAX_FILLED_S: f64 = 3600.0;

pub(crate) fn check_rate(kind: Kind, rate_hz: f64) -> Result<f64, Error> {
    let (name, rates) = match kind {
        Kind::Iq => ("IQ", IQ_RATES_HZ),
        Kind::Audio => ("audio", AUDIO_RATES_HZ),
    };
    if rates.contains(&rate_hz) {
        return Ok(rate_hz);
    }
    Err(Error::invalid(format!(
        "a sample rate of {:#} cannot be right ({name} takes {:#} to {:#}): give the true one \
         with --rate",
        Hertz(rate_hz),
        Hertz(*rates.start()),
        Hertz(*rates.end()),
    )))
}

pub(crate) fn check_center(center_hz: f64) -> Result<f64, Error> {
    if center_hz.abs() <= MAX_CENTER_HZ {
        return Ok(center_hz);
    }
    Err(Error::invalid(format!(
        "a centre frequency of {} cannot be right: give the true one with --center",
        Hertz(center_hz)
    )))
}
