//! Stretches of a sample stream that know where in the stream they lie.

use std::ops::Range;

use num_complex::Complex32;

use crate::simd::vectorized;
use crate::vector::is_recorded;

/// A stretch of a complex stream. Sample `n` of the stream is at `n / rate_hz` seconds, and the
/// stream counts as zero outside the stretch.
#[derive(Clone, Copy, Debug)]
pub struct Span<'a> {
    /// The samples at hand.
    pub samples: &'a [Complex32],
    /// The stream's index of `samples[0]`.
    pub first: i64,
    /// Samples a second.
    pub rate_hz: f64,
}

/// A [`Span`] that can be written to.
#[derive(Debug)]
pub struct SpanMut<'a> {
    /// The samples at hand.
    pub samples: &'a mut [Complex32],
    /// The stream's index of `samples[0]`.
    pub first: i64,
    /// Samples a second.
    pub rate_hz: f64,
}

impl<'a> Span<'a> {
    /// A whole stream, starting at time zero.
    pub fn new(samples: &'a [Complex32], rate_hz: f64) -> Self {
        Self { samples, first: 0, rate_hz }
    }

    /// The stream's index of the sample after the last.
    pub fn end(&self) -> i64 {
        self.first + self.samples.len() as i64
    }

    /// The stream's index of the first sample at or after `time_s`.
    pub fn index_at(&self, time_s: f64) -> i64 {
        (time_s * self.rate_hz).ceil() as i64
    }

    /// The time of the stream's sample `index`.
    pub fn time_of(&self, index: i64) -> f64 {
        index as f64 / self.rate_hz
    }

    /// The part of this span with the stream's `indices`; shorter where they reach outside it.
    pub fn part(&self, indices: Range<i64>) -> Span<'a> {
        let within = overlap(self.first, self.samples.len(), indices);
        Span { first: self.first + within.start as i64, samples: &self.samples[within], ..*self }
    }

    /// The share of its samples during `times_s` that were recorded. Zeros were not: they stand for a
    /// gap, or for what has been blanked.
    #[doc(hidden)]
    pub fn recorded_share(&self, times_s: Range<f64>) -> f32 {
        let indices = self.index_at(times_s.start)..self.index_at(times_s.end);
        let samples = self.part(indices.clone()).samples;
        let recorded = vectorized(
            #[inline(always)]
            || samples.iter().filter(|&&sample| is_recorded(sample)).count(),
        );
        recorded as f32 / (indices.end - indices.start).max(1) as f32
    }

    /// Fills `out` with the stream from index `first` on.
    pub fn copy_to(&self, first: i64, out: &mut [Complex32]) {
        let part = self.part(first..first + out.len() as i64);
        let within = overlap(first, out.len(), part.first..part.end());
        out[..within.start].fill(Complex32::ZERO);
        out[within.end..].fill(Complex32::ZERO);
        out[within].copy_from_slice(part.samples);
    }
}

impl<'a> SpanMut<'a> {
    /// A whole stream, starting at time zero.
    pub fn new(samples: &'a mut [Complex32], rate_hz: f64) -> Self {
        Self { samples, first: 0, rate_hz }
    }

    /// The same samples, to read.
    pub fn as_span(&self) -> Span<'_> {
        Span { samples: self.samples, first: self.first, rate_hz: self.rate_hz }
    }

    /// The part of this span with the stream's `indices`; shorter where they reach outside it.
    pub fn part(&mut self, indices: Range<i64>) -> SpanMut<'_> {
        let within = overlap(self.first, self.samples.len(), indices);
        let first = self.first + within.start as i64;
        SpanMut { samples: &mut self.samples[within], first, rate_hz: self.rate_hz }
    }
}

/// Where the stream's `indices` fall in a slice of `len` samples that starts at index `first`.
fn overlap(first: i64, len: usize, indices: Range<i64>) -> Range<usize> {
    let start = indices.start.saturating_sub(first).clamp(0, len as i64);
    let end = indices.end.saturating_sub(first).clamp(start, len as i64);
    start as usize..end as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stream_is_zero_outside_the_span() {
        let samples = [1.0, 2.0, 3.0].map(Complex32::from);
        let span = Span { samples: &samples, first: 10, rate_hz: 1.0 };
        let copied = |first| {
            let mut out = [Complex32::I; 4];
            span.copy_to(first, &mut out);
            out.map(|x| x.norm())
        };
        assert_eq!(copied(8), [0.0, 0.0, 1.0, 2.0]);
        assert_eq!(copied(11), [2.0, 3.0, 0.0, 0.0]);
        assert_eq!(copied(0), [0.0; 4]);
        assert_eq!(copied(20), [0.0; 4]);
    }
}
