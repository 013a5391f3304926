//! What a receiver is asked to do.

use lut406_array::Array;
use lut406_downlink::Sense;
use lut406_downlink::format::MESSAGE_BITS;
use lut406_message::{Generation, Message, Standard};
use lut406_record::Downlink;

use crate::error::{Error, MAX_DEEP_SPAN_HZ, MAX_EXPECTED, MAX_PPM, SUBCARRIERS_HZ};

/// How hard second-generation bursts are looked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Search {
    /// Bursts of about 36 dB-Hz and up, anywhere in the band.
    Quick,
    /// Also a full code search near 406.05 MHz.
    #[default]
    Deep,
}

/// The settings of a [`Pipeline`](crate::Pipeline). Start from the default and change fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// How hard second-generation bursts are looked for.
    pub search: Search,
    /// How far each side of 406.05 MHz the deep search goes. A downlink adds 6 kHz for Doppler.
    pub deep_span_hz: f64,
    /// Where 406.05 MHz appears, if not there. With no known centre, it is an offset from it.
    pub band_hz: Option<f64>,
    /// How fast the tuner's crystal runs, in parts per million. It moves centre and rate alike.
    pub ppm: f64,
    /// Whether I and Q are swapped, which mirrors the spectrum.
    pub swap_iq: bool,
    /// The edition of T.018 to receive.
    pub standard: Standard,
    /// Whether to send an [`Event::Spectrum`](crate::Event::Spectrum) four times a second.
    pub spectra: bool,
    /// Whether to send an [`Event::Capture`](crate::Event::Capture) for each burst.
    pub captures: bool,
    /// The satellite downlink to receive. By default, all those that the stream covers.
    pub downlink: Option<Downlink>,
    /// Where 406.05 MHz lies in a downlink's phase modulation. By default it is found.
    pub subcarrier_hz: Option<f64>,
    /// Whether that band is inverted. By default its bursts tell.
    pub sense: Option<Sense>,
    /// The bit, from 0, at which a message starts in each word of a processed data stream. By
    /// default it is found.
    pub message_bit: Option<usize>,
    /// Beacons, by their IDs or messages, whose bursts are looked for in IQ below the level at which they
    /// can be read. Each match is an unread signal of its own kind. The second generation needs the deep search.
    pub expected: Vec<Message>,
    /// Whether a beacon is expected too once its distress call has been read.
    pub expects_distress: bool,
    /// Where the aerials of a stream's [channels](crate::StreamInfo::channels) are, which gives each
    /// burst a direction. Channels are combined with or without it.
    pub array: Option<Array>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            search: Search::default(),
            deep_span_hz: 3e3,
            band_hz: None,
            ppm: 0.0,
            swap_iq: false,
            standard: Standard::default(),
            spectra: false,
            captures: false,
            downlink: None,
            subcarrier_hz: None,
            sense: None,
            message_bit: None,
            expected: Vec::new(),
            expects_distress: false,
            array: None,
        }
    }
}

impl Settings {
    /// Says whether each setting is in its range, as [`Pipeline::new`](crate::Pipeline::new) will.
    pub fn check(&self) -> Result<(), Error> {
        Err(if !(0.0..=MAX_DEEP_SPAN_HZ).contains(&self.deep_span_hz) {
            Error::DeepSpan
        } else if !(-MAX_PPM..=MAX_PPM).contains(&self.ppm) {
            Error::Ppm
        } else if self.band_hz.is_some_and(|band_hz| !band_hz.is_finite()) {
            Error::Band
        } else if self.band_hz.is_some() && self.downlink.is_some() {
            Error::BandAndDownlink
        } else if self.subcarrier_hz.is_some_and(|hz| !SUBCARRIERS_HZ.contains(&hz)) {
            Error::Subcarrier
        } else if self.message_bit.is_some_and(|bit| !MESSAGE_BITS.contains(&bit)) {
            Error::MessageBit
        } else if self.expected.len() > MAX_EXPECTED
            || (self.search != Search::Deep || self.standard != Standard::Current)
                && self.expected.iter().any(|it| it.generation() != Generation::First)
        {
            Error::Expected
        } else if self.array.is_some() && self.downlink.is_some() {
            Error::ChannelsNotDirect
        } else {
            return Ok(());
        })
    }
}
