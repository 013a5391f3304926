//! The way from a segment's blocks to the steps of one band.

use lut406_downlink::{Demodulator, State, Stored};
use lut406_dsp::Complex32;
use lut406_samples::{SampleFormat, Samples};

use super::steps::Stepper;
use crate::plan::{Plan, Route};

/// A demodulator is fed in pieces of this share of a step, so that it adds little delay.
const PIECES: usize = 8;

/// What a downlink gave in one step, beside its band.
pub(crate) struct Relayed {
    pub state: State,
    pub stored: Vec<Stored>,
}

pub(super) struct Lane {
    stepper: Stepper,
    /// Those of an array's further aerials, which keep in step with the first.
    others: Vec<Stepper>,
    demodulator: Option<Demodulator>,
    /// The buffer of the last piece.
    piece: Vec<Complex32>,
}

impl Lane {
    pub fn new(plan: &Plan, format: Option<SampleFormat>, swap_iq: bool) -> Self {
        let (cut, step_len, demodulator) = match &plan.route {
            Route::Demodulated(wide, settings) => {
                (&**wide, wide.step_len() / PIECES, Some(Demodulator::new(settings.clone())))
            }
            _ => (plan, plan.step_len(), None),
        };
        let stepper = || Stepper::new(cut, step_len, format, swap_iq);
        Self {
            stepper: stepper(),
            others: (1..plan.channels).map(|_| stepper()).collect(),
            demodulator,
            piece: Vec::new(),
        }
    }

    /// One for each aerial.
    pub fn steppers(&mut self) -> impl Iterator<Item = &mut Stepper> {
        [&mut self.stepper].into_iter().chain(&mut self.others)
    }

    /// `channel` is a buffer for one aerial's part of the block.
    pub fn push(&mut self, block: &Samples, channel: &mut Samples) {
        let channels = 1 + self.others.len();
        if channels == 1 {
            return self.stepper.push(block);
        }
        for (index, stepper) in self.steppers().enumerate() {
            block.copy_channel(index, channels, channel);
            stepper.push(channel);
        }
    }

    /// The further aerials' part of the step that was last given.
    pub fn others_steps(&mut self) -> Vec<Vec<Complex32>> {
        self.others.iter_mut().filter_map(|stepper| stepper.next_step(Vec::new)).collect()
    }

    /// The next step, if it is whole. `spares` are buffers that have been used.
    pub fn next_step(
        &mut self,
        spares: &mut Vec<Vec<Complex32>>,
    ) -> Option<(Vec<Complex32>, Option<Relayed>)> {
        let Some(demodulator) = &mut self.demodulator else {
            return Some((self.stepper.next_step(|| spares.pop().unwrap_or_default())?, None));
        };
        let block = loop {
            if let Some(block) = demodulator.next_block(false) {
                break block;
            }
            match self.stepper.next_step(|| std::mem::take(&mut self.piece)) {
                Some(piece) => {
                    demodulator.push(&piece);
                    self.piece = piece;
                }
                None => break demodulator.next_block(self.stepper.has_ended)?,
            }
        };
        // The block has a buffer of its own, which will come back in place of this one.
        spares.pop();
        Some((block.band, Some(Relayed { state: block.state, stored: block.stored })))
    }
}
