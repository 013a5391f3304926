//! The filters of one unbroken segment of the stream, from blocks to whole steps.

use lut406_dsp::Complex32;
use lut406_samples::{Kind, SampleFormat, Samples};

use super::blanker::Blanker;
use super::downconverter::Downconverter;
use super::outputs::Outputs;
use crate::plan::Plan;

/// Outputs are blanked and tuned in pieces of this many, while they are still in the cache. The
/// pieces are counted from the start of each step, so the source's blocks do not move them.
const PIECE: usize = 4096;

pub(crate) struct Stepper {
    downconverter: Downconverter,
    /// The clicks of FM audio are left to its own demodulator.
    blanker: Option<Blanker>,
    step_len: usize,
    /// The step being filled and what follows it, its first sample's number, and how much is clean.
    outputs: Outputs,
    first: i64,
    clean: usize,
    pub has_ended: bool,
}

impl Stepper {
    pub fn new(plan: &Plan, step_len: usize, format: Option<SampleFormat>, swap_iq: bool) -> Self {
        Self {
            downconverter: Downconverter::new(plan, format, swap_iq),
            blanker: (plan.kind == Kind::Iq).then(|| Blanker::new(plan.rate_hz)),
            step_len,
            outputs: Outputs::default(),
            first: 0,
            clean: 0,
            has_ended: false,
        }
    }

    pub fn push(&mut self, block: &Samples) {
        self.downconverter.push(block, &mut self.outputs);
    }

    pub fn push_silence(&mut self, frames: usize) {
        self.downconverter.push_silence(frames, &mut self.outputs);
    }

    /// Lets the last samples out, as a shorter step.
    pub fn end(&mut self) {
        self.downconverter.flush(&mut self.outputs);
        self.has_ended = true;
    }

    /// The next step, if it is whole. `spare` gives a buffer for the one after.
    pub fn next_step(&mut self, spare: impl FnOnce() -> Vec<Complex32>) -> Option<Vec<Complex32>> {
        let outputs = self.outputs.samples();
        let len = if self.has_ended { self.step_len.min(outputs.len()) } else { self.step_len };
        let lookahead = self.blanker.as_ref().map_or(0, Blanker::lookahead);
        while self.clean < len {
            let end = len.min(self.clean + PIECE);
            let seen = outputs.len().min(end + lookahead);
            if seen < end + lookahead && !self.has_ended {
                return None;
            }
            if let Some(blanker) = &mut self.blanker {
                blanker.clean(&mut outputs[self.clean..seen], end - self.clean);
            }
            let first = self.first + self.clean as i64;
            self.downconverter.tune(first, &mut outputs[self.clean..end]);
            self.clean = end;
        }
        (len > 0).then(|| {
            (self.first, self.clean) = (self.first + len as i64, 0);
            self.outputs.take(len, spare())
        })
    }
}
