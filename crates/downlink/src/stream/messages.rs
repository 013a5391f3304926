//! Finds where in a word the beacon's message starts, and reads it.

use std::collections::VecDeque;

use lut406_decide::prior::INDIRECT_MISFIT_ODDS;
use lut406_decide::{Format, Judge, SoftBits};
use lut406_message::codes::FGB_FIRST;
use lut406_message::{Message, TailKind};

use super::format::{MESSAGE_BITS, WORD_BITS};
use super::frames::Word;

/// The start is the bit at which BCH-1 has held this many times more than at any other. A codeword
/// moved by a bit is often one still, but that place gains on the true one only when an error hits
/// the one bit that it leaves out: for fewer than one word in a hundred.
const LEAD: u32 = 6;

/// The words that wait for that: a minute's.
const MOST_WAITING: usize = 720;

/// A message from a satellite's memory.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stored {
    /// When its word began to arrive.
    pub time_s: f64,
    /// What the beacon sent. The stream does not say in which mode.
    pub message: Message,
    /// The probability that anything used is wrong.
    pub doubt: f64,
    /// The whole word as it was received.
    pub raw_hex: String,
}

pub(crate) struct Reader {
    pub message_bit: Option<usize>,
    /// How often BCH-1 has held from each bit.
    votes: [u32; WORD_BITS],
    waiting: VecDeque<Word>,
}

impl Reader {
    pub fn new(message_bit: Option<usize>) -> Self {
        let message_bit = message_bit.filter(|bit| MESSAGE_BITS.contains(bit));
        Self { message_bit, votes: [0; WORD_BITS], waiting: VecDeque::new() }
    }

    /// The messages of `words` and, once the start is known, of those that waited.
    pub fn push(&mut self, words: Vec<Word>) -> Vec<Stored> {
        for word in words {
            self.message_bit = self.message_bit.or_else(|| self.vote(&word));
            self.waiting.push_back(word);
        }
        self.waiting.drain(..self.waiting.len().saturating_sub(MOST_WAITING));
        let Some(start) = self.message_bit else { return Vec::new() };
        self.waiting.drain(..).filter_map(|word| read(&word, start)).collect()
    }

    fn vote(&mut self, word: &Word) -> Option<usize> {
        let bits = hard(&word.llrs);
        for start in MESSAGE_BITS {
            let field = &bits[start..][..FGB_FIRST.word_bits()];
            // The zeros of an empty word are a codeword anywhere.
            self.votes[start] += u32::from(field.contains(&true) && FGB_FIRST.is_codeword(field));
        }
        let best = MESSAGE_BITS.max_by_key(|&start| self.votes[start])?;
        let leads = |other: usize| other == best || self.votes[best] >= self.votes[other] + LEAD;
        MESSAGE_BITS.into_iter().all(leads).then_some(best)
    }
}

fn read(word: &Word, start: usize) -> Option<Stored> {
    let (bits, llrs) = (hard(&word.llrs), &word.llrs[start..]);
    let length = FGB_FIRST.word_bits() + TailKind::after(&bits[start..]).bits();
    let soft = SoftBits::new(&llrs[..length.min(llrs.len())], false, INDIRECT_MISFIT_ODDS);
    let verdict = Judge::new(Format::Stored).verdict(&soft)?;
    let digit = |bits: &[bool]| bits.iter().fold(0, |digit, &bit| 2 * digit + u32::from(bit));
    Some(Stored {
        time_s: word.time_s,
        message: verdict.message().clone(),
        doubt: verdict.error_probability(),
        raw_hex: bits.chunks(4).map(|bits| format!("{:X}", digit(bits))).collect(),
    })
}

fn hard(llrs: &[f32]) -> Vec<bool> {
    llrs.iter().map(|&llr| llr < 0.0).collect()
}
