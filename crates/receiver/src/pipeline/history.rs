//! The last few seconds of baseband, in one slice.

use lut406_dsp::latency::HISTORY_S;
use lut406_dsp::{Complex32, Span, SpanMut};
use memmap2::MmapMut;

/// What may pile up before the kept part is moved back to the start.
const CAPACITY_S: f64 = 8.0;

pub(crate) struct History {
    /// Only the first `len` samples count.
    memory: MmapMut,
    len: usize,
    /// The stream's index of the first.
    first: i64,
    rate_hz: f64,
}

impl History {
    pub fn new(rate_hz: f64) -> Self {
        let bytes = (CAPACITY_S * rate_hz) as usize * size_of::<Complex32>();
        let memory = MmapMut::map_anon(bytes).expect("there is memory for the history");
        // Huge pages spare a replay thousands of page faults. Without them it works all the same.
        #[cfg(target_os = "linux")]
        let _ = memory.advise(memmap2::Advice::HugePage);
        Self { memory, len: 0, first: 0, rate_hz }
    }

    /// Adds one step.
    pub fn extend(&mut self, fresh: &[Complex32]) {
        let samples: &mut [Complex32] = bytemuck::cast_slice_mut(&mut self.memory);
        if self.len + fresh.len() > samples.len() {
            let stale = self.len - (HISTORY_S * self.rate_hz) as usize;
            samples.copy_within(stale..self.len, 0);
            (self.first, self.len) = (self.first + stale as i64, self.len - stale);
        }
        samples[self.len..][..fresh.len()].copy_from_slice(fresh);
        self.len += fresh.len();
    }

    pub fn span(&self) -> Span<'_> {
        let samples = &bytemuck::cast_slice(&self.memory)[..self.len];
        Span { samples, first: self.first, rate_hz: self.rate_hz }
    }

    pub fn span_mut(&mut self) -> SpanMut<'_> {
        let samples = &mut bytemuck::cast_slice_mut(&mut self.memory)[..self.len];
        SpanMut { samples, first: self.first, rate_hz: self.rate_hz }
    }
}
