//! Short spectra of a whole band, which all the detectors of a stream share.

use std::collections::VecDeque;
use std::ops::Range;

use super::fft::aligned;
use crate::latency::HISTORY_S;
use crate::simd::vectorized;
use crate::{Complex32, Fft, Span, vector};

const HOP_S: f64 = Spectrogram::HOP_S;
const SEGMENT: usize = Spectrogram::SEGMENT;

/// Frames kept: as many as may be asked for again.
const KEPT: usize = (HISTORY_S / HOP_S) as usize;

/// One frame: the spectrum around the time `number × HOP_S`.
#[derive(Default)]
pub struct Periodogram {
    number: i64,
    /// The first and last sample. A burst outlasts a frame, so subtracting one changes either.
    ends: [Complex32; 2],
    /// The density in each bin.
    pub powers: Vec<f32>,
    /// The same for each [`SEGMENT`](Spectrogram::SEGMENT) of bins. The last may have fewer.
    pub segments: Vec<SegmentLevels>,
}

/// The densities in a run of bins.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SegmentLevels {
    /// That of the strongest bin.
    pub peak: f32,
    /// That of the noise, which a carrier hardly moves.
    pub noise: f32,
}

/// Computes frames when they are asked for, and again if the samples have changed.
pub struct Spectrogram {
    fft: Fft,
    /// Makes the power of a bin of noise its density.
    scale: f32,
    buffer: Vec<Complex32>,
    /// The bins kept, counted from 0 Hz.
    bins: Range<isize>,
    bin_hz: f64,
    frames: VecDeque<Periodogram>,
}

impl Spectrogram {
    /// The time between frames. Each is about as long, so that one always lies almost wholly within
    /// a tone of 160 ms.
    pub const HOP_S: f64 = 0.1;

    /// Bins that share an estimate of the noise, about 2 kHz.
    pub const SEGMENT: usize = 256;

    /// The relative variance of that estimate, in white noise. The logarithm of a bin has a
    /// variance of π²/6, and under the sine window a covariance of Li₂(¼) with each neighbour.
    pub const NOISE_VARIANCE: f32 = (1.645 + 2.0 * 0.268) / SEGMENT as f32;

    /// The spectra of the offsets `band_hz`, in a stream of `rate_hz` samples a second.
    pub fn new(rate_hz: f64, band_hz: Range<f64>) -> Self {
        let points = Self::points(rate_hz);
        let bin_hz = rate_hz / points as f64;
        let half = points as isize / 2;
        let bin_at = |hz: f64| ((hz / bin_hz).round() as isize).clamp(-half, half);
        Self {
            fft: Fft::forward(points),
            scale: (2.0 * points as f64 * rate_hz).recip() as f32,
            buffer: Vec::new(),
            bins: bin_at(band_hz.start)..bin_at(band_hz.end.max(band_hz.start)),
            bin_hz,
            frames: VecDeque::new(),
        }
    }

    /// The length of a frame's transform in a stream of `rate_hz`.
    #[doc(hidden)]
    pub fn points(rate_hz: f64) -> usize {
        frame_len((HOP_S * rate_hz) as usize)
    }

    /// How many bins a frame has.
    pub fn bins(&self) -> usize {
        self.bins.len()
    }

    /// The offset of a bin.
    pub fn frequency_hz(&self, bin: usize) -> f64 {
        ((self.bins.start + bin as isize) as f64 + 0.5) * self.bin_hz
    }

    /// Computes the frames from number `first` on that end by `now_s`, a few at most, while their
    /// samples are still in the cache.
    pub fn look_ahead(&mut self, signal: Span<'_>, first: i64, now_s: f64) {
        let last =
            ((now_s - self.fft.points() as f64 / signal.rate_hz / 2.0) / HOP_S).floor() as i64;
        (first..=last).take(KEPT / 4).for_each(|number| self.refresh(signal, number));
    }

    /// Forgets the frames that reach into `times_s`, whose samples have changed for less than a frame.
    #[doc(hidden)]
    pub fn forget(&mut self, times_s: &Range<f64>) {
        self.frames.retain(|frame| {
            !(times_s.start - HOP_S..times_s.end + HOP_S).contains(&(frame.number as f64 * HOP_S))
        });
    }

    /// `N` frames from number `first` on.
    pub fn frames<const N: usize>(&mut self, signal: Span<'_>, first: i64) -> [&Periodogram; N] {
        (first..).take(N).for_each(|number| self.refresh(signal, number));
        std::array::from_fn(|index| &self.frames[self.frames.len() - N + index])
    }

