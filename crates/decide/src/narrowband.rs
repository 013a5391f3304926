//! The one codeword of the narrowband burst in the 2014 draft of T.018 (its Appendix 1).

use lut406_message::Message;
use lut406_message::codes::NARROWBAND;

use crate::codeword::Rule;
use crate::limits::FIRST_GENERATION_DOUBT;
use crate::prior::FINE_CHANGE_ODDS;
use crate::soft_bits::{Decision, SoftBits};

impl SoftBits<'_> {
    /// The message in bits 25 to 268, if it is nearly certain.
    pub fn narrowband(&self) -> Option<Decision> {
        let rule = Rule {
            max_doubt: FIRST_GENERATION_DOUBT,
            misfit_odds: self.misfit_odds,
            change_odds: FINE_CHANGE_ODDS,
            other_doubt: self.sync_odds,
        };
        // No such beacon is in service, so one message is as plausible as another.
        let word = rule.accept(&NARROWBAND, &self.field(0..NARROWBAND.word_bits())?, |_| true)?;
        let message =
            Message::from_narrowband(&word.bits, self.self_test, word.corrected_bits).ok()?;
        Some(
            Decision { message, bits: word.bits, doubt: word.doubt }
                .with_mode(self.mode_odds, rule.max_doubt),
        )
    }
}
