//! From soft bits to a message that is nearly certain, or to nothing.

use lut406_message::codes::SGB;
use lut406_message::{Message, Standard};

use crate::waveform::format::WORD_BITS;

/// A message is used only if the chance that it is wrong is below this.
const MAX_DOUBT: f64 = 1e-4;

/// Noise is never quite Gaussian, so no bit is surer than about one in 160,000.
const MAX_LLR: f32 = 12.0;

/// The odds, before decoding, that the soft bits are no codeword. A preamble is hardly ever false,
/// but a carrier loop may slip.
const MISFIT_ODDS: f64 = 1e-2;

/// How much more a message has to prove if no beacon in service would send it.
const IMPLAUSIBLE_PENALTY: f64 = 30.0;

/// A burst is clear if noise is expected to flip fewer of its bits than this.
const CLEAR_ERRORS: f64 = 0.1;

/// A message that passed.
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub message: Message,
    pub word: Vec<bool>,
    /// The probability that it is right.
    pub confidence: f64,
}

/// Decodes ln P(0) − ln P(1) of the bits after the preamble.
pub(crate) fn decode(llrs: &[f32], self_test: bool, standard: Standard) -> Option<Frame> {
    let capped: Vec<_> = llrs.iter().map(|llr| llr.clamp(-MAX_LLR, MAX_LLR)).collect();
    let soft = SGB.decode_soft(&capped);
    let doubt = soft.doubt(MISFIT_ODDS);
    let (word, corrected_bits, doubt) = match doubt <= MAX_DOUBT {
        true => (soft.word, soft.corrected_bits, doubt),
        false => decode_clear(llrs)?,
    };
    let message = Message::from_sgb(&word, self_test, corrected_bits, standard).ok()?;
    let penalty = if message.is_plausible() { 1.0 } else { IMPLAUSIBLE_PENALTY };
    (doubt * penalty <= MAX_DOUBT).then_some(Frame { message, word, confidence: 1.0 - doubt })
}

/// How many bits noise is expected to have flipped.
pub(crate) fn expected_errors(llrs: &[f32]) -> f64 {
    llrs.iter().map(|llr| 1.0 / (1.0 + f64::from(llr.abs()).exp())).sum()
}

/// Corrects a burst whose wrong bits were sent so, as a tester does to prove a receiver. The doubt
/// is the chance that random bits come this near a codeword that is plausible too.
fn decode_clear(llrs: &[f32]) -> Option<(Vec<bool>, usize, f64)> {
    (expected_errors(llrs) < CLEAR_ERRORS).then_some(())?;
    let mut word: Vec<_> = llrs.iter().map(|&llr| llr < 0.0).collect();
    let errors = SGB.correct(&mut word).ok()?;
    let patterns: f64 = (0..errors).map(|k| (WORD_BITS - k) as f64 / (k + 1) as f64).product();
    let chance = patterns / (SGB.parity_bits() as f64).exp2();
    Some((word, errors, chance / IMPLAUSIBLE_PENALTY))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Strong soft bits of a message, but for `wrong` ones of the given strength.
    fn corrected_bits(wrong: usize, strength: f32) -> Option<usize> {
        let message = Message::test_sgb(227, 1234, None).unwrap();
        let bits = message.on_air_bits().unwrap();
        let mut llrs: Vec<f32> = bits.iter().map(|&bit| if bit { -30.0 } else { 30.0 }).collect();
        llrs.iter_mut().step_by(13).take(wrong).for_each(|llr| *llr *= -strength / 30.0);
        let frame = decode(&llrs, false, Standard::Current)?;
        assert_eq!(frame.word, bits);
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
            assert!(decode(&[llr; WORD_BITS], false, Standard::Current).is_none());
        }
    }
}
