//! A burst's samples on its own clock, a row for each half-bit.

use std::ops::Range;

use crate::waveform::ROW;

/// Half-bits by which a row comes before its edge, for filters that ring ahead of it.
pub(crate) const LEAD: usize = 2;

/// The most past samples that a prediction can use.
pub(crate) const MAX_ORDER: usize = 48;

/// A row of samples.
pub(crate) type Row = [f32; ROW];

/// [`ROW`] samples for each half-bit, starting [`LEAD`] half-bits before its edge.
pub(crate) struct Rows {
    /// [`MAX_ORDER`] earlier samples, then the rows.
    pub samples: Vec<f32>,
    /// The samples, counted from the first row, that the recording holds.
    pub heard: Range<usize>,
}

impl Rows {
    /// The number of samples in the rows.
    pub fn len(&self) -> usize {
        self.samples.len() - MAX_ORDER
    }

    /// The same, `gain` times as loud.
    pub fn scaled(mut self, gain: f32) -> Self {
        self.samples.iter_mut().for_each(|x| *x *= gain);
        self
    }

    /// One for each sample of the row of `half` that was heard, and zero for the others.
    #[inline(always)]
    pub fn heard_in(&self, half: usize) -> Row {
        std::array::from_fn(|phase| f32::from(self.heard.contains(&(half * ROW + phase))))
    }

    /// The rows as they were `lag` samples earlier.
    pub fn lagged(&self, lag: usize) -> &[f32] {
        &self.samples[MAX_ORDER - lag..][..self.len()]
    }

    /// Sample `n`, after the `order` samples before it.
    pub fn ending_at(&self, n: usize, order: usize) -> &[f32] {
        &self.samples[MAX_ORDER + n - order..=MAX_ORDER + n]
    }
}