    fn refresh(&mut self, signal: Span<'_>, number: i64) {
        let points = self.fft.points() as i64;
        let start = signal.index_at(number as f64 * HOP_S) - points / 2;
        let samples = signal.part(start..start + points).samples;
        let ends = [samples.first(), samples.last()].map(|end| end.copied().unwrap_or_default());
        // The frame goes to the back of the queue, so the one least lately used is the one reused.
        let place = self.frames.iter().position(|frame| frame.number == number);
        let old =
            self.frames.remove(place.unwrap_or(if self.frames.len() < KEPT { KEPT } else { 0 }));
        let frame = match old {
            Some(frame) if frame.number == number && frame.ends == ends => frame,
            stale => {
                let mut powers = stale.unwrap_or_default().powers;
                powers.resize(self.bins(), 0.0);
                self.transform(signal, start, &mut powers);
                let summary = |bins: &[f32]| SegmentLevels {
                    peak: vector::peak(bins),
                    noise: vector::noise_mean(bins),
                };
                Periodogram {
                    number,
                    ends,
                    segments: powers.chunks(SEGMENT).map(summary).collect(),
                    powers,
                }
            }
        };
        self.frames.push_back(frame);
    }

    fn transform(&mut self, signal: Span<'_>, start: i64, powers: &mut [f32]) {
        let points = self.fft.points();
        let part = signal.part(start..start + points as i64);
        let (mut scale, buffer) = (self.scale, aligned(&mut self.buffer, points));
        if part.samples.is_empty() {
            return powers.fill(0.0);
        } else if part.samples.len() == points {
            self.fft.process_into(part.samples, buffer);
        } else {
            signal.copy_to(start, buffer);
            self.fft.process(buffer);
            let skipped = (part.first - start) as usize;
            if skipped <= points / 2 {
                // A carrier that the stream's start cuts must still outshine what its data leave.
                scale *= (points as f32 / (points - skipped) as f32).powi(2);
            }
        }
        // Negative frequencies lie at the end of the transform.
        let first = self.bins.start.rem_euclid(points as isize) as usize;
        let (below, above) = powers.split_at_mut(powers.len().min(points - first));
        windowed_powers(&buffer[first..], scale, below);
        windowed_powers(buffer, scale, above);
        if let Some(last) = below.get_mut(points - first - 1) {
            *last = (buffer[points - 1] - buffer[0]).norm_sqr() * scale;
        }
    }
}

/// The shortest length from `len` up that is a multiple of 32 with only small factors. Beyond the
/// nearest cache, 24,192 points take a third less time than the 24,576 of [`Fft::fast_len`], whose
/// strides all fall in the same cache sets.
fn frame_len(len: usize) -> usize {
    let odd = [1, 3, 9, 27].into_iter().flat_map(|threes| [1, 5, 7, 25].map(|it| it * threes));
    odd.map(|odd| odd * len.div_ceil(odd).next_power_of_two().max(32)).fold(usize::MAX, usize::min)
}

/// Half a sine is two tones, half a bin either side of 0 Hz. So the spectrum under that window,
/// midway between two bins of the plain one, is their difference.
fn windowed_powers(bins: &[Complex32], scale: f32, out: &mut [f32]) {
    vectorized(
        #[inline(always)]
        || {
            for ((power, below), above) in out.iter_mut().zip(bins).zip(&bins[1..]) {
                *power = (below - above).norm_sqr() * scale;
            }
        },
    )
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::Oscillator;

    #[test]
    fn each_bin_is_the_density_under_a_sine_window_at_its_frequency() {
        const RATE_HZ: f64 = 2560.0;
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        let samples: Vec<_> =
            (0..1000).map(|_| Complex32::new(rng.random(), rng.random())).collect();
        let mut spectrogram = Spectrogram::new(RATE_HZ, -RATE_HZ / 2.0..RATE_HZ / 2.0);
        let powers = spectrogram.frames::<1>(Span::new(&samples, RATE_HZ), 2)[0].powers.clone();
        assert_eq!(powers.len(), 256);
        for (bin, power) in powers.into_iter().enumerate() {
            let mut frame = samples[384..640].to_vec();
            let cycles_per_sample = -spectrogram.frequency_hz(bin) / RATE_HZ;
            Oscillator { cycles_per_sample }.mix(0, &mut frame);
            let weight = |n: usize| (std::f32::consts::PI * n as f32 / 256.0).sin();
            let sum: Complex32 = frame.iter().enumerate().map(|(n, x)| x * weight(n)).sum();
            let density = sum.norm_sqr() / (128.0 * RATE_HZ as f32);
            assert!((power - density).abs() < 1e-3 * density + 1e-8, "{bin}");
        }
    }
}
