//! Short spectra of the whole band, each about as long as a burst's carrier.

use std::collections::VecDeque;
use std::ops::Range;

use lut406_dsp::{Complex32, Fft, Span, vector, window};

/// With this window and hop, one frame always lies almost wholly within a 160 ms carrier.
const WINDOW_S: f64 = 0.1;
pub(crate) const HOP_S: f64 = 0.1;

/// Frames kept: those between the two passes of the receiver, and their neighbours.
const KEPT: usize = 24;

/// Bins that share a first estimate of the noise, about 2 kHz.
pub(crate) const SEGMENT: usize = 256;

/// The spectrum around the time `number × HOP_S`.
#[derive(Default)]
pub(crate) struct Spectrum {
    number: i64,
    /// The first and last sample. A burst outlasts a frame, so subtracting one changes either.
    ends: [Complex32; 2],
    pub powers: Vec<f32>,
    /// The strongest bin of each segment, and its noise.
    pub segments: Vec<(f32, f32)>,
}

/// Computes frames when they are asked for, and again if the samples have changed.
pub(crate) struct Spectrogram {
    fft: Fft,
    window: Vec<f32>,
    buffer: Vec<Complex32>,
    /// The bins kept, counted from 0 Hz.
    bins: Range<isize>,
    bin_hz: f64,
    frames: VecDeque<Spectrum>,
}

impl Spectrogram {
    pub fn new(rate_hz: f64, band_hz: Range<f64>) -> Self {
        let points = Fft::fast_len((WINDOW_S * rate_hz) as usize);
        let bin_hz = rate_hz / points as f64;
        let half = points as isize / 2;
        let bin_at = |hz: f64| ((hz / bin_hz).round() as isize).clamp(-half, half);
        // Scaled so that the power of a bin of noise is its density.
        let scale = (2.0 / (points as f64 * rate_hz)).sqrt() as f32;
        let sine = window::sine(points).map(|weight| scale * weight);
        Self {
            fft: Fft::forward(points),
            window: sine.collect(),
            buffer: vec![Complex32::ZERO; points],
            bins: bin_at(band_hz.start)..bin_at(band_hz.end.max(band_hz.start)),
            bin_hz,
            frames: VecDeque::new(),
        }
    }

    pub fn bins(&self) -> usize {
        self.bins.len()
    }

    pub fn frequency_hz(&self, bin: usize) -> f64 {
        (self.bins.start + bin as isize) as f64 * self.bin_hz
    }

    /// Computes the frames from number `first` on that end by `now_s`, a few at most, while their
    /// samples are still in the cache.
    pub fn look_ahead(&mut self, signal: Span<'_>, first: i64, now_s: f64) {
        let last =
            ((now_s - self.buffer.len() as f64 / signal.rate_hz / 2.0) / HOP_S).floor() as i64;
        (first..=last).take(KEPT / 3).for_each(|number| self.refresh(signal, number));
    }

    /// `N` frames from number `first` on.
    pub fn frames<const N: usize>(&mut self, signal: Span<'_>, first: i64) -> [&Spectrum; N] {
        (first..).take(N).for_each(|number| self.refresh(signal, number));
        std::array::from_fn(|index| &self.frames[self.frames.len() - N + index])
    }

    fn refresh(&mut self, signal: Span<'_>, number: i64) {
        let points = self.buffer.len() as i64;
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
                let summary = |bins: &[f32]| (vector::peak(bins), vector::noise_mean(bins));
                Spectrum {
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
        let points = self.buffer.len();
        let part = signal.part(start..start + points as i64);
        if part.samples.is_empty() {
            return powers.fill(0.0);
        } else if part.samples.len() < points {
            self.buffer.fill(Complex32::ZERO);
        }
        let skipped = (part.first - start) as usize;
        vector::weigh(part.samples, &self.window[skipped..], &mut self.buffer[skipped..]);
        if (1..=points / 2).contains(&skipped) {
            // A carrier that the stream's start cuts must still outshine what its data leave of it.
            let gain = points as f32 / (points - skipped) as f32;
            self.buffer.iter_mut().for_each(|sample| *sample *= gain);
        }
        self.fft.process(&mut self.buffer);
        // Negative frequencies lie at the end of the transform.
        let first = self.bins.start.rem_euclid(points as isize) as usize;
        let (below, above) = powers.split_at_mut(powers.len().min(points - first));
        vector::powers(&self.buffer[first..], below);
        vector::powers(&self.buffer, above);
    }
}
