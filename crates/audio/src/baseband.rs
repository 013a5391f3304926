//! Brings audio of any rate to the one rate that the rest of the crate works at.

use std::f64::consts::PI;

use crate::math::dot;
use crate::waveform::{HALF_BIT_HZ, ROW, STREAM_HZ};

/// The filter passes half the power at the Nyquist frequency of the rows, so that a click, which
/// is white, stays white when rows are taken from the stream.
const CUTOFF_HZ: f64 = 0.54 * HALF_BIT_HZ * ROW as f64;

/// Zero crossings on each side of the filter's peak. A short filter keeps a click short.
const LOBES: f64 = 4.0;

/// Output instants are rounded to this grid, far finer than anything in the audio band.
const GRID_HZ: f64 = 2e6;

/// Beyond any audio, and low enough that sums stay finite.
const MAX_SAMPLE: f32 = 1e36;

/// A polyphase resampler without delay: output `n` is at `n / STREAM_HZ` seconds.
pub(crate) struct Resampler {
    /// Input samples for each output.
    step: f64,
    /// One filter for each fraction of an input sample.
    filters: Vec<Vec<f32>>,
    /// Input samples on each side of an output that count towards it.
    reach: usize,
    /// The input that is still needed, after `reach` samples of padding at the very start.
    pending: Vec<f32>,
    dropped: u64,
    produced: u64,
}

impl Resampler {
    pub fn new(rate_hz: f64) -> Self {
        let lobe = rate_hz / (2.0 * CUTOFF_HZ.min(rate_hz / 2.0));
        // A multiple of four makes filters of whole vectors.
        let reach = ((LOBES * lobe).ceil() as usize).next_multiple_of(4);
        let phases = (GRID_HZ / rate_hz).ceil() as usize;
        let filters = (0..phases)
            .map(|phase| {
                let centre = reach as f64 - 1.0 + (phase as f64 + 0.5) / phases as f64;
                let taps: Vec<_> =
                    (0..2 * reach).map(|k| kernel((k as f64 - centre) / lobe)).collect();
                let sum: f64 = taps.iter().sum();
                taps.iter().map(|tap| (tap / sum) as f32).collect()
            })
            .collect();
        Self {
            step: rate_hz / STREAM_HZ,
            filters,
            reach,
            pending: Vec::new(),
            dropped: 0,
            produced: 0,
        }
    }

    /// Appends to `out` all that `samples` complete. A sample that is no number repeats the last.
    pub fn push(&mut self, samples: &[f32], out: &mut Vec<f32>) {
        let mut last = self.pending.last().copied().unwrap_or(0.0);
        for &sample in samples {
            if sample.abs() < MAX_SAMPLE {
                last = sample;
            }
            if self.pending.is_empty() {
                self.pending.resize(self.reach - 1, last);
            }
            self.pending.push(last);
        }
        self.filter(out);
    }

    /// Appends the outputs up to the last input sample.
    pub fn finish(&mut self, out: &mut Vec<f32>) {
        if let Some(&last) = self.pending.last() {
            self.push(&vec![last; self.reach], out);
        }
    }

    fn filter(&mut self, out: &mut Vec<f32>) {
        loop {
            let position = self.produced as f64 * self.step;
            let whole = position as u64;
            let first = (whole - self.dropped) as usize;
            let Some(input) = self.pending.get(first..first + 2 * self.reach) else {
                self.pending.drain(..first);
                self.dropped = whole;
                return;
            };
            let phase = ((position - whole as f64) * self.filters.len() as f64) as usize;
            out.push(dot::<8>(input, &self.filters[phase]));
            self.produced += 1;
        }
    }
}

/// A sinc under a Hann window, `x` lobes from its peak.
fn kernel(x: f64) -> f64 {
    let sinc = if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
    if x.abs() < LOBES { sinc * (0.5 + 0.5 * (PI * x / LOBES).cos()) } else { 0.0 }
}
