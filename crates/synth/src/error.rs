//! Why a scene cannot be made.

use std::ops::RangeInclusive;

/// What is wrong with a scene. Each prints as one line.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its fields are")]
pub enum Error {
    #[error("{what} is {value}, but must be from {} to {}", range.start(), range.end())]
    OutOfRange { what: &'static str, value: f64, range: RangeInclusive<f64> },
    #[error(
        "a signal at {frequency_hz} Hz does not fit a recording centred on {center_hz} Hz: \
         move one of them, or raise the sample rate to {needed_rate_hz}"
    )]
    OutOfBand { frequency_hz: f64, center_hz: f64, needed_rate_hz: f64 },
    #[error(
        "the FM receiver is tuned to {center_hz} Hz and cannot hear {frequency_hz} Hz: \
         bring the two within 6 kHz"
    )]
    OffChannel { frequency_hz: f64, center_hz: f64 },
    #[error("a second-generation burst is only noise to an FM receiver: make IQ instead of audio")]
    SpreadSpectrumAudio,
    #[error("{0} is only an ID: a burst needs a whole message")]
    OnlyAnId(String),
    /// An array was asked for with what cannot have one.
    #[error(
        "an array needs the positions of its antennas, and records IQ that no satellite relays"
    )]
    Array,
}

/// Fails unless `value` is a number within `range`.
pub(crate) fn check(
    what: &'static str,
    value: f64,
    range: RangeInclusive<f64>,
) -> Result<(), Error> {
    if range.contains(&value) { Ok(()) } else { Err(Error::OutOfRange { what, value, range }) }
}
