//! The two fields of a first-generation message (T.001 3.1).

use lut406_message::codes::{FGB_FIRST, FGB_SECOND};
use lut406_message::{Message, Tail, TailKind};

use crate::codeword::{Codeword, Rule, plausibility};
use crate::pairing;
use crate::plausible::{self, prior_llrs};
use crate::prior::{
    COARSE_CHANGE_ODDS, CUT_SHORT, MISPLACED_BY_CHANCE, NO_PARITY_ODDS, OUTLASTING,
    SECOND_FIELD_SHARE,
};
use crate::soft_bits::{SoftBits, expected_errors};
use crate::verdict::Verdict;

impl SoftBits<'_> {
    /// Corrects each field, from bit 25 on. There is no message unless the first is nearly certain.
    /// The rest, and then the mode, are claimed as long as the error in all stays within `limit`.
    pub(crate) fn read_first_generation(&self, limit: f64) -> Option<Verdict> {
        let first = self.first_field(limit)?;
        let kind = TailKind::after(&first.bits);
        let rest =
            &self.llrs[first.bits.len()..self.llrs.len().min(first.bits.len() + kind.bits())];
        let mut tail_bits: Vec<_> = rest.iter().map(|&llr| llr < 0.0).collect();
        let (mut error, mut corrected_bits) = (first.error, first.corrected_bits);
        let tail = match kind {
            // A burst cut off in its unprotected bits still has its identity.
            TailKind::Short => {
                tail_bits.resize(kind.bits(), false);
                Tail::Short(&tail_bits)
            }
            _ if rest.len() < kind.bits() => Tail::Missing,
            // The standard leaves these bits to the operator, and those in service send BCH-2.
            TailKind::Orbitography => {
                let unchecked = error + expected_errors(rest);
                if unchecked <= limit && !self.hidden_errors {
                    error = unchecked;
                    Tail::Orbitography(&tail_bits)
                } else if let Some(second) = self.second_field(&first, NO_PARITY_ODDS, limit) {
                    (tail_bits, error) = (second.bits, second.error);
                    corrected_bits += second.corrected_bits;
                    Tail::Orbitography(&tail_bits)
                } else {
                    Tail::Missing
                }
            }
            TailKind::Second => match self.second_field(&first, 0.0, limit) {
                Some(second) => {
                    (tail_bits, error) = (second.bits, second.error);
                    Tail::Second { word: &tail_bits, corrected_bits: second.corrected_bits }
                }
                None => Tail::Missing,
            },
        };
        let message = Message::from_fgb(&first.bits, tail, self.self_test, corrected_bits).ok()?;
        let mut verdict = Verdict::new(message, [first.bits, tail_bits].concat(), error);
        if !verdict.is_complete() {
            verdict.error = first.error;
            verdict.is_cut_short = self.self_test && rest.len() <= TailKind::Short.bits();
        }
        Some(verdict.with_mode(self.mode_odds, limit))
    }

    fn first_field(&self, limit: f64) -> Option<Codeword> {
        let bursts = self.field(0..FGB_FIRST.word_bits())?;
        let rule = Rule {
            limit,
            misfit_odds: self.misfit_odds,
            change_odds: COARSE_CHANGE_ODDS,
            prior_error: MISPLACED_BY_CHANCE * self.sync_odds,
        };
        let prior =
            |word: &[bool]| plausibility(plausible::first_field(word)) * self.length_prior(word);
        // A quick decoding nearly always has the protocol right, which is all that it is asked for.
        let sum = pairing::sum(&bursts);
        let expected = prior_llrs(&FGB_FIRST.complete(&sum));
        let mut first =
            rule.accept_given(&FGB_FIRST, &bursts, &expected[..FGB_FIRST.word_bits()], prior)?;
        if expected != prior_llrs(&first.bits) {
            first = rule.accept_given(&FGB_FIRST, &bursts, &[], prior)?;
        }
        first.error += self.misplaced_odds(&sum, &first.bits, prior);
        first.error += self.slip_odds(&first.bits);
        (first.error <= rule.limit).then_some(first)
    }

    /// The prior of a burst of this length, given the format flag of its `first` field.
    fn length_prior(&self, first: &[bool]) -> f64 {
        let lasts = self.heard_bits > FGB_FIRST.word_bits() + FGB_SECOND.word_bits() / 2;
        match (TailKind::after(first), lasts) {
            (TailKind::Short, true) => OUTLASTING,
            (TailKind::Second | TailKind::Orbitography, false) if !self.self_test => CUT_SHORT,
            _ => 1.0,
        }
    }

    /// Its error includes that of the `first`. The beacon sends no parity at `no_parity_odds`.
    fn second_field(&self, first: &Codeword, no_parity_odds: f64, limit: f64) -> Option<Codeword> {
        let bursts = self.field(first.bits.len()..first.bits.len() + FGB_SECOND.word_bits())?;
        let rule = Rule {
            limit,
            misfit_odds: SECOND_FIELD_SHARE * self.misfit_odds + no_parity_odds,
            change_odds: self.second_field_change_odds(&first.bits),
            prior_error: first.error,
        };
        let expected = &prior_llrs(&first.bits)[first.bits.len()..];
        let prior = |word: &[bool]| plausibility(plausible::second_field(&first.bits, word));
        let second = rule.accept_given(&FGB_SECOND, &bursts, expected, prior)?;
        (!self.may_have_slipped(&first.bits, &second.bits)).then_some(second)
    }
}

