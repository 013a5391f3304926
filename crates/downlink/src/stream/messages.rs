//! Finds where in a word the beacon's message starts, and reads it.

use std::collections::VecDeque;

use lut406_decide::prior::INDIRECT_MISFIT_ODDS;
use lut406_decide::{Format, Judge, SoftBits};
use lut406_message::codes::FGB_FIRST;
use lut406_message::{Message, TailKind};
use lut406_record::Processor;

use super::format::MESSAGE_BITS;
use super::frames::Word;
use super::layout::{self, MESSAGE_BIT, ParityCheck, Reading};

/// The start is the bit at which BCH-1 has held this many times more than at any other. A codeword
/// moved by a bit is often one still, but that place gains on the true one only when an error hits
/// the one bit that it leaves out: for fewer than one word in a hundred.
const LEAD: u32 = 6;

/// The words that wait for that: a minute's.
const MOST_WAITING: usize = 720;

/// Those that then wait for the parities to show the layout, or that it is another: three seconds'.
const MOST_UNCHECKED: usize = 36;

/// A message that a satellite decoded: one from its memory, unless [`Reading::is_live`].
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
    /// What it says of the burst. Nothing, unless the stream has shown a known layout.
    pub reading: Reading,
}

/// Where in a word its message is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    From(usize),
    /// With its first bit apart from the others.
    Sarp2,
}

impl Place {
    fn processor(self) -> Option<Processor> {
        match self {
            Self::From(bit) => (bit == MESSAGE_BIT).then_some(Processor::Sarp3),
            Self::Sarp2 => Some(Processor::Sarp2),
        }
    }

    /// The bit at which the message starts, or all but its first bit do.
    fn bit(self) -> usize {
        if let Self::From(bit) = self { bit } else { MESSAGE_BIT }
    }

    /// The message's bits, and those after it.
    fn pick<T: Copy>(self, word: &[T]) -> Vec<T> {
        match self.processor() {
            Some(processor) => layout::message_bits(processor).map(|bit| word[bit]).collect(),
            None => word[self.bit()..].to_vec(),
        }
    }
}

pub(crate) struct Reader {
    /// The places that are still possible, and how often BCH-1 has held at each.
    votes: Vec<(Place, u32)>,
    waiting: VecDeque<Word>,
    parity: ParityCheck,
    /// How many words the parity check has had.
    checked: usize,
}

impl Reader {
    /// `message_bit` is what the user says. Two processors share one, and the words must still
    /// tell which: a message that is read a bit late is often another beacon's.
    pub fn new(message_bit: Option<usize>) -> Self {
        let told = message_bit.filter(|bit| MESSAGE_BITS.contains(bit));
        let places = MESSAGE_BITS.map(Place::From).chain([Place::Sarp2]);
        let places = places.filter(|place| told.is_none_or(|bit| bit == place.bit()));
        let votes = places.map(|place| (place, 0)).collect();
        Self { votes, waiting: VecDeque::new(), parity: ParityCheck::default(), checked: 0 }
    }

    pub fn message_bit(&self) -> Option<usize> {
        self.place().map(Place::bit)
    }

    /// The processor, while the words have its layout.
    pub fn processor(&self) -> Option<Processor> {
        self.place()?.processor().filter(|_| self.parity.holds() == Some(true))
    }

    /// The messages of `words` and, once the layout is known, of those that waited.
    pub fn push(&mut self, words: Vec<Word>) -> Vec<Stored> {
        let unchecked = if self.place().is_some() { self.waiting.len() } else { 0 };
        words.iter().for_each(|word| self.vote(word));
        self.waiting.extend(words);
        let Some(place) = self.place() else {
            self.waiting.drain(..self.waiting.len().saturating_sub(MOST_WAITING));
            return Vec::new();
        };
        if place.processor().is_some() {
            for word in self.waiting.range(unchecked..) {
                self.parity.add(&word.llrs, place.pick(&word.llrs)[0] < 0.0);
                self.checked = self.checked.saturating_add(1);
            }
            if self.parity.holds().is_none() && self.checked < MOST_UNCHECKED {
                return Vec::new();
            }
        }
        let has_layout = self.processor().is_some();
        self.waiting.drain(..).filter_map(|word| read(&word, place, has_layout)).collect()
    }

    fn place(&self) -> Option<Place> {
        if let [(place, _)] = self.votes[..] { Some(place) } else { None }
    }

    fn vote(&mut self, word: &Word) {
        if self.place().is_some() {
            return;
        }
        let bits = hard(&word.llrs);
        for (place, votes) in &mut self.votes {
            let field = &place.pick(&bits)[..FGB_FIRST.word_bits()];
            // The zeros of an empty word are a codeword anywhere.
            *votes += u32::from(field.contains(&true) && FGB_FIRST.is_codeword(field));
        }
        let most = self.votes.iter().map(|&(_, votes)| votes).max().unwrap_or(0);
        if self.votes.iter().filter(|&&(_, votes)| votes + LEAD > most).count() == 1 {
            self.votes.retain(|&(_, votes)| votes == most);
        }
    }
}

fn read(word: &Word, place: Place, has_layout: bool) -> Option<Stored> {
    let (bits, llrs) = (hard(&word.llrs), place.pick(&word.llrs));
    let length = FGB_FIRST.word_bits() + TailKind::after(&hard(&llrs)).bits();
    let soft = SoftBits::new(&llrs[..length.min(llrs.len())], false, INDIRECT_MISFIT_ODDS);
    let verdict = Judge::new(Format::Stored).verdict(&soft)?;
    let reading = has_layout.then(|| Reading::of(&word.llrs, verdict.bits()[0]));
    let (reading, doubt) = reading.unwrap_or_default();
    let digit = |bits: &[bool]| bits.iter().fold(0, |digit, &bit| 2 * digit + u32::from(bit));
    Some(Stored {
        time_s: word.time_s,
        message: verdict.message().clone(),
        doubt: verdict.error_probability() + doubt,
        raw_hex: bits.chunks(4).map(|bits| format!("{:X}", digit(bits))).collect(),
        reading,
    })
}

fn hard(llrs: &[f32]) -> Vec<bool> {
    llrs.iter().map(|&llr| llr < 0.0).collect()
}
