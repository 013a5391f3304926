//! A spectrogram of demodulated sound, in which noise, interference and loudness count for nothing.

use std::array::from_fn;
use std::f32::consts::LN_2;

use lut406_dsp::statistics::{mean, median, quantile};
use lut406_dsp::{Complex32, Fft, window};

use crate::channel::TONE_RATE_HZ;

/// 24 ms, in which the fastest sweep moves by about the frame's own bandwidth.
const FRAME: usize = 96;
const HOP: usize = 40;
const POINTS: usize = 128;

pub const HOP_S: f64 = HOP as f64 / TONE_RATE_HZ;
pub const BIN_HZ: f32 = TONE_RATE_HZ as f32 / POINTS as f32;

/// The bins reach from 220 to 1690 Hz, a little beyond a homer's 300 to 1600.
const FIRST_BIN: usize = 7;
pub const BINS: usize = 48;
pub const LOWEST_HZ: f32 = FIRST_BIN as f32 * BIN_HZ;

/// Neighbouring frames overlap, so a sum over frames has this many times their variance.
pub const OVERLAP: f32 = 1.5;

/// No bin is raised as if its noise were further under a usual bin's mean than this. Else a strong
/// tone's faint harmonics would weigh as much as it does.
const DYNAMIC_RANGE: f32 = 0.3;

pub type Frame = [f32; BINS];

/// How the sound was demodulated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sound {
    /// It is real.
    Plain,
    /// The imaginary part has all that the real part has, but for the signal.
    Coherent,
}

/// Each cell has a mean of zero without a signal. The first frame is centred on [`first_s`].
pub fn frames(samples: &[Complex32], sound: Sound) -> Vec<Frame> {
    let (fft, weights) = (Fft::forward(POINTS), Vec::from_iter(window::sine(FRAME)));
    // The powers of the real part, and of the imaginary part.
    let powers = |samples: &[Complex32]| -> [Frame; 2] {
        let mut bins = [Complex32::ZERO; POINTS];
        bins.iter_mut().zip(samples.iter().zip(&weights)).for_each(|(bin, (z, w))| *bin = z * w);
        fft.process(&mut bins);
        let part = |k: usize, sign: f32| (bins[k] + sign * bins[POINTS - k].conj()).norm_sqr();
        [1.0, -1.0].map(|sign| from_fn(|bin| part(FIRST_BIN + bin, sign)))
    };
    let powers = Vec::from_iter(samples.windows(FRAME).step_by(HOP).map(powers));
    let column = |bin: usize| powers.iter().map(move |[real, _]| real[bin]);
    // A sweep is in any one bin for too short a time to move its median.
    let floors: Frame = from_fn(|bin| median(column(bin)).unwrap_or(0.0) / LN_2);
    let least = DYNAMIC_RANGE * median((0..BINS).map(|bin| mean(column(bin)))).unwrap_or(0.0);
    // Only what is no part of the signal is weighed down. A tone that it sends, or one that is keyed,
    // must stay loud, so that a sweep cannot be fitted to the noise beside it.
    let noise = |bin: usize| match sound {
        Sound::Coherent => {
            median(powers.iter().map(|[_, imaginary]| imaginary[bin])).map(|it| it / LN_2)
        }
        Sound::Plain => quantile(column(bin), 0.25).map(|it| it / (4.0_f32 / 3.0).ln()),
    };
    let scales: Frame = from_fn(|bin| noise(bin).unwrap_or(0.0).max(least).max(1e-30).recip());
    let frame = |[real, imaginary]: &[Frame; 2]| {
        let without = if sound == Sound::Coherent { imaginary } else { &floors };
        let loudness = mean((0..BINS).map(|bin| real[bin] * scales[bin])).max(1.0);
        from_fn(|bin| (real[bin] - without[bin]) * scales[bin] / loudness)
    };
    powers.iter().map(frame).collect()
}

pub fn first_s() -> f64 {
    (FRAME - 1) as f64 / 2.0 / TONE_RATE_HZ
}
