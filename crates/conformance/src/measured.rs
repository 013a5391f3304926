//! What the samples of one burst showed.

use std::collections::BTreeMap;

use lut406_fgb::format::{LONG_BITS, SHORT_BITS, SYNC_BITS};
use lut406_message::{Generation, Message};
use lut406_sgb::WORD_BITS;

use crate::power::{Dropout, Envelope};
use crate::quantity::Quantity;
use crate::reading::Reading;
use crate::track::Track;
use crate::{Flaw, Obstacle, Plot};

/// A bit with this log-likelihood was sent so, but for once in a million.
const SURE_LLR: f64 = 14.0;

/// A phase that bends by more than the deviation's tolerance would matter, were it not followed.
const WANDER_RAD: f64 = 0.1;

#[derive(Default)]
pub(crate) struct Measured {
    pub generation: Option<Generation>,
    /// The frequency is an offset in the specimen.
    pub readings: BTreeMap<Quantity, Reading>,
    /// The readings of those parts of the burst that differ from the whole.
    pub parts: Vec<(Quantity, Reading)>,
    pub dropout: Option<Dropout>,
    pub flaws: Vec<Flaw>,
    pub has_unsteady_gain: bool,
    /// The second generation's inverted bits of the preamble.
    pub preamble_errors: Option<usize>,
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
    /// Takes what the envelope shows of the whole burst.
    pub fn take_envelope(&mut self, envelope: &Envelope) {
        self.readings.extend([
            (Quantity::BurstLength, envelope.length_s().scaled(1e3)),
            (Quantity::PowerRise, envelope.rise().duration_s().scaled(1e3)),
        ]);
        self.has_unsteady_gain = envelope.is_unsteady();
        self.flaws.extend(envelope.is_moving().then_some(Flaw::Reflection));
        self.plots.push(envelope.plot());
    }

    /// Names the wander of a carrier, unless a reflection is what bends its phase.
    pub fn take_carrier(&mut self, carrier: &Track) {
        let wanders = carrier.bend() > WANDER_RAD && !self.flaws.contains(&Flaw::Reflection);
        self.flaws.extend(wanders.then_some(Flaw::Wander));
    }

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
