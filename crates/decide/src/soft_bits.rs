//! What a demodulator hands in.

use std::ops::Range;

/// The bits after the sync pattern or preamble, as a demodulator saw them. Nothing is checked yet.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SoftBits<'a> {
    /// ln P(0) − ln P(1) of each bit, for as long as the burst lasted.
    pub llrs: &'a [f32],
    /// Which sync pattern or spreading code was found.
    pub self_test: bool,
    /// The odds that it was the other one.
    pub mode_odds: f64,
    /// The odds that it was misplaced. The parity cannot tell: a cyclic code that slips
    /// by a bit is often a codeword still.
    pub sync_odds: f64,
    /// The odds, before decoding, that these are no codeword: one of [`prior`](crate::prior)'s.
    pub misfit_odds: f64,
    /// How many bits had a signal, where that is known and may be fewer than there are soft bits.
    pub heard_bits: usize,
    /// Whether something may have turned a bit and left it looking sure, as an FM click can.
    pub hidden_errors: bool,
    /// The probability beforehand of any guess that the bits rest on, such as where the gain slipped.
    #[doc(hidden)]
    pub guess_probability: f64,
    /// The soft bits of earlier bursts that this one seems to repeat, oldest first.
    pub(crate) earlier: &'a [&'a [f32]],
    /// Whether those seem instead to be this very burst, by other satellites.
    pub(crate) are_copies: bool,
}

impl<'a> SoftBits<'a> {
    /// Soft bits that were all heard, after a sync pattern that is beyond doubt.
    pub fn new(llrs: &'a [f32], self_test: bool, misfit_odds: f64) -> Self {
        Self {
            llrs,
            self_test,
            mode_odds: 0.0,
            sync_odds: 0.0,
            misfit_odds,
            heard_bits: llrs.len(),
            hidden_errors: false,
            guess_probability: 1.0,
            earlier: &[],
            are_copies: false,
        }
    }

    /// The soft `bits` of each burst that has them all, ending with this one's; none if it has not.
    pub(crate) fn field(&self, bits: Range<usize>) -> Option<Vec<&'a [f32]>> {
        let own = self.llrs.get(bits.clone())?;
        Some(self.earlier.iter().filter_map(|llrs| llrs.get(bits.clone())).chain([own]).collect())
    }
}

/// Allows for a small chance that any bit was flipped by something other than noise.
pub(crate) fn capped(llrs: &[f32], max_llr: f32) -> Vec<f32> {
    let flip = (-max_llr).exp();
    let cap = |llr: &f32| {
        let error = (-llr.abs()).exp();
        ((1.0 + flip * error) / (error + flip)).ln().copysign(*llr)
    };
    llrs.iter().map(cap).collect()
}

/// How many bits noise is expected to have flipped.
pub(crate) fn expected_errors(llrs: &[f32]) -> f64 {
    llrs.iter().map(|llr| 1.0 / (1.0 + f64::from(llr.abs()).exp())).sum()
}
