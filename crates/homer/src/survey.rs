//! Finds what may be a homer in the channel's spectrum: a carrier's line, or the hump of an old ELT
//! that has no carrier.

use std::ops::Range;

use lut406_dsp::statistics::{mean, median, quantile};
use lut406_dsp::{Complex32, Fft, Span, window};

/// Its 12 Hz of bandwidth hold the Doppler spread from a car.
const FRAME_S: f64 = 0.125;

/// The spectrum is a mean over about this many frames, which overlap by half: two seconds.
const FRAMES: f32 = 32.0;

/// The noise is measured in blocks of this width. Signals may fill most of them.
const BLOCK_HZ: f64 = 1000.0;
const QUIET_SHARE: f64 = 0.25;

/// Noise passes this many deviations in one bin of fifty million.
const DEVIATIONS: f32 = 5.5;

/// A carrier's power is taken within the first of these, and what it stands on out to the second.
pub const LINE_HZ: f64 = 40.0;
const SURROUNDINGS_HZ: f64 = 240.0;

/// A homer's sidebands ripple by less than this, even if its tone moves in steps.
const LEAST_PROMINENCE: f32 = 2.5;

/// Half of the width in which pulses of a homer's tones have most of their power.
pub const HUMP_HZ: f64 = 1500.0;

/// The square of a weaker hump has too little tone for a sweep to be recognised.
const LEAST_HUMP: f32 = 0.15;

/// Something in the spectrum, with its power over what surrounds it.
#[derive(Clone, Copy, Debug)]
pub struct Peak {
    pub offset_hz: f64,
    pub power: f32,
}

pub struct Survey {
    fft: Fft,
    window: Vec<f32>,
    bin_hz: f64,
    /// The offset of `densities[0]`, in bins.
    first_bin: i64,
    /// Power for each hertz, over the offsets that are searched.
    densities: Vec<f32>,
    frames: f32,
    /// The sample at which the next frame starts.
    next: i64,
    /// The density of the noise.
    pub noise: f32,
}

impl Survey {
    pub fn new(rate_hz: f64, search_hz: &Range<f64>) -> Self {
        let len = Fft::fast_len((FRAME_S * rate_hz) as usize);
        let mut window = Vec::from_iter(window::hann((FRAME_S * rate_hz) as usize));
        let scale = (window.len() as f64 * window::HANN_POWER * rate_hz).sqrt().recip() as f32;
        window.iter_mut().for_each(|weight| *weight *= scale);
        let bin_hz = rate_hz / len as f64;
        let [first_bin, end_bin] = [search_hz.start, search_hz.end].map(|hz| (hz / bin_hz) as i64);
        let densities = vec![0.0; (end_bin - first_bin) as usize];
        let fft = Fft::forward(len);
        Self { fft, window, bin_hz, first_bin, densities, frames: 0.0, next: 0, noise: 0.0 }
    }

    /// Takes in the frames that end by `end_s`.
    pub fn advance(&mut self, band: Span<'_>, end_s: f64) {
        let (len, mut bins) = (self.window.len(), vec![Complex32::ZERO; self.fft.points()]);
        while self.next + len as i64 <= band.index_at(end_s) {
            band.copy_to(self.next, &mut bins[..len]);
            bins.iter_mut().zip(&self.window).for_each(|(sample, weight)| *sample *= weight);
            bins[len..].fill(Complex32::ZERO);
            self.fft.process(&mut bins);
            self.frames = FRAMES.min(self.frames + 1.0);
            for (bin, density) in (self.first_bin..).zip(&mut self.densities) {
                let power = bins[bin.rem_euclid(bins.len() as i64) as usize].norm_sqr();
                *density += (power - *density) / self.frames;
            }
            self.next += len as i64 / 2;
        }
        let blocks = self.densities.chunks_exact(self.bins(BLOCK_HZ).min(self.densities.len()));
        let means = blocks.map(|block| mean(block.iter().copied()));
        // One bin scatters by 1/√frames, and about half of a block's are independent.
        let scatter = (self.frames.max(1.0) * self.bins(BLOCK_HZ) as f32 / 2.0).sqrt().recip();
        self.noise = quantile(means, QUIET_SHARE).unwrap_or(0.0) / (1.0 - 0.67 * scatter);
    }

    /// The strongest first.
    pub fn lines(&self) -> Vec<Peak> {
        // The Wilson-Hilferty approximation of a mean of so many powers.
        let quantile = |z: f32| {
            let variance = (9.0 * self.frames.max(1.0)).recip();
            (1.0 - variance + z * variance.sqrt()).powi(3)
        };
        let least = quantile(DEVIATIONS).max(LEAST_PROMINENCE);
        let (all, near, far) = (&self.densities, self.bins(LINE_HZ), self.bins(SURROUNDINGS_HZ));
        let line = |at: usize| {
            let own = &all[at - near..=at + near];
            own.iter().all(|&it| it <= all[at]).then_some(())?;
            let sides = [&all[at - far..at - near], &all[at + near..at + far]];
            let [below, above] = sides.map(|side| median(side.iter().copied()).unwrap_or(0.0));
            let floor = (below.max(above) / quantile(0.0)).max(self.noise);
            (all[at] > least * floor).then(|| self.peak(at - near, own, floor))
        };
        let inner = far..all.len().saturating_sub(far);
        let high = inner.filter(|&at| self.noise > 0.0 && all[at] > least * self.noise);
        strongest_first(high.filter_map(line).collect())
    }

    /// The strongest first. A homer with a carrier makes one too.
    pub fn humps(&self) -> Vec<Peak> {
        let (all, reach) = (&self.densities, self.bins(HUMP_HZ));
        let around = |at: usize| at.saturating_sub(reach)..all.len().min(at + reach);
        let scatter = (self.frames.max(1.0) * reach as f32).sqrt().recip();
        let least = self.noise * (1.0 + LEAST_HUMP.max(DEVIATIONS * scatter));
        let steps = (0..all.len()).step_by(reach.div_ceil(4));
        let means = Vec::from_iter(steps.map(|at| (at, mean(all[around(at)].iter().copied()))));
        let is_top = |&&(at, level): &&(usize, f32)| {
            let mut near = means.iter().filter(|(other, _)| other.abs_diff(at) <= 2 * reach);
            level > least && near.all(|&(_, other)| other <= level)
        };
        let hump =
            |&(at, _): &(usize, f32)| self.peak(around(at).start, &all[around(at)], self.noise);
        strongest_first(means.iter().filter(is_top).map(hump).collect())
    }

    /// Its middle is weighted by the square of the excess, which the noise at its edges hardly moves.
    fn peak(&self, first: usize, densities: &[f32], floor: f32) -> Peak {
        let excess = densities.iter().map(|&it| f64::from(it - floor));
        let weights = excess.clone().map(|it| it.max(0.0).powi(2));
        let moment: f64 = weights.clone().zip(0..).map(|(weight, at)| weight * f64::from(at)).sum();
        let bin = (self.first_bin + first as i64) as f64 + moment / weights.sum::<f64>();
        Peak { offset_hz: bin * self.bin_hz, power: (excess.sum::<f64>() * self.bin_hz) as f32 }
    }

    fn bins(&self, hz: f64) -> usize {
        (hz / self.bin_hz).round() as usize
    }
}

fn strongest_first(mut peaks: Vec<Peak>) -> Vec<Peak> {
    peaks.sort_by(|a, b| b.power.total_cmp(&a.power));
    peaks
}
