//! Demodulates one signal, and measures its power.

use std::ops::Range;

use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex32, Resampler, Span};

/// The rate of the sound in which a sweep is looked for. It holds tones up to 1680 Hz.
pub const TONE_RATE_HZ: f64 = 4000.0;

/// The rate of the sound that a searcher hears, and of the channel whose envelope that is.
pub const SOUND_RATE_HZ: f64 = 8000.0;

/// The carrier is the mean of a mean over so many samples. That is 25 ms, which passes the Doppler
/// spread from a car and stops the lowest tone by 55 dB.
const CARRIER_SAMPLES: usize = 100;

/// The noise bandwidths of that filter and of the wide channel.
const CARRIER_BAND_HZ: f32 = 2.0 / 3.0 * TONE_RATE_HZ as f32 / CARRIER_SAMPLES as f32;
const WIDE_BAND_HZ: f32 = 0.96 * SOUND_RATE_HZ as f32;

/// How far past an instant the filters here look.
pub const REACH_S: f64 = 1.2 * CARRIER_SAMPLES as f64 / TONE_RATE_HZ;

/// A measurement of power. Noise alone would give zero, give or take the root of `variance`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Power {
    pub excess: f64,
    pub variance: f64,
}

/// A signal that has been demodulated by its own carrier.
pub struct Coherent {
    pub sound: Vec<Complex32>,
    carrier: Vec<Complex32>,
    /// The ratio of its power in the narrow channel to that of its carrier.
    pub over_carrier: f32,
}

impl Coherent {
    /// Whether the carrier is there in each part of a cycle. A line that swings to and fro passes any
    /// one frequency in step with the tones that it seems to make.
    pub fn has_carrier_throughout(&self, rate_hz: f64) -> bool {
        const PARTS: usize = 6;
        /// Fading leaves the weakest part more than this of the mean.
        const LEAST: f32 = 0.4;
        let mut parts = [0.0; PARTS];
        for (index, sample) in self.carrier.iter().enumerate() {
            parts[(index as f64 / TONE_RATE_HZ * rate_hz * PARTS as f64) as usize % PARTS] +=
                sample.norm_sqr();
        }
        parts.iter().all(|&part| part > LEAST * mean(parts))
    }
}

pub struct Demodulator {
    narrow: Resampler,
    wide: Resampler,
    wide_to_narrow: Resampler,
}

impl Demodulator {
    pub fn new(rate_hz: f64) -> Self {
        let between = |from_hz, to_hz| Resampler::new(from_hz, to_hz, to_hz / 2.0);
        Self {
            narrow: between(rate_hz, TONE_RATE_HZ),
            wide: between(rate_hz, SOUND_RATE_HZ),
            wide_to_narrow: between(SOUND_RATE_HZ, TONE_RATE_HZ),
        }
    }

    /// A stream that is sound already.
    pub fn plain(&self, band: Span<'_>, times_s: &Range<f64>) -> Vec<Complex32> {
        self.narrow.extract(band, 0.0, times_s.start, count(times_s, TONE_RATE_HZ))
    }

    /// The signal turned back by its carrier's phase. Its own AM is then in the real part alone, while
    /// noise and other signals are as strong in the imaginary part.
    pub fn coherent(
        &self,
        band: Span<'_>,
        offset_hz: f64,
        times_s: &Range<f64>,
        noise: f32,
    ) -> Coherent {
        let (mut sound, carrier) = self.with_carrier(band, offset_hz, times_s);
        for (sample, carrier) in sound.iter_mut().zip(&carrier) {
            *sample = (*sample - carrier) * carrier.conj() / carrier.norm_sqr().sqrt().max(1e-15);
        }
        let sidebands = mean(sound.iter().map(|it| it.re * it.re - it.im * it.im));
        let excess = power(&carrier, noise, CARRIER_BAND_HZ, times_s).excess as f32;
        Coherent { sound, carrier, over_carrier: 1.0 + sidebands.max(0.0) / excess.max(noise) }
    }

