//! What the samples of one burst showed.

use std::collections::BTreeMap;

use lut406_fgb::format::{LONG_BITS, SHORT_BITS, SYNC_BITS};
use lut406_message::{Generation, Message};
use lut406_sgb::WORD_BITS;

use crate::quantity::Quantity;
use crate::reading::Reading;
use crate::{Obstacle, Plot};

/// A bit with this log-likelihood was sent so, but for once in a million.
const SURE_LLR: f64 = 14.0;

#[derive(Default)]
pub(crate) struct Measured {
    pub generation: Option<Generation>,
    /// The frequency is an offset in the specimen.
    pub readings: BTreeMap<Quantity, Reading>,
    /// What stood in the way of a reading that is missing, or makes one worthless.
    pub obstacles: BTreeMap<Quantity, Obstacle>,
    /// ln P(0) − ln P(1) of each bit: from bit 1 of the first generation, and after the preamble of
    /// the second.
    pub llrs: Vec<f64>,
    pub self_test: Option<bool>,
    pub is_mirrored: bool,
    /// The message, if its bits were beyond doubt.
    pub message: Option<Message>,
    pub plots: Vec<Plot>,
}

impl Measured {
    pub fn bits(&self) -> Vec<bool> {
        self.llrs.iter().map(|&llr| llr < 0.0).collect()
    }

    /// Whether all the bits that the burst announces are there, beyond doubt.
    pub fn has_every_bit(&self) -> bool {
        let bits = match self.generation {
            Some(Generation::First) if self.llrs.get(SYNC_BITS).is_some_and(|&flag| flag > 0.0) => {
                SHORT_BITS
            }
            Some(Generation::First) => LONG_BITS,
            _ => WORD_BITS,
        };
        (0..bits).all(|bit| self.is_sure(bit))
    }

    pub fn is_sure(&self, bit: usize) -> bool {
        self.llrs.get(bit).is_some_and(|llr| llr.abs() > SURE_LLR)
    }
}
