//! The one codeword of a second-generation message (T.018 3.2).

use lut406_message::codes::SGB;
use lut406_message::{Message, Standard};

use crate::codeword::Rule;
use crate::pairing::sum;
use crate::prior::{FINE_CHANGE_ODDS, IMPLAUSIBLE, STRANGER_ODDS};
use crate::soft_bits::{SoftBits, expected_errors};
use crate::usual_spread;
use crate::verdict::Verdict;

/// Soft bits with more errors than this are beyond decoding, and not worth the work.
const HOPELESS_ERRORS: f64 = 25.0;

impl SoftBits<'_> {
    /// The message in the 250 bits after the preamble, if it is nearly certain.
    pub(crate) fn read_second_generation(&self, standard: Standard, limit: f64) -> Option<Verdict> {
        let bursts = self.field(0..SGB.word_bits())?;
        let sum = sum(&bursts);
        (expected_errors(&sum) < HOPELESS_ERRORS).then_some(())?;
        let read = |word: &[bool], corrected| {
            Message::from_sgb(word, self.self_test, corrected, standard).ok()
        };
        let rule = Rule {
            limit,
            misfit_odds: self.misfit_odds,
            change_odds: if self.are_copies { STRANGER_ODDS } else { FINE_CHANGE_ODDS },
            prior_error: self.sync_odds,
        };
        let prior =
            |word: &[bool]| read(word, 0).map_or(IMPLAUSIBLE, |it| usual_spread::prior(&it));
        let is_current = standard == Standard::Current;
        let expected = if is_current { usual_spread::prior_llrs(&sum) } else { Vec::new() };
        let word = rule.accept_given(&SGB, &bursts, &expected, prior)?;
        Some(Verdict::new(read(&word.bits, word.corrected_bits)?, word.bits, word.error))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::SECOND_GENERATION_DOUBT;
    use crate::prior::DISTURBED_MISFIT_ODDS;

    fn decode(llrs: &[f32]) -> Option<Verdict> {
        SoftBits::new(llrs, false, DISTURBED_MISFIT_ODDS)
            .read_second_generation(Standard::Current, SECOND_GENERATION_DOUBT)
    }

    /// Strong soft bits of a message, but for `wrong` ones of the given strength.
    fn corrected_bits(wrong: usize, strength: f32) -> Option<usize> {
        let message = Message::test_sgb(227, 1234, None).unwrap();
        let bits = message.on_air_bits().unwrap();
        let mut llrs: Vec<f32> = bits.iter().map(|&bit| if bit { -30.0 } else { 30.0 }).collect();
        llrs.iter_mut().step_by(13).take(wrong).for_each(|llr| *llr *= -strength / 30.0);
        let frame = decode(&llrs)?;
        assert_eq!(frame.bits, bits);
        Some(frame.message.corrected_bits())
    }

    #[test]
    fn weak_errors_beyond_the_hard_limit_are_corrected() {
        assert_eq!(corrected_bits(14, 0.5), Some(14));
    }

    #[test]
    fn strong_errors_are_corrected_up_to_the_hard_limit_only() {
        assert_eq!(corrected_bits(6, 30.0), Some(6));
        assert_eq!(corrected_bits(7, 30.0), None);
    }

    #[test]
    fn bits_that_say_nothing_give_nothing() {
        for llr in [0.0, f32::NAN] {
            assert!(decode(&[llr; 250]).is_none());
        }
    }
}
