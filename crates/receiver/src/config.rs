use std::num::NonZeroUsize;

use lut406_message::Standard;

use crate::Error;

/// Doppler from a low orbit stays under 10 kHz at 406 MHz, and under 50 kHz through a repeater.
const MAX_DEEP_SPAN_HZ: f64 = 100e3;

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
    /// How far each side of 406.05 MHz the deep search goes.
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
        } else {
            return Ok(());
        };
        Err(Error::Setting(fault))
    }
}
