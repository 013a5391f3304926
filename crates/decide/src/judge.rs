//! The way in: soft bits of any format, and how many readings of one burst have been tried.

use lut406_message::Standard;

use crate::limits::{FIRST_GENERATION_DOUBT, SECOND_GENERATION_DOUBT, STORED_DOUBT};
use crate::soft_bits::SoftBits;
use crate::verdict::Verdict;

/// What soft bits are the bits of.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// A first-generation burst from bit 25 on, or a narrowband burst of the 2014 draft.
    FirstGeneration,
    /// A second-generation burst after its preamble.
    SecondGeneration(Standard),
    /// A first-generation message from a satellite's memory.
    Stored,
}

/// Judges the readings of one burst.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Judge {
    format: Format,
    readings: u32,
}

impl Judge {
    /// A judge that has seen no reading yet.
    pub fn new(format: Format) -> Self {
        Self { format, readings: 0 }
    }

    /// The message in one more reading, if it is nearly certain. Each reading, and each guess behind
    /// one, is a further chance to hit a wrong word, so the error counts that many times.
    pub fn verdict(&mut self, soft: &SoftBits<'_>) -> Option<Verdict> {
        self.readings += 1;
        let chances = f64::from(self.readings) / soft.guess_probability;
        let misfit_odds = soft.misfit_odds + (1.0 - soft.guess_probability);
        let soft = SoftBits { misfit_odds, ..*soft };
        let limit = FIRST_GENERATION_DOUBT / chances;
        let verdict = match self.format {
            Format::FirstGeneration if soft.is_narrowband() => soft.read_narrowband(limit),
            Format::FirstGeneration => soft.read_first_generation(limit),
            Format::SecondGeneration(standard) => {
                soft.read_second_generation(standard, SECOND_GENERATION_DOUBT / chances)
            }
            // The stream has no mode, and the satellite's own errors come down looking sure.
            Format::Stored => SoftBits { mode_odds: 1.0, hidden_errors: true, ..soft }
                .read_first_generation(limit)
                .filter(|verdict| verdict.error * chances <= STORED_DOUBT),
        }?;
        Some(Verdict { error: verdict.error * chances, ..verdict })
    }
}
