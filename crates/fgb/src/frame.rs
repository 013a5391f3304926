//! A first-generation message with the bits that it was read from.

use lut406_decide::Verdict;
use lut406_message::Message;

#[allow(deprecated)]
pub use crate::released::SoftFrame;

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

#[doc(hidden)]
impl From<Verdict> for Frame {
    fn from(verdict: Verdict) -> Self {
        let (message, bits) = (verdict.message().clone(), verdict.bits().to_vec());
        Self { message, bits, confidence: 1.0 - verdict.error_probability() }
    }
}
