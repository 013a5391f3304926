//! A message that passed. No other crate can make one, or change it.

use lut406_message::{Integrity, Message};

/// A message that is nearly certain.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Verdict {
    pub(crate) message: Message,
    pub(crate) bits: Vec<bool>,
    /// The probability that anything in the message is wrong.
    pub(crate) error: f64,
    /// Whether the burst stopped before its second field, as a self-test may (T.001 4.5.4).
    pub(crate) is_cut_short: bool,
    pub(crate) bursts: usize,
}

impl Verdict {
    pub(crate) fn new(message: Message, bits: Vec<bool>, error: f64) -> Self {
        Self { message, bits, error, is_cut_short: false, bursts: 1 }
    }

    /// Claims the mode too if the error then stays under `limit`, and otherwise leaves it open.
    pub(crate) fn with_mode(self, mode_odds: f64, limit: f64) -> Self {
        match self.error + mode_odds {
            error if error <= limit => Self { error, ..self },
            _ => Self { message: self.message.in_unknown_mode(), ..self },
        }
    }

    /// What the beacon sent; `partial` if its second field is unsure.
    pub fn message(&self) -> &Message {
        &self.message
    }

    /// The best guess at each bit sent, unsure ones included.
    pub fn bits(&self) -> &[bool] {
        &self.bits
    }

    /// The probability that anything in the message is wrong.
    pub fn error_probability(&self) -> f64 {
        self.error
    }

    /// How many bursts it took, this one and earlier ones.
    pub fn bursts_combined(&self) -> usize {
        self.bursts
    }

    /// Whether every field that the protocol protects passed.
    pub fn is_complete(&self) -> bool {
        self.message.integrity() == Integrity::Complete
    }

    /// Whether it has all that the burst carried.
    pub fn is_whole(&self) -> bool {
        self.is_complete() || self.is_cut_short
    }

    /// Orders verdicts on one burst by how much they say.
    pub fn merit(&self) -> (bool, bool) {
        (self.is_whole(), self.is_whole() && self.message.self_test().is_some())
    }
}
