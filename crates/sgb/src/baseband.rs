//! Cuts the band of one burst out of the stream, at a whole number of samples a chip, and takes
//! narrowband interference out of it.

use std::f32::consts::PI;

use lut406_dsp::simd::vectorized;
use lut406_dsp::statistics::median;
use lut406_dsp::{Complex32, Fft, Resampler, Span, vector, window};

use crate::tasks;
use crate::waveform::format::CHIP_RATE_HZ;

/// The length of a frame of the short-time spectrum: 13 ms, for bins of 75 Hz.
const FRAME_CHIPS: usize = 512;

/// Half frames in one thread's share of the work. Each share costs one more frame.
const PIECE_HOPS: usize = 16;

/// The bins that are averaged to tell interference from noise.
const SMOOTHED_BINS: usize = 7;

/// That average is interference above this many times the level of the frame. Noise gets there in
/// one bin of 500.
const INTERFERENCE: f32 = 3.0;

/// The level of a frame is taken within this distance of the carrier, where a burst is nearly flat.
const LEVEL_HALF_WIDTH_HZ: f64 = 18e3;

/// The search's filter is a root-raised cosine narrower than any chip. That costs 1 dB where a
/// sample falls on a chip, and gains as much where it falls between two.
const SEARCH_ROLL_OFF: f32 = 0.35;

/// A tuner, a resampler and an adaptive notch filter.
pub(crate) struct Tuner {
    resampler: Resampler,
    rate_hz: f64,
    forward: Fft,
    inverse: Fft,
    /// Half a sine, applied before and after: its squares add up to one at half overlap.
    window: Vec<f32>,
    /// The gain of each bin, lowest frequency first.
    response: Vec<f32>,
    level_bins: usize,
    /// Whether every frame is brought to unit power.
    levelled: bool,
}

/// What a [`Tuner`] gives.
pub(crate) struct Cleaned {
    pub samples: Vec<Complex32>,
    /// The share of a burst's amplitude that the notches left.
    pub kept: f64,
}

impl Tuner {
    /// Two samples a chip, filtered for the chips, at unit power: thresholds on its correlations
    /// hold whatever the noise does.
    pub fn for_search(input_rate_hz: f64) -> Self {
        let mut tuner = Self::new(input_rate_hz, 2, 21e3);
        let gain = |bin: usize| {
            let cycles_a_chip = bin.abs_diff(FRAME_CHIPS) as f32 / FRAME_CHIPS as f32;
            let slope = ((cycles_a_chip - 0.5) / SEARCH_ROLL_OFF + 0.5).clamp(0.0, 1.0);
            (PI / 2.0 * slope).cos()
        };
        (tuner.response, tuner.levelled) = ((0..2 * FRAME_CHIPS).map(gain).collect(), true);
        tuner
    }

    /// Four samples a chip, flat over the main lobe, at the scale of the stream.
    pub fn for_demodulation(input_rate_hz: f64) -> Self {
        Self::new(input_rate_hz, 4, 50e3)
    }

    fn new(input_rate_hz: f64, samples_per_chip: usize, half_width_hz: f64) -> Self {
        let rate_hz = samples_per_chip as f64 * CHIP_RATE_HZ;
        let len = samples_per_chip * FRAME_CHIPS;
        let level_hz = 2.0 * LEVEL_HALF_WIDTH_HZ.min(0.4 * input_rate_hz);
        Self {
            resampler: Resampler::new(input_rate_hz, rate_hz, half_width_hz),
            rate_hz,
            forward: Fft::forward(len),
            inverse: Fft::inverse(len),
            window: window::sine(len).collect(),
            response: vec![1.0; len],
            level_bins: (level_hz / rate_hz * len as f64) as usize,
            levelled: false,
        }
    }

    /// `count` samples around `center_hz`, from `start_s` on.
    pub fn extract(&self, span: Span<'_>, center_hz: f64, start_s: f64, count: usize) -> Cleaned {
        let hop = self.window.len() / 2;
        let mut samples = vec![Complex32::ZERO; count.next_multiple_of(hop)];
        let pieces = samples.chunks_mut(PIECE_HOPS * hop).enumerate().collect();
        let kept = tasks::run(pieces, |(index, piece): (usize, &mut [Complex32])| {
            let start_s = start_s + (index * PIECE_HOPS * hop) as f64 / self.rate_hz;
            self.extract_piece(span, center_hz, start_s, piece)
        });
        let kept = kept.iter().sum::<f64>() / (samples.len() / hop) as f64;
        samples.truncate(count);
        Cleaned { samples, kept }
    }

    /// Fills whole hops, and returns the sum over them of the share that was kept.
    fn extract_piece(
        &self,
        span: Span<'_>,
        center_hz: f64,
        start_s: f64,
        out: &mut [Complex32],
    ) -> f64 {
        let hop = self.window.len() / 2;
        let early_s = start_s - hop as f64 / self.rate_hz;
        let samples = self.resampler.extract(span, center_hz, early_s, out.len() + 2 * hop);
        let mut frame = Workspace::new(2 * hop);
        let mut tail = vec![Complex32::ZERO; hop];
        let mut kept = 0.0;
        for (index, samples) in samples.windows(2 * hop).step_by(hop).enumerate() {
            vector::weigh(samples, &self.window, &mut frame.bins);
            let share = self.clean(&mut frame);
            // The first frame only leaves its tail: the second overwrites what it gives out.
            kept += if index > 0 { f64::from(share) } else { 0.0 };
            let out = &mut out[index.saturating_sub(1) * hop..][..hop];
            overlap(&frame.bins, &self.window, &mut tail, out);
        }
        kept
    }

