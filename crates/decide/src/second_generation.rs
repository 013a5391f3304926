//! The one codeword of a second-generation message (T.018 3.2).

use lut406_message::codes::SGB;
use lut406_message::{Message, Standard};

use crate::codeword::Rule;
use crate::pairing::sum;
use crate::prior::{FINE_CHANGE_ODDS, STRANGER_ODDS};
use crate::soft_bits::{SoftBits, expected_errors};
use crate::spare_bits::informed;
use crate::verdict::Verdict;

/// Soft bits with more errors than this are beyond decoding, and not worth the work.
const HOPELESS_ERRORS: f64 = 25.0;

impl SoftBits<'_> {
    /// The message in the 250 bits after the preamble, if it is nearly certain.
    pub(crate) fn read_second_generation(&self, standard: Standard, limit: f64) -> Option<Verdict> {
        let bursts = self.field(0..SGB.word_bits())?;
        (expected_errors(&sum(&bursts)) < HOPELESS_ERRORS).then_some(())?;
        let read = |word: &[bool], corrected| {
            Message::from_sgb(word, self.self_test, corrected, standard).ok()
        };
        let rule = Rule {
            limit,
            misfit_odds: self.misfit_odds,
            change_odds: if self.are_copies { STRANGER_ODDS } else { FINE_CHANGE_ODDS },
            prior_error: self.sync_odds,
        };
        let is_plausible = |word: &[bool]| read(word, 0).is_some_and(|it| it.is_plausible());
        // Bursts that are added must each speak for itself, or they would seem to agree too well.
        let word = match bursts[..] {
            [alone] => rule.accept(&SGB, &[&informed(alone)], is_plausible),
            _ => rule.accept(&SGB, &bursts, is_plausible),
        }?;
        let wrong = self.llrs.iter().zip(&word.bits).filter(|&(&llr, &bit)| (llr < 0.0) != bit);
        Some(Verdict::new(read(&word.bits, wrong.count())?, word.bits, word.error))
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
