//! Cuts the band of one burst out of the stream, at a whole number of samples a chip, and takes
//! narrowband interference out of it.

use std::f32::consts::PI;
use std::ops::Range;

use lut406_dsp::simd::vectorized;
use lut406_dsp::statistics::median;
use lut406_dsp::{Complex32, Fft, Oscillator, Resampler, Span, phasor, vector, window};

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
/// If the passband ends sooner on one side, the other side goes on, as far as the second.
const LEVEL_HALF_WIDTH_HZ: f64 = 18e3;
const LEVEL_REACH_HZ: f64 = 28e3;

/// A recorder's filter falls off over about this much at each end of its passband.
const SKIRT_HZ: f64 = 4e3;

/// A carrier this far beyond the passband still has a quarter of its burst's power within.
const BEYOND_HZ: f64 = 14e3;

/// The search's filter is a root-raised cosine narrower than any chip. That costs 1 dB where a
/// sample falls on a chip, and gains as much where it falls between two.
const SEARCH_ROLL_OFF: f32 = 0.35;

/// The offsets at which a stream holds anything.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Passband {
    pub low_hz: f64,
    pub high_hz: f64,
}

/// A carrier, and what the stream holds around it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    pub center_hz: f64,
    pub passband: Passband,
}

impl Passband {
    pub fn whole(rate_hz: f64) -> Self {
        Self { low_hz: -rate_hz / 2.0, high_hz: rate_hz / 2.0 }
    }

    pub fn tuned(self, center_hz: f64) -> Tuning {
        Tuning { center_hz, passband: self }
    }

    /// Whether it holds enough of a burst at `center_hz` to look for it.
    pub fn reaches(&self, center_hz: f64) -> bool {
        (self.low_hz - BEYOND_HZ..self.high_hz + BEYOND_HZ).contains(&center_hz)
    }

    /// Whether it holds all the middle of that burst.
    pub fn surrounds(&self, center_hz: f64) -> bool {
        (self.low_hz + LEVEL_HALF_WIDTH_HZ..self.high_hz - LEVEL_HALF_WIDTH_HZ).contains(&center_hz)
    }
}

impl Tuning {
    /// The offsets from the carrier that the passband has, short of so many of its `skirts`.
    pub fn held_hz(&self, skirts: f64) -> Range<f64> {
        let Passband { low_hz, high_hz } = self.passband;
        low_hz + skirts * SKIRT_HZ - self.center_hz..high_hz - skirts * SKIRT_HZ - self.center_hz
    }

    /// Those at which the level is taken.
    fn level_hz(&self) -> Range<f64> {
        let Range { start, end } = self.held_hz(1.0);
        let low_hz = (end - 2.0 * LEVEL_HALF_WIDTH_HZ).clamp(-LEVEL_REACH_HZ, -LEVEL_HALF_WIDTH_HZ);
        let high_hz =
            (start + 2.0 * LEVEL_HALF_WIDTH_HZ).clamp(LEVEL_HALF_WIDTH_HZ, LEVEL_REACH_HZ);
        start.max(low_hz)..end.min(high_hz)
    }
}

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
    /// How far from the middle of the stream the resampler can be tuned, and not wrap around.
    tunable_hz: f64,
    /// Whether every frame is brought to unit power.
    levelled: bool,
}

