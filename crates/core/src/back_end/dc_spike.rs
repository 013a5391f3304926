//! Takes out the spike that a tuner leaves at its own centre, which would hide a burst beside it.

use std::collections::VecDeque;

use lut406_dsp::statistics::median;
use lut406_dsp::{Complex32, Oscillator, SpanMut, vector};

use crate::plan::{Plan, Route};

/// The spike is the median of its level in so many steps. A burst is in three of them at most.
const STEPS: usize = 7;

/// It is a spike, and no run of bursts, if most steps are within this share of that median.
const STEADY: f32 = 0.1;

/// Samples at a time: few enough for the first-level cache.
const PIECE: usize = 2048;

pub(crate) struct DcSpike {
    tone: Oscillator,
    levels: VecDeque<Complex32>,
    /// What is subtracted, once a spike has been seen.
    level: Option<Complex32>,
}

impl DcSpike {
    /// There is none if the tuner's centre lies outside the band searched, or if a downlink's
    /// demodulator has seen to it.
    pub fn new(plan: &Plan) -> Option<Self> {
        let tone = Oscillator { cycles_per_sample: -plan.shift_hz / plan.rate_hz };
        let is_as_tuned = !matches!(plan.route, Route::Demodulated(..));
        (is_as_tuned && plan.search_hz.contains(&-plan.shift_hz)).then(|| Self {
            tone,
            levels: VecDeque::new(),
            level: None,
        })
    }

    /// Cleans `history` from its sample `fresh` on, and all of it when the spike is first seen.
    /// Says whether that was now.
    pub fn cancel(&mut self, mut history: SpanMut<'_>, fresh: i64) -> bool {
        let end = history.as_span().end();
        let step = history.part(fresh..end);
        if step.samples.is_empty() {
            return false;
        }
        let mut sum = Complex32::ZERO;
        let len = step.samples.len() as f32;
        for_pieces(step, self.tone, Complex32::ONE, |samples, tone| {
            sum += vector::correlation(samples, tone)
        });
        self.levels.drain(..self.levels.len().saturating_sub(STEPS - 1));
        self.levels.push_back(sum / len);

        let first = if self.level.is_some() { fresh } else { history.first };
        self.level = self.steady_level().or(self.level);
        if let Some(level) = self.level {
            for_pieces(history.part(first..end), self.tone, level, vector::subtract_where_recorded);
        }
        self.level.is_some() && first < fresh
    }

    fn steady_level(&self) -> Option<Complex32> {
        let part = |part: fn(&Complex32) -> f32| median(self.levels.iter().map(part));
        let middle = Complex32::new(part(|level| level.re)?, part(|level| level.im)?);
        let spread = median(self.levels.iter().map(|level| (level - middle).norm()))?;
        // One that has gone leaves only noise, which is then far under what is subtracted.
        let size = middle.norm().max(self.level.unwrap_or_default().norm());
        (self.levels.len() == STEPS && spread < STEADY * size).then_some(middle)
    }
}

/// Calls `work` with each piece of `span`, and the `tone` at `level` over the same samples.
fn for_pieces(
    span: SpanMut<'_>,
    tone: Oscillator,
    level: Complex32,
    mut work: impl FnMut(&mut [Complex32], &[Complex32]),
) {
    let mut replica = [level; PIECE];
    for (first, samples) in (span.first..).step_by(PIECE).zip(span.samples.chunks_mut(PIECE)) {
        if tone.cycles_per_sample != 0.0 {
            replica.fill(level);
            tone.mix(first, &mut replica);
        }
        work(samples, &replica[..samples.len()]);
    }
}
