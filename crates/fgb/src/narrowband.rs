//! The frame of the narrowband burst in the 2014 draft of T.018 (its Appendix 1).

use lut406_message::Message;
use lut406_message::codes::NARROWBAND;

use crate::frame::{Frame, MAX_DOUBT, SoftFrame, capped};
use crate::waveform::format::closing_pattern;

/// Errors allowed in the 32 bits of the closing pattern. Noise passes once in 4,000.
const MOST_CLOSING_ERRORS: usize = 6;

/// The share of all words within 12 errors of a codeword, which is how often noise corrects.
const HARD_DOUBT: f64 = 1.0 / 70e6;

impl SoftFrame<'_> {
    /// The soft bits of the codeword, if the closing pattern follows them.
    pub(crate) fn narrowband_llrs(&self) -> Option<&[f32]> {
        let (word, rest) = self.llrs.split_at_checked(NARROWBAND.word_bits())?;
        let pattern = closing_pattern();
        let agrees = |(&llr, one): (&f32, bool)| if one { llr < 0.0 } else { llr > 0.0 };
        let right = rest.iter().zip(pattern).filter(|&pair| agrees(pair)).count();
        (right + MOST_CLOSING_ERRORS >= pattern.len()).then_some(word)
    }

    /// The code is strong enough for any hard correction to be trusted. Soft decoding goes further.
    pub(crate) fn decode_narrowband(&self, llrs: &[f32]) -> Option<Frame> {
        let mut word: Vec<_> = llrs.iter().map(|&llr| llr < 0.0).collect();
        // Erased bits read as zeros, and all zeros are a codeword.
        let hard = NARROWBAND.correct(&mut word).ok().filter(|_| !llrs.contains(&0.0));
        let (word, corrected_bits, doubt) = match hard {
            Some(corrected_bits) => (word, corrected_bits, HARD_DOUBT),
            None => {
                let soft = NARROWBAND.decode_soft(&capped(llrs));
                let doubt = soft.doubt(self.misfit_odds);
                (soft.word, soft.corrected_bits, doubt)
            }
        };
        let doubt = Some(doubt + self.sync_odds).filter(|&doubt| doubt <= MAX_DOUBT)?;
        let message = Message::from_narrowband(&word, self.self_test, corrected_bits).ok()?;
        Some(Frame {
            message,
            bits: [&word[..], &closing_pattern()].concat(),
            confidence: 1.0 - doubt,
        })
    }
}
