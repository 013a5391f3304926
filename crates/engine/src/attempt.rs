//! One try at a candidate: its readings, and the best that came of them.

use std::sync::Arc;

use lut406_array::{Response, Vector};
use lut406_decide::{Format, Judge, SoftBits, Verdict};
use lut406_dsp::Trace;
use lut406_record::Burst;

use crate::signal::Signal;

/// One reading of a burst. Nothing in it has been checked.
pub trait Reception {
    /// The bits as they were received.
    fn soft_bits(&self) -> SoftBits<'_>;

    /// The bits that are judged, which may rest on a guess as well.
    fn reading(&self) -> SoftBits<'_> {
        self.soft_bits()
    }

    /// Of two readings that say as much, the clearer is kept.
    fn clarity(&self) -> f64;

    /// Whether cancelling it would do good even without a message.
    fn is_cancellable(&self) -> bool;

    /// Whether the demodulator saw another signal on top of it.
    fn is_crossed(&self) -> bool;

    /// Where it is.
    fn signal(&self) -> Signal;

    /// What can be measured of it without its bits. The drift is left out if fading hides it.
    fn burst(&self) -> Burst;

    /// The demodulator's inner signals.
    fn traces(&self) -> Vec<Trace>;
}

/// Takes the readings of one candidate, has each judged, and keeps the best.
pub struct Attempt<R> {
    judge: Judge,
    pub(crate) models: u32,
    /// How much a signal must look like a beacon, to be worth the time that is left.
    pub(crate) least_likeness: f64,
    /// Whether the candidate was no more than noise.
    pub(crate) is_noise: bool,
    /// The best reading, and its message if that is nearly certain.
    pub(crate) best: Option<(R, Option<Verdict>)>,
    /// The weights of an array's aerials in the readings now offered, and in the best.
    pub(crate) weights: Option<Vector>,
    pub(crate) best_weights: Option<Vector>,
    /// What those aerials hold of the candidate.
    pub(crate) response: Option<Arc<Response>>,
}

impl<R: Reception> Attempt<R> {
    /// An attempt that has had no reading yet.
    pub fn new(format: Format) -> Self {
        Self {
            judge: Judge::new(format),
            models: 0,
            least_likeness: 0.0,
            is_noise: false,
            best: None,
            weights: None,
            best_weights: None,
            response: None,
        }
    }

    /// Says that the candidate was no signal at all, and is not to be counted.
    pub fn dismiss(&mut self) {
        self.is_noise = true;
    }

    /// Whether the next model is worth its time, for a signal whose `likeness` to a beacon is now
    /// better known. In a quiet band it always is, and that is not even worked out.
    pub fn is_worth(&self, likeness: impl FnOnce() -> f64) -> bool {
        self.least_likeness <= 0.0 || likeness() >= self.least_likeness
    }

    /// Counts a model that was tried, and keeps its reading if more comes of it than of the best so far.
    pub fn offer(&mut self, reception: impl Into<Option<R>>) {
        self.models += 1;
        let Some(reception) = reception.into() else { return };
        let verdict = self.judge.verdict(&reception.reading());
        let merit = |(reception, verdict): &(R, Option<Verdict>)| {
            (verdict.as_ref().map(Verdict::merit), reception.clarity())
        };
        let other = (reception, verdict);
        if self.best.as_ref().is_none_or(|best| merit(&other) > merit(best)) {
            self.best = Some(other);
            self.best_weights.clone_from(&self.weights);
        }
    }

    /// The best reading so far.
    pub fn reception(&self) -> Option<&R> {
        self.best.as_ref().map(|(reception, _)| reception)
    }

    /// Whether there is no more to be had of the burst.
    pub fn is_whole(&self) -> bool {
        matches!(&self.best, Some((_, Some(verdict))) if verdict.is_whole())
    }

    /// The best reading, and its message if that is nearly certain.
    pub fn into_best(self) -> Option<(R, Option<Verdict>)> {
        self.best
    }
}