    /// The noise power in one hertz around `center_hz`, over a stretch of the stream, with carriers
    /// and silence left out.
    pub fn noise_density(
        &self,
        span: Span<'_>,
        center_hz: f64,
        start_s: f64,
        duration_s: f64,
    ) -> f64 {
        /// So many frames, spread over the stretch, give the level to 0.1 dB.
        const FRAMES: u32 = 12;
        let len = self.window.len();
        let mut frame = Workspace::new(len);
        let hann: Vec<_> = window::hann(len).collect();
        let level = |index| {
            let at_s = start_s + duration_s * f64::from(index) / f64::from(FRAMES);
            let samples = self.resampler.extract(span, center_hz, at_s, len);
            vector::weigh(&samples, &hann, &mut frame.bins);
            self.analyse(&mut frame);
            f64::from(level(self.middle(&frame.powers)))
        };
        let levels = (0..FRAMES).map(level).filter(|&level| level > SILENCE.into());
        let median = median(levels).unwrap_or(f64::INFINITY);
        median / (self.rate_hz * len as f64 * window::HANN_POWER)
    }

    /// Turns a windowed frame into its spectrum and powers, lowest frequency first.
    fn analyse(&self, frame: &mut Workspace) {
        self.forward.process(&mut frame.bins);
        swap_halves(&mut frame.bins);
        vector::powers(&frame.bins, &mut frame.powers);
    }

    /// Filters a windowed frame, and returns the share of the band's middle that it kept.
    fn clean(&self, frame: &mut Workspace) -> f32 {
        self.analyse(frame);
        let level = level(self.middle(&frame.powers));
        if level < SILENCE {
            frame.bins.fill(Complex32::ZERO);
            return 1.0;
        }
        notch(&frame.powers, level, &mut frame.gains);
        let kept = self.middle(&frame.gains).iter().sum::<f32>() / self.level_bins as f32;
        scale(&mut frame.bins, &frame.gains, &self.response, level.sqrt().recip());
        // The window has halved the power.
        let gain = if self.levelled {
            (0.5 / vector::energy(&frame.bins)).sqrt()
        } else {
            level.sqrt() / frame.bins.len() as f32
        };
        frame.bins.iter_mut().for_each(|bin| *bin *= gain);
        swap_halves(&mut frame.bins);
        self.inverse.process(&mut frame.bins);
        kept
    }

    fn middle<'a>(&self, bins: &'a [f32]) -> &'a [f32] {
        &bins[(bins.len() - self.level_bins) / 2..][..self.level_bins]
    }
}

/// A power below this is digital silence, or rounding left over from it.
pub(crate) const SILENCE: f32 = 1e-30;

/// Working space for one frame.
struct Workspace {
    bins: Vec<Complex32>,
    powers: Vec<f32>,
    gains: Vec<f32>,
}

impl Workspace {
    fn new(len: usize) -> Self {
        Self { bins: vec![Complex32::ZERO; len], powers: vec![0.0; len], gains: vec![0.0; len] }
    }
}

fn swap_halves(bins: &mut [Complex32]) {
    let (low, high) = bins.split_at_mut(bins.len() / 2);
    low.swap_with_slice(high);
}

/// The mean power of a bin without interference: the median of five parts of the band, so that
/// neither a strong neighbour nor the edge of the recording moves it.
fn level(powers: &[f32]) -> f32 {
    let len = powers.len() / 5;
    let mut parts: [f32; 5] =
        std::array::from_fn(|i| vector::noise_mean(&powers[i * len..][..len]));
    parts.sort_by(f32::total_cmp);
    parts[2]
}

/// Weighs each bin that holds interference by the inverse of its power, as a matched filter does.
fn notch(powers: &[f32], level: f32, gains: &mut [f32]) {
    vectorized(
        #[inline(always)]
        || {
            let len = powers.len() + 1 - SMOOTHED_BINS;
            let gains = &mut gains[SMOOTHED_BINS / 2..][..len];
            gains.fill(0.0);
            for offset in 0..SMOOTHED_BINS {
                gains.iter_mut().zip(&powers[offset..]).for_each(|(sum, power)| *sum += power);
            }
            let expected = level * SMOOTHED_BINS as f32;
            for gain in gains {
                *gain = if *gain > INTERFERENCE * expected { expected / *gain } else { 1.0 };
            }
        },
    )
}

fn scale(bins: &mut [Complex32], gains: &[f32], response: &[f32], factor: f32) {
    vectorized(
        #[inline(always)]
        || {
            for ((bin, gain), response) in bins.iter_mut().zip(gains).zip(response) {
                *bin *= gain * response * factor;
            }
        },
    )
}

/// Adds the first half of `frame` to the `tail` of the frame before, and keeps its second half.
fn overlap(frame: &[Complex32], window: &[f32], tail: &mut [Complex32], out: &mut [Complex32]) {
    vectorized(
        #[inline(always)]
        || {
            for (((out, tail), sample), weight) in out.iter_mut().zip(&*tail).zip(frame).zip(window)
            {
                *out = tail + sample * weight;
            }
            vector::weigh(&frame[out.len()..], &window[out.len()..], tail);
        },
    )
}
