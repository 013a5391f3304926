//! The rule by which one codeword is accepted, whatever the code.

use lut406_bch::Code;

use crate::limits::MAX_LLR;
use crate::pairing;
use crate::prior::{IMPLAUSIBLE, MISCODED_ODDS, WRONG_PARITY_ODDS};
use crate::soft_bits::{capped, expected_errors};

/// A burst is clear if noise is expected to flip fewer of its bits than this.
const CLEAR_ERRORS: f64 = 0.1;

/// With this much parity, random bits are hardly ever near a codeword.
const LONG_PARITY_BITS: usize = 48;

/// A codeword that passed.
pub(crate) struct Codeword {
    pub bits: Vec<bool>,
    pub corrected_bits: usize,
    /// The probability that it, or what it rests on, is wrong.
    pub error: f64,
}

/// What a word has to prove.
#[derive(Clone, Copy)]
pub(crate) struct Rule {
    /// The highest error probability that passes.
    pub limit: f64,
    pub misfit_odds: f64,
    /// The odds that the word differs from one burst to the next.
    pub change_odds: f64,
    /// The error probability that there is before the bits are looked at.
    pub prior_error: f64,
}

/// The prior of a word, by whether a beacon in service could have sent it.
pub(crate) fn plausibility(is_plausible: bool) -> f64 {
    if is_plausible { 1.0 } else { IMPLAUSIBLE }
}

impl Rule {
    /// The likeliest word and the error probability in all, if that is small enough. `bursts` are its soft bits
    /// in one burst or more, oldest first, and the claim is that the last one sent it.
    pub fn accept(
        &self,
        code: &Code,
        bursts: &[&[f32]],
        is_plausible: impl Fn(&[bool]) -> bool,
    ) -> Option<Codeword> {
        self.accept_given(code, bursts, &[], |word| plausibility(is_plausible(word)))
    }

    /// The same where more is known beforehand: `prior_llrs` of the first bits, and the `prior` of
    /// any word over that of an ordinary one.
    pub fn accept_given(
        &self,
        code: &Code,
        bursts: &[&[f32]],
        prior_llrs: &[f32],
        prior: impl Fn(&[bool]) -> f64,
    ) -> Option<Codeword> {
        // Written so that NaN fails.
        (self.prior_error <= self.limit).then_some(())?;
        let passed = |word: Codeword| {
            // All zeros are a codeword, and are what a steady tone gives: the parity proves nothing.
            let tone_odds = if word.bits.contains(&true) { 0.0 } else { self.misfit_odds };
            let error = (word.error + tone_odds) / prior(&word.bits) + self.prior_error;
            (error <= self.limit).then_some(Codeword { error, ..word })
        };
        self.soft(code, bursts, prior_llrs, &prior)
            .and_then(passed)
            .or_else(|| Self::hard(code, bursts).and_then(passed))
    }

    fn soft(
        &self,
        code: &Code,
        bursts: &[&[f32]],
        prior_llrs: &[f32],
        prior: impl Fn(&[bool]) -> f64,
    ) -> Option<Codeword> {
        let max_llr = if bursts.len() > 1 { pairing::max_llr(bursts) } else { MAX_LLR };
        let bursts: Vec<_> = bursts.iter().map(|llrs| capped(llrs, max_llr)).collect();
        let mut decision =
            code.decode_soft(&pairing::sum(&[&pairing::sum(&bursts)[..], prior_llrs]));
        (decision.doubt(self.misfit_odds) <= self.limit / IMPLAUSIBLE).then_some(())?;
        decision.weigh_rivals(prior);
        let wrong_parity_odds = if decision.corrected_bits > 0 { WRONG_PARITY_ODDS } else { 0.0 };
        let error = Some(decision.doubt(self.misfit_odds + wrong_parity_odds))
            .filter(|&error| error <= self.limit)?;
        let error =
            error + pairing::odds(code, &bursts, &decision.word, self.change_odds, self.limit);
        let wrong =
            bursts.last()?.iter().zip(&decision.word).filter(|&(&llr, &bit)| (llr < 0.0) != bit);
        Some(Codeword { corrected_bits: wrong.count(), bits: decision.word, error })
    }

    /// Corrects bits that were sent wrong, as a tester does to prove a receiver. The error is the
    /// chance that random bits come this near a codeword, times the odds that they are random. A
    /// short code needs the same bits from two bursts, which rules out the path and the receiver.
    fn hard(code: &Code, bursts: &[&[f32]]) -> Option<Codeword> {
        let clear = |llrs: &&[f32]| {
            (expected_errors(llrs) < CLEAR_ERRORS)
                .then(|| llrs.iter().map(|&llr| llr < 0.0).collect::<Vec<_>>())
        };
        let mut bits = clear(bursts.last()?)?;
        let random_odds = match bursts {
            [_] if code.parity_bits() >= LONG_PARITY_BITS => IMPLAUSIBLE,
            [.., earlier, _] if clear(earlier)? == bits => MISCODED_ODDS,
            _ => return None,
        };
        let errors = code.correct(&mut bits).ok()?;
        let patterns: f64 = (0..errors).map(|k| (bits.len() - k) as f64 / (k + 1) as f64).product();
        let error = patterns / (code.parity_bits() as f64).exp2() * random_odds;
        Some(Codeword { bits, corrected_bits: errors, error })
    }
}
