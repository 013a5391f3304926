//! The last few seconds of baseband, in one slice.

use bytemuck::{cast_slice, cast_slice_mut};
use lut406_dsp::latency::HISTORY_S;
use lut406_dsp::{Complex32, Span, SpanMut};

use crate::plan::Plan;

/// What may pile up before the kept part is moved back to the start. More would spare some moves,
/// and lose as much time to the cache and to page faults. An array's many histories get half of it.
const SPARE_S: f64 = HISTORY_S;

pub(crate) struct History {
    /// Pairs of floats are copied as a block, and complex numbers one by one.
    samples: Vec<[f32; 2]>,
    /// The stream's index of the first.
    first: i64,
    rate_hz: f64,
    capacity: usize,
}

impl History {
    pub fn new(&Plan { rate_hz, channels, .. }: &Plan) -> Self {
        let capacity = ((HISTORY_S + SPARE_S / channels.min(2) as f64) * rate_hz) as usize;
        Self { samples: Vec::with_capacity(capacity), first: 0, rate_hz, capacity }
    }

    /// Adds one step.
    pub fn extend(&mut self, fresh: &[Complex32]) {
        if self.samples.len() + fresh.len() > self.capacity {
            let stale = self.samples.len() - (HISTORY_S * self.rate_hz) as usize;
            self.samples.drain(..stale);
            self.first += stale as i64;
        }
        self.samples.extend_from_slice(cast_slice(fresh));
    }

    pub fn span(&self) -> Span<'_> {
        Span { samples: cast_slice(&self.samples), first: self.first, rate_hz: self.rate_hz }
    }

    pub fn span_mut(&mut self) -> SpanMut<'_> {
        SpanMut {
            samples: cast_slice_mut(&mut self.samples),
            first: self.first,
            rate_hz: self.rate_hz,
        }
    }
}
