//! The one codeword of the narrowband burst in the 2014 draft of T.018 (its Appendix 1).

use lut406_message::Message;
use lut406_message::codes::NARROWBAND;

use crate::codeword::Rule;
use crate::prior::FINE_CHANGE_ODDS;
use crate::soft_bits::SoftBits;
use crate::verdict::Verdict;

/// Bits 269 to 300, the first of them highest.
#[doc(hidden)]
pub const CLOSING_PATTERN: u32 = 0x1ACF_FC1D;

/// Errors allowed in those 32 bits. Noise passes once in 4,000.
const MOST_CLOSING_ERRORS: usize = 6;

fn closing_bits() -> impl Iterator<Item = bool> {
    (0..u32::BITS).rev().map(|shift| CLOSING_PATTERN >> shift & 1 == 1)
}

impl SoftBits<'_> {
    /// Whether the bits end in the closing pattern.
    pub(crate) fn is_narrowband(&self) -> bool {
        let rest = self.llrs.iter().skip(NARROWBAND.word_bits()).zip(closing_bits());
        let right = rest.filter(|&(&llr, one)| if one { llr < 0.0 } else { llr > 0.0 });
        right.count() + MOST_CLOSING_ERRORS >= u32::BITS as usize
    }

    /// The message in bits 25 to 268, if it is nearly certain.
    pub(crate) fn read_narrowband(&self, limit: f64) -> Option<Verdict> {
        let rule = Rule {
            limit,
            misfit_odds: self.misfit_odds,
            change_odds: FINE_CHANGE_ODDS,
            prior_error: self.sync_odds,
        };
        // No such beacon is in service, so one message is as plausible as another.
        let word = rule.accept(&NARROWBAND, &self.field(0..NARROWBAND.word_bits())?, |_| true)?;
        let message =
            Message::from_narrowband(&word.bits, self.self_test, word.corrected_bits).ok()?;
        let bits = word.bits.into_iter().chain(closing_bits()).collect();
        Some(Verdict::new(message, bits, word.error).with_mode(self.mode_odds, limit))
    }
}