    /// The power of the signal at each instant, for one without a steady carrier.
    pub fn square_law(
        &self,
        band: Span<'_>,
        offset_hz: f64,
        times_s: &Range<f64>,
    ) -> Vec<Complex32> {
        let mut wide = self.wide(band, offset_hz, times_s);
        let level = mean(wide.iter().map(Complex32::norm_sqr)).max(f32::MIN_POSITIVE);
        wide.iter_mut().for_each(|it| *it = (it.norm_sqr() / level - 1.0).into());
        let (wide, count) = (Span::new(&wide, SOUND_RATE_HZ), count(times_s, TONE_RATE_HZ));
        self.wide_to_narrow.extract(wide, 0.0, 0.0, count)
    }

    /// What an AM receiver with a quick gain control would give. A homer peaks at about a half.
    pub fn sound(&self, band: Span<'_>, offset_hz: f64, times_s: &Range<f64>) -> Vec<f32> {
        let envelope =
            Vec::from_iter(self.wide(band, offset_hz, times_s).iter().map(|it| it.norm()));
        let level = mean(envelope.iter().copied()).max(f32::MIN_POSITIVE);
        envelope.iter().map(|it| (0.4 * (it / level - 1.0)).min(1.0)).collect()
    }

    pub fn carrier_power(
        &self,
        band: Span<'_>,
        offset_hz: f64,
        times_s: &Range<f64>,
        noise: f32,
    ) -> Power {
        power(&self.with_carrier(band, offset_hz, times_s).1, noise, CARRIER_BAND_HZ, times_s)
    }

    pub fn wide_power(
        &self,
        band: Span<'_>,
        offset_hz: f64,
        times_s: &Range<f64>,
        noise: f32,
    ) -> Power {
        power(&self.wide(band, offset_hz, times_s), noise, WIDE_BAND_HZ, times_s)
    }

    fn wide(&self, band: Span<'_>, offset_hz: f64, times_s: &Range<f64>) -> Vec<Complex32> {
        self.wide.extract(band, offset_hz, times_s.start, count(times_s, SOUND_RATE_HZ))
    }

    /// The narrow channel, and its carrier at the same instants.
    fn with_carrier(
        &self,
        band: Span<'_>,
        offset_hz: f64,
        times_s: &Range<f64>,
    ) -> (Vec<Complex32>, Vec<Complex32>) {
        let (count, lead) = (count(times_s, TONE_RATE_HZ), CARRIER_SAMPLES - 1);
        let start_s = times_s.start - lead as f64 / TONE_RATE_HZ;
        let channel = self.narrow.extract(band, offset_hz, start_s, count + 2 * lead);
        let carrier = moving_mean(&moving_mean(&channel));
        (channel[lead..][..count].to_vec(), carrier)
    }
}

fn count(times_s: &Range<f64>, rate_hz: f64) -> usize {
    ((times_s.end - times_s.start) * rate_hz).round() as usize
}

fn moving_mean(samples: &[Complex32]) -> Vec<Complex32> {
    let mut sum = lut406_dsp::Complex64::ZERO;
    let sums = Vec::from_iter([Complex32::ZERO].iter().chain(samples).map(|&sample| {
        sum += lut406_dsp::widen(sample);
        sum
    }));
    let pairs = sums.iter().zip(sums.iter().skip(CARRIER_SAMPLES));
    pairs.map(|(from, to)| lut406_dsp::narrow((to - from) / CARRIER_SAMPLES as f64)).collect()
}

fn power(samples: &[Complex32], noise: f32, band_hz: f32, times_s: &Range<f64>) -> Power {
    let noise = f64::from(noise * band_hz);
    Power {
        excess: mean(samples.iter().map(|it| f64::from(it.norm_sqr()))) - noise,
        variance: noise * noise / (f64::from(band_hz) * (times_s.end - times_s.start)),
    }
}
