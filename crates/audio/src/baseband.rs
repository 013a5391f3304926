//! Brings audio of any rate to the one rate that the rest of the crate works at.

use std::f64::consts::PI;

use lut406_dsp::{Complex32, Resampler, Span};

use crate::waveform::{HALF_BIT_HZ, ROW, STREAM_HZ};

/// The filter passes half the power at the Nyquist frequency of the rows, so that a click, which
/// is white, stays white when rows are taken from the stream.
const CUTOFF_HZ: f64 = 0.54 * HALF_BIT_HZ * ROW as f64;

/// Zero crossings on each side of the filter's peak. A short filter keeps a click short.
const LOBES: f64 = 4.0;

/// Output instants are rounded to this grid, far finer than anything in the audio band.
const GRID_S: f64 = 0.5e-6;

/// Beyond any audio, and low enough that sums stay finite.
const MAX_SAMPLE: f32 = 1e36;

/// Outputs are made 5 ms at a time, so that the caller's blocks do not move their rounding.
const BLOCK: usize = 96;

/// The audio at [`STREAM_HZ`], without delay: output `n` is at `n / STREAM_HZ` seconds.
pub(crate) struct Baseband {
    resampler: Resampler,
    rate_hz: f64,
    /// The input that is still needed, and the stream's index of its first sample.
    pending: Vec<Complex32>,
    first: i64,
    produced: usize,
}

impl Baseband {
    pub fn new(rate_hz: f64) -> Self {
        let lobe_s = 0.5 / CUTOFF_HZ.min(rate_hz / 2.0);
        let response = |time_s| kernel(time_s / lobe_s);
        let resampler =
            Resampler::with_response(rate_hz, STREAM_HZ, LOBES * lobe_s, GRID_S, response);
        Self {
            first: -(resampler.reach() as i64),
            resampler,
            rate_hz,
            pending: Vec::new(),
            produced: 0,
        }
    }

    /// Appends to `out` all that `samples` complete. A sample that is no number repeats the last.
    pub fn push(&mut self, samples: &[f32], out: &mut Vec<f32>) {
        let mut last = self.pending.last().copied().unwrap_or_default();
        for &sample in samples {
            if sample.abs() < MAX_SAMPLE {
                last = sample.into();
            }
            // An offset that began with the stream would be a step.
            if self.pending.is_empty() {
                self.pending.resize(self.resampler.reach(), last);
            }
            self.pending.push(last);
        }
        while self.produced + BLOCK <= self.complete() {
            self.produce(BLOCK, out);
        }
        let needed = (self.produced as f64 * self.rate_hz / STREAM_HZ) as i64
            - self.resampler.reach() as i64;
        self.pending.drain(..(needed - std::mem::replace(&mut self.first, needed)) as usize);
    }

    /// Appends the outputs up to the last input sample.
    pub fn finish(&mut self, out: &mut Vec<f32>) {
        if let Some(last) = self.pending.last() {
            self.push(&vec![last.re; self.resampler.reach()], out);
            self.produce(self.complete() - self.produced, out);
        }
    }

    /// The number of outputs whose input has all come.
    fn complete(&self) -> usize {
        let usable = self.first + self.pending.len() as i64 - self.resampler.reach() as i64;
        (usable as f64 * STREAM_HZ / self.rate_hz) as usize
    }

    fn produce(&mut self, count: usize, out: &mut Vec<f32>) {
        let input = Span { samples: &self.pending, first: self.first, rate_hz: self.rate_hz };
        let outputs = self.resampler.extract(input, 0.0, self.produced as f64 / STREAM_HZ, count);
        out.extend(outputs.iter().map(|output| output.re));
        self.produced += count;
    }
}

/// A sinc under a Hann window, `x` lobes from its peak.
fn kernel(x: f64) -> f64 {
    let sinc = if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
    if x.abs() < LOBES { sinc * (0.5 + 0.5 * (PI * x / LOBES).cos()) } else { 0.0 }
}
