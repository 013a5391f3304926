//! The two fields of a first-generation message (T.001 3.1).

use lut406_message::codes::{FGB_FIRST, FGB_SECOND};
use lut406_message::{Integrity, Message, Tail, TailKind};

use crate::codeword::Rule;
use crate::limits::FIRST_GENERATION_DOUBT;
use crate::prior::{
    COARSE_CHANGE_ODDS, FINE_CHANGE_ODDS, OUTLASTING_MISFIT_ODDS, SECOND_FIELD_SHARE,
    SLIPPED_IF_CUT_SHORT, SLIPPED_IF_OUTLASTING,
};
use crate::soft_bits::{Decision, SoftBits, expected_errors};

impl SoftBits<'_> {
    /// Corrects each field, from bit 25 on. There is no message unless the first is nearly certain.
    pub fn first_generation(&self) -> Option<Decision> {
        let (first_llrs, rest) = self.llrs.split_at_checked(FGB_FIRST.word_bits())?;
        let rule = Rule {
            max_doubt: FIRST_GENERATION_DOUBT,
            misfit_odds: self.misfit_odds,
            change_odds: FINE_CHANGE_ODDS,
            other_doubt: 0.0,
        };
        let lasts = self.heard_bits > first_llrs.len() + FGB_SECOND.word_bits() / 2;
        let (misfit_odds, slipped) = match (first_llrs[0] < 0.0, lasts) {
            (false, true) => (self.misfit_odds.max(OUTLASTING_MISFIT_ODDS), SLIPPED_IF_OUTLASTING),
            (true, false) if !self.self_test => (self.misfit_odds, SLIPPED_IF_CUT_SHORT),
            _ => (self.misfit_odds, 1.0),
        };
        let first = Rule {
            misfit_odds,
            change_odds: COARSE_CHANGE_ODDS,
            other_doubt: slipped * self.sync_odds,
            ..rule
        }
        .accept(&FGB_FIRST, &self.field(0..first_llrs.len())?, |word| {
            match TailKind::after(word) {
                TailKind::Short => is_plausible(word, Tail::Short(&[false; 6])),
                _ => is_plausible(word, Tail::Missing),
            }
        })?;

        let kind = TailKind::after(&first.bits);
        let rest = &rest[..rest.len().min(kind.bits())];
        let mut tail_bits: Vec<_> = rest.iter().map(|&llr| llr < 0.0).collect();
        let mut doubt = first.doubt;
        let tail = match kind {
            // A burst cut off in its unprotected bits still has its identity.
            TailKind::Short => {
                tail_bits.resize(kind.bits(), false);
                Tail::Short(&tail_bits)
            }
            _ if rest.len() < kind.bits() => Tail::Missing,
            TailKind::Orbitography
                if self.hidden_errors || doubt + expected_errors(rest) > rule.max_doubt =>
            {
                Tail::Missing
            }
            TailKind::Orbitography => {
                doubt += expected_errors(rest);
                Tail::Orbitography(&tail_bits)
            }
            TailKind::Second => {
                let fits = |word: &[bool]| {
                    is_plausible(&first.bits, Tail::Second { word, corrected_bits: 0 })
                };
                let bursts = self.field(first_llrs.len()..first_llrs.len() + kind.bits())?;
                let second = Rule {
                    misfit_odds: SECOND_FIELD_SHARE * self.misfit_odds,
                    other_doubt: first.doubt,
                    ..rule
                }
                .accept(&FGB_SECOND, &bursts, fits);
                match second.filter(|second| !self.may_have_slipped(&first.bits, &second.bits)) {
                    Some(second) => {
                        (tail_bits, doubt) = (second.bits, second.doubt);
                        Tail::Second { word: &tail_bits, corrected_bits: second.corrected_bits }
                    }
                    None => Tail::Missing,
                }
            }
        };
        let message =
            Message::from_fgb(&first.bits, tail, self.self_test, first.corrected_bits).ok()?;
        let doubt = if message.integrity() == Integrity::Complete { doubt } else { first.doubt };
        let decision = Decision { message, bits: [first.bits, tail_bits].concat(), doubt };
        Some(decision.with_mode(self.mode_odds, rule.max_doubt))
    }
}

fn is_plausible(first_field: &[bool], tail: Tail<'_>) -> bool {
    Message::from_fgb(first_field, tail, false, 0).is_ok_and(|message| message.is_plausible())
}

#[cfg(test)]
mod tests {
    use lut406_message::Standard;

    use super::*;

    const SENT: &str = "90127B92922BC02B4968F50450220B";

    /// Strong soft bits of [`SENT`], but for `wrong` ones of the given strength.
    fn decode(length: usize, wrong: &[usize], strength: f32) -> Option<Decision> {
        let message = Message::parse(SENT, Standard::Current).unwrap();
        let bits = message.on_air_bits().unwrap();
        let mut llrs: Vec<f32> = bits.iter().map(|&bit| if bit { -30.0 } else { 30.0 }).collect();
        for &bit in wrong {
            llrs[bit] *= -strength / 30.0;
        }
        SoftBits::new(&llrs[..length], false, 1e-4).first_generation()
    }

    #[test]
    fn weak_errors_beyond_the_hard_limit_are_corrected() {
        let frame = decode(120, &[3, 20, 41, 60, 77, 85, 99, 110], 0.5).unwrap();
        assert_eq!(frame.message.message_hex(), Some(SENT));
        assert_eq!(frame.message.corrected_bits(), 8);
    }

    #[test]
    fn a_first_field_that_is_plainly_no_codeword_gives_nothing() {
        assert!(decode(120, &[3, 20, 41, 60], 30.0).is_none());
        assert!(decode(81, &[], 0.0).is_none());
    }

    #[test]
    fn a_damaged_or_missing_second_field_gives_a_partial_message() {
        for frame in [decode(120, &[85, 99, 110], 30.0), decode(88, &[], 0.0)] {
            assert_eq!(frame.unwrap().message.integrity(), Integrity::Partial);
        }
    }
}
