//! What earlier releases offered, in terms of what has replaced it.
#![allow(deprecated)]

use lut406_message::{Integrity, Message, Standard};

use crate::combine::{Combiner, Place};
use crate::limits::{FIRST_GENERATION_DOUBT, SECOND_GENERATION_DOUBT};
use crate::soft_bits::SoftBits;
use crate::verdict::Verdict;

/// A message that passed.
#[deprecated(note = "push samples into `lut406_core::Pipeline`, and read its records")]
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decision {
    /// What the beacon sent; `partial` if its second field is unsure.
    pub message: Message,
    /// The best guess at each bit sent, unsure ones included.
    pub bits: Vec<bool>,
    /// The probability that anything used is wrong.
    pub doubt: f64,
}

impl From<Verdict> for Decision {
    fn from(Verdict { message, bits, error, .. }: Verdict) -> Self {
        Self { message, bits, doubt: error }
    }
}

impl Decision {
    /// Whether every field that the protocol protects passed.
    pub fn is_complete(&self) -> bool {
        self.message.integrity() == Integrity::Complete
    }

    /// The same decision for a signal with these soft bits, if that is nearly certain to be this
    /// burst by another satellite.
    pub fn for_copy(&self, llrs: &[f32]) -> Option<Self> {
        let verdict = Verdict::new(self.message.clone(), self.bits.clone(), self.doubt);
        verdict.for_copy(llrs, None).map(Self::from)
    }
}

impl SoftBits<'_> {
    /// The first-generation message from bit 25 on, if its first field is nearly certain.
    #[deprecated(note = "push samples into `lut406_core::Pipeline`, and read its records")]
    pub fn first_generation(&self) -> Option<Decision> {
        self.read_first_generation(FIRST_GENERATION_DOUBT).map(Decision::from)
    }

    /// The message in the 250 bits after the preamble, if it is nearly certain.
    #[deprecated(note = "push samples into `lut406_core::Pipeline`, and read its records")]
    pub fn second_generation(&self, standard: Standard) -> Option<Decision> {
        self.read_second_generation(standard, SECOND_GENERATION_DOUBT).map(Decision::from)
    }

    /// The message in bits 25 to 268 of a narrowband burst, if it is nearly certain.
    #[deprecated(note = "push samples into `lut406_core::Pipeline`, and read its records")]
    pub fn narrowband(&self) -> Option<Decision> {
        let mut decision = Decision::from(self.read_narrowband(FIRST_GENERATION_DOUBT)?);
        decision.bits.truncate(lut406_message::codes::NARROWBAND.word_bits());
        Some(decision)
    }
}

impl Combiner {
    /// Remembers a burst. If it and earlier ones decode together, says how many that took.
    #[deprecated(note = "push samples into `lut406_core::Pipeline`, and read its records")]
    pub fn add(&mut self, place: Place, soft: &SoftBits<'_>) -> Option<(Decision, usize)> {
        self.combine(place, soft, None).map(|verdict| (verdict.clone().into(), verdict.bursts))
    }
}
