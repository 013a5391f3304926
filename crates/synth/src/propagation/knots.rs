//! A smooth function of time, tabulated so that it costs little at each sample.

use std::ops::{Add, Mul, Range};

/// Values at even steps, joined by straight lines and held beyond either end.
#[derive(Clone, Debug)]
pub(super) struct Knots<T> {
    start_s: f64,
    rate_hz: f64,
    values: Vec<T>,
}

impl<T: Copy + Add<Output = T> + Mul<f64, Output = T>> Knots<T> {
    /// Covers `extent_s` with the values that `make` gives when told how many are needed.
    pub fn new(extent_s: &Range<f64>, rate_hz: f64, make: impl FnOnce(usize) -> Vec<T>) -> Self {
        let steps = ((extent_s.end - extent_s.start) * rate_hz).ceil().max(1.0) as usize;
        Self { start_s: extent_s.start, rate_hz, values: make(steps + 1) }
    }

    pub fn at(&self, time_s: f64) -> T {
        let steps = self.values.len() - 1;
        let place = ((time_s - self.start_s) * self.rate_hz).clamp(0.0, steps as f64);
        let before = (place as usize).min(steps - 1);
        let progress = place - before as f64;
        self.values[before] * (1.0 - progress) + self.values[before + 1] * progress
    }
}
