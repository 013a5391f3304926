//! Soft bits of a first-generation frame, on their way to [`lut406_decide`] and back.

use lut406_decide::{Decision, SoftBits};
use lut406_message::Message;
use lut406_message::codes::NARROWBAND;

use crate::format::closing_pattern;

/// Errors allowed in the 32 bits of the closing pattern. Noise passes once in 4,000.
const MOST_CLOSING_ERRORS: usize = 6;

/// The bits after the sync pattern, as a demodulator saw them.
#[derive(Clone, Copy, Debug)]
pub struct SoftFrame<'a> {
    /// ln P(0) − ln P(1) of each bit from bit 25 on, for as long as the burst lasted.
    pub llrs: &'a [f32],
    /// Which sync pattern was found.
    pub self_test: bool,
    /// The odds that the sync pattern was misplaced or misread. The parity cannot tell: a cyclic
    /// code that slips by a bit is often a codeword still.
    pub sync_odds: f64,
    /// The odds, before decoding, that the soft bits are not those of a codeword at all: about
    /// 1e-4 for a clean burst, and more after a collision or where their scale is unsure.
    pub misfit_odds: f64,
}

/// A message that passed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Frame {
    /// What the beacon sent; `partial` if its second field is unsure.
    pub message: Message,
    /// The best guess at each bit sent from bit 25 on, unsure ones included.
    pub bits: Vec<bool>,
    /// The probability that the fields used are right.
    pub confidence: f64,
}

impl From<Decision> for Frame {
    fn from(Decision { message, bits, doubt, .. }: Decision) -> Self {
        Self { message, bits, confidence: 1.0 - doubt }
    }
}

impl SoftFrame<'_> {
    /// Corrects each field. There is no frame unless the first is nearly certain. Soft bits that
    /// end in the closing pattern of a narrowband burst are decoded as one.
    pub fn decode(&self) -> Option<Frame> {
        let mut soft = SoftBits::new(self.llrs, self.self_test, self.misfit_odds);
        soft.sync_odds = self.sync_odds;
        decide(&soft).map(Frame::from)
    }
}

/// The message of whichever kind of frame the soft bits hold.
pub(crate) fn decide(soft: &SoftBits<'_>) -> Option<Decision> {
    let pattern = closing_pattern();
    let rest = soft.llrs.iter().skip(NARROWBAND.word_bits());
    let right = rest.zip(pattern).filter(|&(&llr, one)| if one { llr < 0.0 } else { llr > 0.0 });
    if right.count() + MOST_CLOSING_ERRORS < pattern.len() {
        return soft.first_generation();
    }
    let mut decision = soft.narrowband()?;
    decision.bits.extend(pattern);
    Some(decision)
}
