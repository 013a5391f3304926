//! The limits of the settings, and what is said when one is passed.

use std::ops::{Range, RangeInclusive};

use lut406_array::MAX_AERIALS;
use lut406_downlink::format::MESSAGE_BITS;
use lut406_record::Downlink;

/// Doppler from a low orbit stays under 10 kHz at 406 MHz, and under 50 kHz through a repeater.
pub(crate) const MAX_DEEP_SPAN_HZ: f64 = 100e3;

/// Clear of the data stream, and within what is kept of a downlink.
pub(crate) const SUBCARRIERS_HZ: RangeInclusive<f64> = 20e3..=300e3;

/// The worst crystals and sound cards are a few hundred ppm off.
pub(crate) const MAX_PPM: f64 = 10_000.0;

/// Each costs time for every candidate.
pub(crate) const MAX_EXPECTED: usize = 8;

/// Why a stream cannot be received with some settings. Each prints as one line.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The stream has this many samples a second.
    #[error("a rate of {0} samples a second cannot be received: it must be from 2k to 1G")]
    Rate(f64),
    /// The span of the deep search is out of range.
    #[error("the deep span must be from 0 to {} kHz", MAX_DEEP_SPAN_HZ / 1e3)]
    DeepSpan,
    /// The tuner's error is out of range.
    #[error("the tuner's error must be within ±{MAX_PPM} ppm")]
    Ppm,
    /// The band is no number.
    #[error("the band must be a frequency in hertz")]
    Band,
    /// Both a band and a downlink were given.
    #[error("a downlink has its own frequency: give a band or a downlink, not both")]
    BandAndDownlink,
    /// The subcarrier is out of range.
    #[error("the subcarrier must be from {} to {} kHz", SUBCARRIERS_HZ.start() / 1e3, SUBCARRIERS_HZ.end() / 1e3)]
    Subcarrier,
    /// The start of a message in the processed data stream is out of range.
    #[error("a message must start from {} to {} bits into its word", MESSAGE_BITS.start(), MESSAGE_BITS.end())]
    MessageBit,
    /// Too many beacons are expected, or one of the second generation is without what it needs.
    #[error(
        "up to {MAX_EXPECTED} beacons can be expected, and one of the second generation needs the \
         deep search and the current standard"
    )]
    Expected,
    /// The stream has this many channels, which are not those of the array.
    #[error(
        "{0} channels cannot be received: there must be one for each antenna, and at most \
         {MAX_AERIALS}"
    )]
    Channels(usize),
    /// Several channels are of FM audio or of a downlink.
    #[error("an array hears beacons directly and as IQ, not by a downlink or in FM audio")]
    ChannelsNotDirect,
    /// A downlink was asked of FM audio.
    #[error("a downlink is received as IQ, and this is FM audio")]
    DownlinkInAudio,
    /// The stream spans these frequencies, and this downlink is elsewhere.
    #[error("the signal spans {:.3} to {:.3} MHz, but {} is at {:.2} MHz", .0.start / 1e6, .0.end / 1e6, .1, .1.center_hz() / 1e6)]
    DownlinkOutside(Range<f64>, Downlink),
}
