//! A quantity that is known at evenly spaced times through a burst.

use std::ops::{Add, Mul, Sub};

/// Values joined by straight lines. There are two or more.
#[derive(Clone, Debug)]
pub(crate) struct Curve<T> {
    /// The time of the first value, and from one to the next.
    pub first_s: f64,
    pub step_s: f64,
    pub values: Vec<T>,
}

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T>> Curve<T> {
    /// The first and last line go on for ever, as suits a phase.
    #[inline]
    pub fn extended_at(&self, time_s: f64) -> T {
        self.between((time_s - self.first_s) / self.step_s)
    }

    /// The first and last value hold for ever, as suits a gain.
    #[inline]
    pub fn at(&self, time_s: f64) -> T {
        self.between(
            ((time_s - self.first_s) / self.step_s).clamp(0.0, (self.values.len() - 1) as f64),
        )
    }

    pub fn times_s(&self) -> impl Iterator<Item = f64> {
        (0..self.values.len()).map(|index| self.first_s + index as f64 * self.step_s)
    }

    #[inline]
    fn between(&self, position: f64) -> T {
        let index = (position as usize).min(self.values.len() - 2);
        let (before, after) = (self.values[index], self.values[index + 1]);
        before + (after - before) * (position - index as f64)
    }
}
