//! The last few seconds of baseband, in one slice.

use lut406_dsp::latency::HISTORY_S;
use lut406_dsp::{Complex32, Span, SpanMut};

/// What may pile up before the kept part is moved back to the start.
const CAPACITY_S: f64 = 8.0;

pub(crate) struct History {
    /// Only the first `len` count.
    samples: Vec<Complex32>,
    len: usize,
    /// The stream's index of `samples[0]`.
    first: i64,
    rate_hz: f64,
}

impl History {
    pub fn new(rate_hz: f64) -> Self {
        Self {
            samples: bytemuck::zeroed_vec((CAPACITY_S * rate_hz) as usize),
            len: 0,
            first: 0,
            rate_hz,
        }
    }

    /// Adds one step.
    pub fn extend(&mut self, fresh: &[Complex32]) {
        if self.len + fresh.len() > self.samples.len() {
            let stale = self.len - (HISTORY_S * self.rate_hz) as usize;
            self.samples.copy_within(stale..self.len, 0);
            (self.first, self.len) = (self.first + stale as i64, self.len - stale);
        }
        self.samples[self.len..][..fresh.len()].copy_from_slice(fresh);
        self.len += fresh.len();
    }

    pub fn span(&self) -> Span<'_> {
        Span { samples: &self.samples[..self.len], first: self.first, rate_hz: self.rate_hz }
    }

    pub fn span_mut(&mut self) -> SpanMut<'_> {
        SpanMut { samples: &mut self.samples[..self.len], first: self.first, rate_hz: self.rate_hz }
    }
}
