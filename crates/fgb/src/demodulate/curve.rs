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
        // By way of 32 bits, which convert in one step each way.
        let index = (position as i32).clamp(0, self.values.len() as i32 - 2);
        let (before, after) = (self.values[index as usize], self.values[index as usize + 1]);
        before + (after - before) * (position - f64::from(index))
    }
}

impl Curve<f64> {
    /// Minus [`extended_at`](Self::extended_at), at `count` times `period_s` apart from `first_s` on.
    pub fn negated(&self, first_s: f64, period_s: f64, count: usize) -> Vec<f32> {
        let (mut out, lines) = (Vec::with_capacity(count), self.values.len() - 1);
        for (line, [before, after]) in (1..).zip(self.values.array_windows()) {
            let end_s = self.first_s + line as f64 * self.step_s;
            let end =
                if line < lines { ((end_s - first_s) / period_s).ceil() as usize } else { count };
            let start_s = first_s + out.len() as f64 * period_s;
            let slope = (after - before) / self.step_s;
            let (start, step) = (after + slope * (start_s - end_s), slope * period_s);
            let samples = 0..end.min(count).saturating_sub(out.len()) as i32;
            out.extend(samples.map(|n| -(start + step * f64::from(n)) as f32));
        }
        out
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_values_at_once_are_those_of_each_time() {
        let curve = Curve { first_s: 0.2, step_s: 0.1, values: vec![1.0, -2.0, 0.5, 4.0] };
        for (first_s, count) in [(0.0, 100), (0.33, 5), (0.9, 3)] {
            let values = curve.negated(first_s, 0.007, count);
            let error = |(n, value): (u32, &f32)| {
                f64::from(*value) + curve.extended_at(first_s + 0.007 * f64::from(n))
            };
            assert!(values.len() == count && (0..).zip(&values).all(|x| error(x).abs() < 1e-5));
        }
    }
}
