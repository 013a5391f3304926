//! The way from a segment's blocks to the steps of one band.

use lut406_downlink::{Demodulator, State, Stored};
use lut406_dsp::Complex32;
use lut406_samples::SampleFormat;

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
    pub stepper: Stepper,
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
        Self {
            stepper: Stepper::new(cut, step_len, format, swap_iq),
            demodulator,
            piece: Vec::new(),
        }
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
