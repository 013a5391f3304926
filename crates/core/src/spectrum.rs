//! The power spectrum of a step, for a waterfall and the noise level.

use jiff::Timestamp;
use lut406_dsp::{Complex32, Fft, statistics, vector, window};
use lut406_samples::Kind;

use crate::plan::Plan;

/// A few hundred bins across the band: about as many as a screen shows.
pub(crate) const POINTS: usize = 1024;

/// One line of a waterfall: the mean spectrum over a quarter of a second.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spectrum {
    /// Seconds from the stream's first sample to the end of this line.
    pub time_s: f64,
    /// The same instant in UTC.
    pub time: Option<Timestamp>,
    /// The frequency of the first bin.
    pub start_hz: f64,
    /// The distance between bins.
    pub bin_hz: f64,
    /// False when frequencies are offsets from an unknown centre, or those of audio.
    pub frequency_is_absolute: bool,
    /// The density in each bin, in dB of full scale per hertz.
    pub powers_db: Vec<f32>,
}

pub(crate) struct Analyser {
    fft: Fft,
    window: Vec<f32>,
    frame: Vec<Complex32>,
}

impl Analyser {
    pub fn new() -> Self {
        let frame = vec![Complex32::ZERO; POINTS];
        Self { fft: Fft::forward(POINTS), window: window::hann(POINTS).collect(), frame }
    }

    /// The spectrum of the band searched. Its times are left to the caller.
    pub fn analyse(&mut self, samples: &[Complex32], plan: &Plan) -> Spectrum {
        let bin_hz = plan.rate_hz / POINTS as f64;
        let low_hz = if plan.kind == Kind::Audio { 0.0 } else { plan.search_hz.start };
        let bins = (low_hz / bin_hz).ceil() as isize..(plan.search_hz.end / bin_hz).ceil() as isize;
        let mut powers = vec![0.0; bins.len()];
        for samples in samples.chunks(POINTS) {
            self.frame.fill(Complex32::ZERO);
            vector::weigh(samples, &self.window, &mut self.frame);
            self.fft.process(&mut self.frame);
            for (power, bin) in powers.iter_mut().zip(bins.clone()) {
                *power += self.frame[bin.rem_euclid(POINTS as isize) as usize].norm_sqr();
            }
        }
        let scale = (window::HANN_POWER * samples.len() as f64 * plan.rate_hz) as f32;
        let decibels = |power: &f32| 10.0 * (power / scale).max(f32::MIN_POSITIVE).log10();
        let is_iq = plan.kind == Kind::Iq;
        Spectrum {
            time_s: 0.0,
            time: None,
            start_hz: if is_iq { plan.frequency_hz(bins.start as f64 * bin_hz) } else { 0.0 },
            bin_hz,
            frequency_is_absolute: is_iq && plan.center_hz.is_some(),
            powers_db: powers.iter().map(decibels).collect(),
        }
    }
}

impl Spectrum {
    /// The median bin, which bursts and carriers hardly move.
    pub(crate) fn floor_db(self) -> Option<f32> {
        statistics::median(self.powers_db)
    }
}