#[cfg(test)]
mod tests {
    use lut406_message::{Integrity, Standard};
    use rand::{Rng, SeedableRng};
    use rand_distr::StandardNormal;

    use super::*;
    use crate::limits::FIRST_GENERATION_DOUBT;

    const SENT: &str = "90127B92922BC02B4968F50450220B";

    /// Strong soft bits of [`SENT`], but for `wrong` ones of the given strength.
    fn decode(length: usize, wrong: &[usize], strength: f32) -> Option<Verdict> {
        let message = Message::parse(SENT, Standard::Current).unwrap();
        let bits = message.on_air_bits().unwrap();
        let mut llrs: Vec<f32> = bits.iter().map(|&bit| if bit { -30.0 } else { 30.0 }).collect();
        for &bit in wrong {
            llrs[bit] *= -strength / 30.0;
        }
        SoftBits::new(&llrs[..length], false, 1e-4).read_first_generation(FIRST_GENERATION_DOUBT)
    }

    #[test]
    fn weak_errors_beyond_the_hard_limit_are_corrected() {
        let frame = decode(120, &[3, 20, 41, 60, 77, 85, 99, 110], 0.5).unwrap();
        assert_eq!(frame.message.message_hex(), Some(SENT));
        assert_eq!(frame.message.corrected_bits(), 8);
    }

    #[test]
    fn a_format_flag_that_noise_turned_costs_no_more_than_another_bit() {
        let [flag, other] = [0, 30].map(|bit| decode(120, &[bit, 20, 41], 2.0).unwrap().error);
        assert!((flag / other - 1.0).abs() < 0.01, "{flag} {other}");
    }

    /// Beacons approved before 2010 may send any offset, and are then the worst case for the prior.
    #[test]
    fn beacons_that_set_unusual_bits_get_wrong_positions_no_more_often_than_the_limit() {
        const BURSTS: usize = 20_000;
        /// The mean soft bit at 29.5 dB-Hz, where most second fields are close to the limit.
        const MEAN: f32 = 6.5;
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        let message = Message::parse(SENT, Standard::Current).unwrap();
        let (first, second) = message.on_air_bits().unwrap().split_at(82);
        let (mut complete, mut wrong) = (0.0, 0.0);
        for _ in 0..BURSTS {
            let mut data = second[..26].to_vec();
            [7, 8, 17, 18].into_iter().for_each(|bit| data[bit] = rng.random());
            // No more than 30 minutes.
            (data[9], data[19]) = (false, false);
            let sent = [first, &FGB_SECOND.encode(&data)].concat();
            let llr = |(bit, &one): (usize, &bool)| {
                let noise = (2.0 * MEAN).sqrt() * rng.sample::<f32, _>(StandardNormal);
                (if bit < 82 { 30.0 } else { MEAN + noise }) * if one { -1.0 } else { 1.0 }
            };
            let llrs: Vec<_> = sent.iter().enumerate().map(llr).collect();
            let verdict =
                SoftBits::new(&llrs, false, 1e-4).read_first_generation(FIRST_GENERATION_DOUBT);
            if let Some(verdict) = verdict.filter(Verdict::is_complete) {
                complete += 1.0;
                wrong += f64::from(verdict.bits != sent);
            }
        }
        let allowed = complete * FIRST_GENERATION_DOUBT;
        assert!(complete > BURSTS as f64 / 2.0, "{complete}");
        assert!(wrong <= allowed + 3.0 * allowed.sqrt(), "{wrong} of {complete}");
    }

    #[test]
    fn a_first_field_that_is_plainly_no_codeword_gives_nothing() {
        assert!(decode(120, &[3, 20, 41, 60], 30.0).is_none());
        assert!(decode(81, &[], 0.0).is_none());
    }

    #[test]
    fn the_zeros_of_a_steady_tone_are_no_message() {
        assert!(
            SoftBits::new(&[30.0; 88], false, 1e-4)
                .read_first_generation(FIRST_GENERATION_DOUBT)
                .is_none()
        );
    }

    #[test]
    fn a_damaged_or_missing_second_field_gives_a_partial_message() {
        for frame in [decode(120, &[85, 99, 110], 30.0), decode(88, &[], 0.0)] {
            assert_eq!(frame.unwrap().message.integrity(), Integrity::Partial);
        }
    }
}