/// What a [`Tuner`] gives.
pub(crate) struct Cleaned {
    pub samples: Vec<Complex32>,
    /// The mean gain of the passband and the notches in each bin, lowest frequency first. A search
    /// has no use for it, and gets none.
    pub gains: Vec<f32>,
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
        Self {
            resampler: Resampler::new(input_rate_hz, rate_hz, half_width_hz),
            rate_hz,
            forward: Fft::forward(len),
            inverse: Fft::inverse(len),
            window: window::sine(len).collect(),
            response: vec![1.0; len],
            tunable_hz: (input_rate_hz / 2.0 - half_width_hz).max(0.0),
            levelled: false,
        }
    }

    /// `count` samples from `start_s` on.
    pub fn extract(&self, span: Span<'_>, tuning: Tuning, start_s: f64, count: usize) -> Cleaned {
        let hop = self.window.len() / 2;
        let mut samples = vec![Complex32::ZERO; count.next_multiple_of(hop)];
        let pieces = samples.chunks_mut(PIECE_HOPS * hop).enumerate().collect();
        let sums = tasks::run(pieces, |(index, piece): (usize, &mut [Complex32])| {
            let start_s = start_s + (index * PIECE_HOPS * hop) as f64 / self.rate_hz;
            self.extract_piece(span, tuning, start_s, piece)
        });
        let (mut gains, frames) =
            (vec![0.0; sums.first().map_or(0, Vec::len)], samples.len() / hop);
        sums.iter().for_each(|sums| vector::add_scaled(&mut gains, sums, 1.0 / frames as f32));
        samples.truncate(count);
        Cleaned { samples, gains }
    }

    /// Fills whole hops, and returns the sum over them of each bin's gain.
    fn extract_piece(
        &self,
        span: Span<'_>,
        tuning: Tuning,
        start_s: f64,
        out: &mut [Complex32],
    ) -> Vec<f32> {
        let hop = self.window.len() / 2;
        let early_s = start_s - hop as f64 / self.rate_hz;
        let samples = self.resampled(span, tuning.center_hz, early_s, out.len() + 2 * hop);
        let mut frame = Workspace::new(2 * hop);
        let mut tail = vec![Complex32::ZERO; hop];
        let mut sums = vec![0.0; if self.levelled { 0 } else { 2 * hop }];
        for (index, samples) in samples.windows(2 * hop).step_by(hop).enumerate() {
            vector::weigh(samples, &self.window, &mut frame.bins);
            self.clean(&mut frame, tuning);
            // The first frame only leaves its tail: the second overwrites what it gives out.
            vector::add_scaled(&mut sums, &frame.gains, f32::from(index > 0));
            let out = &mut out[index.saturating_sub(1) * hop..][..hop];
            overlap(&frame.bins, &self.window, &mut tail, out);
        }
        sums
    }

    /// Tuning a stream wraps its far edge around, and with it any burst that lies there. So near an
    /// edge, the rest of the way is tuned at the higher rate of the output.
    fn resampled(
        &self,
        span: Span<'_>,
        center_hz: f64,
        start_s: f64,
        count: usize,
    ) -> Vec<Complex32> {
        let first_hz = center_hz.clamp(-self.tunable_hz, self.tunable_hz);
        let mut samples = self.resampler.extract(span, first_hz, start_s, count);
        if first_hz != center_hz {
            let turn = phasor(((first_hz - center_hz) * start_s).fract() as f32);
            Oscillator { cycles_per_sample: (first_hz - center_hz) / self.rate_hz }
                .mix(0, &mut samples);
            samples.iter_mut().for_each(|sample| *sample *= turn);
        }
        samples
    }

    /// The noise power in one hertz around the carrier, over a stretch of the stream, with carriers
    /// and silence left out.
    pub fn noise_density(
        &self,
        span: Span<'_>,
        tuning: Tuning,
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
            let samples = self.resampled(span, tuning.center_hz, at_s, len);
            vector::weigh(&samples, &hann, &mut frame.bins);
            self.analyse(&mut frame);
            f64::from(level(&frame.powers[self.bins(tuning.level_hz())]))
        };
        let levels = (0..FRAMES).map(level).filter(|&level| level > SILENCE.into());
        // A frame at the edge of silence is only partly filled, so a few alone tell nothing.
        let levels = Some(levels.collect::<Vec<_>>()).filter(|it| it.len() > FRAMES as usize / 4);
        let median = levels.and_then(median).unwrap_or(f64::INFINITY);
        median / (self.rate_hz * len as f64 * window::HANN_POWER)
    }

    /// Turns a windowed frame into its spectrum and powers, lowest frequency first.
    fn analyse(&self, frame: &mut Workspace) {
        self.forward.process(&mut frame.bins);
        swap_halves(&mut frame.bins);
        vector::powers(&frame.bins, &mut frame.powers);
    }

    /// Filters a windowed frame.
    fn clean(&self, frame: &mut Workspace, tuning: Tuning) {
        self.analyse(frame);
        let level = level(&frame.powers[self.bins(tuning.level_hz())]);
        notch(&frame.powers, level.max(SILENCE), &mut frame.gains);
        let held = self.bins(tuning.held_hz(0.5));
        frame.gains[..held.start].fill(0.0);
        frame.gains[held.end..].fill(0.0);
        if level < SILENCE {
            return frame.bins.fill(Complex32::ZERO);
        }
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
    }

    fn bins(&self, offsets_hz: Range<f64>) -> Range<usize> {
        let len = self.window.len();
        let bin = |hz: f64| (((hz / self.rate_hz + 0.5) * len as f64) as usize).min(len);
        bin(offsets_hz.start)..bin(offsets_hz.end.max(offsets_hz.start))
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
    let Some(len) = Some(powers.len() / 5).filter(|&len| len > 0) else { return 0.0 };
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
