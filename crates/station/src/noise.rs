//! The noise of about the last day, for the page.

use std::collections::VecDeque;

use serde::Serialize;

use crate::Health;

/// About one for each pixel of the chart.
const MAX_SPANS: usize = 360;

/// Spans start a second long and double, up to the first length at which they cover a day.
const LONGEST_SPAN_S: u64 = (86_400 / MAX_SPANS as u64).next_power_of_two();

#[derive(Clone, Debug, Serialize)]
pub struct NoiseHistory {
    span_s: u64,
    /// Oldest first. One without a reading is left out.
    spans: VecDeque<Span>,
}

/// Levels are in dBFS/Hz.
#[derive(Clone, Copy, Debug, Serialize)]
struct Span {
    /// In the stream.
    start_s: u64,
    low: f32,
    mean: f32,
    high: f32,
    #[serde(skip)]
    readings: f32,
}

impl Default for NoiseHistory {
    fn default() -> Self {
        Self { span_s: 1, spans: VecDeque::new() }
    }
}

impl NoiseHistory {
    pub fn add(&mut self, health: &Health) {
        let start_s = health.position_s as u64;
        if self.spans.back().is_some_and(|last| start_s < last.start_s) {
            *self = Self::default();
        }
        let Some(level) = health.noise_db() else { return };
        self.push(Span { start_s, low: level, mean: level, high: level, readings: 1.0 });
        while start_s - self.spans[0].start_s >= MAX_SPANS as u64 * self.span_s {
            if self.span_s < LONGEST_SPAN_S {
                self.span_s *= 2;
                std::mem::take(&mut self.spans).into_iter().for_each(|span| self.push(span));
            } else {
                self.spans.pop_front();
            }
        }
    }

    fn push(&mut self, mut span: Span) {
        span.start_s -= span.start_s % self.span_s;
        let Some(last) = self.spans.back_mut().filter(|last| last.start_s == span.start_s) else {
            return self.spans.push_back(span);
        };
        last.readings += span.readings;
        last.mean += (span.mean - last.mean) * span.readings / last.readings;
        (last.low, last.high) = (last.low.min(span.low), last.high.max(span.high));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_a_day_in_bounded_memory_with_its_shortest_dip() {
        let (mut history, mut health) = (NoiseHistory::default(), Health::default());
        let (end_s, dip_s) = (3 * 86_400, 2 * 86_400 + 100);
        for second in 0..end_s {
            health.position_s = second as f64;
            health.noise_dbfs_per_hz = Some(if second == dip_s { -120.0 } else { -90.0 });
            history.add(&health);
            assert!(history.spans.len() <= MAX_SPANS);
        }
        assert!((86_400..93_600).contains(&(end_s - history.spans[0].start_s)));
        let dips: Vec<_> = history.spans.iter().filter(|span| span.low < -90.0).collect();
        assert!(matches!(dips[..], [Span { low: -120.0, high: -90.0, mean: -90.2..-90.1, .. }]));

        health.position_s = 0.0;
        history.add(&health);
        assert_eq!((history.span_s, history.spans.len()), (1, 1));
    }
}
