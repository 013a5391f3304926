use std::num::NonZeroUsize;

use lut406_core::{Array, Search, Sense, Settings};
use lut406_message::{Message, Standard};
use lut406_record::Downlink;

use crate::error::Error;

/// More than the deep search can be shared among.
const MAX_THREADS: usize = 256;

/// The settings of a [`Receiver`](crate::Receiver). They are those of the core's [`Settings`], and the
/// number of threads. Start from the default and change fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Config {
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
    /// How many threads demodulate; by default, one for each core.
    pub threads: Option<NonZeroUsize>,
    /// The edition of T.018 to receive.
    pub standard: Standard,
    /// Whether to send an [`Event::Spectrum`](crate::Event::Spectrum) four times a second.
    pub spectra: bool,
    /// Whether to send an [`Event::Capture`](crate::Event::Capture) for each burst.
    pub captures: bool,
    /// Whether to send an [`Event::Unread`](crate::Event::Unread) for each signal that gives no record.
    pub unread: bool,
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
    /// Where the aerials of the source's channels are, which gives each burst a direction.
    pub array: Option<Array>,
}

impl Default for Config {
    fn default() -> Self {
        let core = Settings::default();
        Self {
            search: core.search,
            deep_span_hz: core.deep_span_hz,
            band_hz: None,
            ppm: 0.0,
            swap_iq: false,
            threads: None,
            standard: core.standard,
            spectra: false,
            captures: false,
            unread: false,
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

impl From<&Config> for Settings {
    fn from(config: &Config) -> Self {
        let mut it = Self::default();
        (it.search, it.deep_span_hz, it.band_hz) =
            (config.search, config.deep_span_hz, config.band_hz);
        (it.ppm, it.swap_iq, it.standard) = (config.ppm, config.swap_iq, config.standard);
        (it.spectra, it.captures, it.downlink) = (config.spectra, config.captures, config.downlink);
        (it.subcarrier_hz, it.sense, it.message_bit) =
            (config.subcarrier_hz, config.sense, config.message_bit);
        (it.expected, it.expects_distress) = (config.expected.clone(), config.expects_distress);
        it.array.clone_from(&config.array);
        it
    }
}

impl Config {
    /// Says whether each setting is in its range, as [`Receiver::start`](crate::Receiver::start)
    /// will.
    pub fn check(&self) -> Result<(), Error> {
        if self.threads.is_some_and(|threads| threads.get() > MAX_THREADS) {
            return Err(Error::Setting(format!("there can be at most {MAX_THREADS} threads")));
        }
        Ok(Settings::from(self).check()?)
    }
}
