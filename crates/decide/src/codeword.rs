//! The rule by which one codeword is accepted, whatever the code.

use lut406_bch::Code;

use crate::prior::IMPLAUSIBLE;
use crate::soft_bits::{capped, expected_errors};

/// A burst is clear if noise is expected to flip fewer of its bits than this.
const CLEAR_ERRORS: f64 = 0.1;

/// A codeword that passed.
pub(crate) struct Codeword {
    pub bits: Vec<bool>,
    pub corrected_bits: usize,
    pub doubt: f64,
}

/// What a word has to prove.
#[derive(Clone, Copy)]
pub(crate) struct Rule {
    pub max_doubt: f64,
    pub misfit_odds: f64,
    /// The doubt that there is before the bits are looked at.
    pub other_doubt: f64,
}

impl Rule {
    /// The likeliest word, if its doubt is small enough.
    pub fn accept(
        &self,
        code: &Code,
        llrs: &[f32],
        is_plausible: impl Fn(&[bool]) -> bool,
    ) -> Option<Codeword> {
        // Written so that NaN fails.
        (self.other_doubt <= self.max_doubt).then_some(())?;
        let prior = |word: &[bool]| if is_plausible(word) { 1.0 } else { IMPLAUSIBLE };
        let passed = |word: Codeword| {
            let doubt = (word.doubt + self.other_doubt) / prior(&word.bits);
            (doubt <= self.max_doubt).then_some(Codeword { doubt, ..word })
        };
        self.soft(code, llrs, prior)
            .and_then(passed)
            .or_else(|| self.hard(code, llrs).and_then(passed))
    }

    fn soft(&self, code: &Code, llrs: &[f32], prior: impl Fn(&[bool]) -> f64) -> Option<Codeword> {
        let mut decision = code.decode_soft(&capped(llrs));
        (decision.doubt(self.misfit_odds) <= self.max_doubt / IMPLAUSIBLE).then_some(())?;
        decision.weigh_rivals(prior);
        let doubt = decision.doubt(self.misfit_odds);
        Some(Codeword { bits: decision.word, corrected_bits: decision.corrected_bits, doubt })
    }

    /// Corrects a burst whose wrong bits were sent so, as a tester does to prove a receiver. The
    /// doubt is the chance that random bits come this near a codeword that is plausible too, which
    /// only a long code makes small.
    fn hard(&self, code: &Code, llrs: &[f32]) -> Option<Codeword> {
        /// BCH(82,61) and BCH(38,26) are too short.
        const LEAST_PARITY_BITS: usize = 48;
        (code.parity_bits() >= LEAST_PARITY_BITS && expected_errors(llrs) < CLEAR_ERRORS)
            .then_some(())?;
        let mut bits: Vec<_> = llrs.iter().map(|&llr| llr < 0.0).collect();
        let errors = code.correct(&mut bits).ok()?;
        let patterns: f64 = (0..errors).map(|k| (bits.len() - k) as f64 / (k + 1) as f64).product();
        let doubt = patterns / (code.parity_bits() as f64).exp2() * IMPLAUSIBLE;
        Some(Codeword { bits, corrected_bits: errors, doubt })
    }
}
