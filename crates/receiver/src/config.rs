use std::num::NonZeroUsize;

use lut406_downlink::Sense;
use lut406_downlink::format::MESSAGE_BITS;
use lut406_message::Standard;
use lut406_record::Downlink;

use crate::Error;

/// Doppler from a low orbit stays under 10 kHz at 406 MHz, and under 50 kHz through a repeater.
const MAX_DEEP_SPAN_HZ: f64 = 100e3;

/// Clear of the data stream, and within what is kept of a downlink.
const SUBCARRIERS_HZ: std::ops::RangeInclusive<f64> = 20e3..=300e3;

/// The worst crystals and sound cards are a few hundred ppm off.
const MAX_PPM: f64 = 10_000.0;

/// More than the deep search can be shared among.
const MAX_THREADS: usize = 256;

/// How hard second-generation bursts are looked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Search {
    /// Those of 40 dB-Hz and up, anywhere in the band.
    Quick,
    /// Also a full code search near 406.05 MHz.
    #[default]
    Deep,
}

/// The settings of a [`Receiver`](crate::Receiver). Start from the default and change fields.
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
    /// The satellite downlink to receive. By default, all those that the stream covers.
    pub downlink: Option<Downlink>,
    /// Where 406.05 MHz lies in a downlink's phase modulation. By default it is found.
    pub subcarrier_hz: Option<f64>,
    /// Whether that band is inverted. By default its bursts tell.
    pub sense: Option<Sense>,
    /// The bit, from 0, at which a message starts in each word of a processed data stream. By
    /// default it is found.
    pub message_bit: Option<usize>,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            search: Search::default(),
            deep_span_hz: 3e3,
            band_hz: None,
            ppm: 0.0,
            swap_iq: false,
            threads: None,
            standard: Standard::default(),
            spectra: false,
            captures: false,
            downlink: None,
            subcarrier_hz: None,
            sense: None,
            message_bit: None,
        }
    }
}

impl Config {
    /// Says whether each setting is in its range, as [`Receiver::start`](crate::Receiver::start)
    /// will.
    pub fn check(&self) -> Result<(), Error> {
        let fault = if !(0.0..=MAX_DEEP_SPAN_HZ).contains(&self.deep_span_hz) {
            format!("the deep span must be from 0 to {} kHz", MAX_DEEP_SPAN_HZ / 1e3)
        } else if !(-MAX_PPM..=MAX_PPM).contains(&self.ppm) {
            format!("the tuner's error must be within ±{MAX_PPM} ppm")
        } else if self.threads.is_some_and(|threads| threads.get() > MAX_THREADS) {
            format!("there can be at most {MAX_THREADS} threads")
        } else if self.band_hz.is_some_and(|band_hz| !band_hz.is_finite()) {
            "the band must be a frequency in hertz".to_owned()
        } else if self.band_hz.is_some() && self.downlink.is_some() {
            "a downlink has its own frequency: give a band or a downlink, not both".to_owned()
        } else if self.subcarrier_hz.is_some_and(|hz| !SUBCARRIERS_HZ.contains(&hz)) {
            let [low, high] = [SUBCARRIERS_HZ.start(), SUBCARRIERS_HZ.end()].map(|hz| hz / 1e3);
            format!("the subcarrier must be from {low} to {high} kHz")
        } else if self.message_bit.is_some_and(|bit| !MESSAGE_BITS.contains(&bit)) {
            let (first, last) = MESSAGE_BITS.into_inner();
            format!("a message must start from {first} to {last} bits into its word")
        } else {
            return Ok(());
        };
        Err(Error::Setting(fault))
    }
}
