//! The last few seconds of the channel, at a low rate.

use std::ops::{Range, RangeInclusive};

use lut406_dsp::{Complex32, Decimator, Span};
use lut406_samples::{Kind, Samples, StreamInfo};

use crate::{Error, Settings};

const RATES_HZ: RangeInclusive<f64> = 6e3..=100e6;

/// A homer may be 50 ppm off, and a tuner that nobody calibrated 100.
const MISTUNING: f64 = 150e-6;

/// What is kept each side of a carrier: the tone, and its second harmonic.
const SIDEBANDS_HZ: f64 = 4e3;

/// The decimated rate over the width kept. The rest is the filter's transition.
const OVERSAMPLING: f64 = 1.4;

/// An airport's transmitters are in the next channels.
const ATTENUATION_DB: f64 = 70.0;

/// Above any 32-bit integer that was stored as a float unscaled.
const LARGEST: f32 = 1e10;

pub struct Baseband {
    pub rate_hz: f64,
    /// The offsets at which signals are looked for.
    pub search_hz: Range<f64>,
    /// The frequency at 0 Hz.
    pub center_hz: Option<f64>,
    decimator: Decimator,
    pending: Vec<Complex32>,
    samples: Vec<Complex32>,
    /// The number of `samples[0]`.
    first: i64,
}

impl Baseband {
    /// IQ whose centre is not known is taken to be centred on the channel.
    pub fn new(info: &StreamInfo, settings: &Settings) -> Result<Self, Error> {
        if !RATES_HZ.contains(&info.rate_hz) {
            return Err(Error::Rate(info.rate_hz));
        }
        let (clock, nominal_hz) = (1.0 + settings.ppm * 1e-6, settings.nominal_hz);
        let tuned_hz = info.center_hz.filter(|hz| hz.is_normal() && info.kind == Kind::Iq);
        let shift_hz = tuned_hz.map_or(0.0, |hz| nominal_hz - hz * clock);
        let (rate_hz, span_hz) = (info.rate_hz * clock, MISTUNING * nominal_hz);
        // The edges of a stream are in its filter's slope.
        let edge_hz = 0.45 * rate_hz;
        let search_hz = (-edge_hz - shift_hz).max(-span_hz)..(edge_hz - shift_hz).min(span_hz);
        if let Some(center_hz) = tuned_hz.filter(|_| search_hz.end - search_hz.start < SIDEBANDS_HZ)
        {
            return Err(Error::OutOfBand { center_hz, nominal_hz });
        }
        let half_width_hz = span_hz + SIDEBANDS_HZ;
        let factor = (rate_hz / (2.0 * OVERSAMPLING * half_width_hz)).max(1.0) as usize;
        let decimator =
            Decimator::new(factor, shift_hz / rate_hz, half_width_hz / rate_hz, ATTENUATION_DB);
        Ok(Self {
            rate_hz: rate_hz / factor as f64,
            search_hz,
            center_hz: tuned_hz.map(|_| nominal_hz),
            pending: vec![Complex32::ZERO; decimator.reach()],
            decimator,
            samples: Vec::new(),
            first: 0,
        })
    }

    pub fn push(&mut self, block: &Samples) {
        let is_sample = |z: &Complex32| z.re.abs() < LARGEST && z.im.abs() < LARGEST;
        let block = block.to_complex().into_iter();
        self.pending.extend(block.map(|z| if is_sample(&z) { z } else { Complex32::ZERO }));
        let (count, from) = (self.decimator.outputs_from(self.pending.len()), self.samples.len());
        self.samples.resize(from + count, Complex32::ZERO);
        self.decimator.filter(&self.pending, &mut self.samples[from..]);
        self.decimator.tuning().mix(self.first + from as i64, &mut self.samples[from..]);
        self.pending.drain(..self.decimator.factor() * count);
    }

    pub fn span(&self) -> Span<'_> {
        Span { samples: &self.samples, first: self.first, rate_hz: self.rate_hz }
    }

    pub fn end_s(&self) -> f64 {
        self.span().time_of(self.span().end())
    }

    pub fn forget_before(&mut self, time_s: f64) {
        let count = (self.span().index_at(time_s) - self.first).clamp(0, self.samples.len() as i64);
        self.samples.drain(..count as usize);
        self.first += count;
    }
}
