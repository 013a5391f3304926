//! Tells a stored message's first coming from its repeats.
//!
//! Only the time code tells two bursts of one message apart. Without it, a message is news once.

use std::collections::HashMap;

use lut406_message::{Integrity, Message};

use super::messages::Stored;

/// A satellite keeps a message for about 18 hours.
const MEMORY_S: f64 = 18.0 * 3600.0;

/// Several times what all the satellites hold.
const MOST_MESSAGES: usize = 50_000;

/// Bits 25 to 104: the data of the first field, which is all that a short message protects.
const FIRST_FIELD_DIGITS: usize = 20;
const LONG_DIGITS: usize = 30;

/// The stored messages that a station has heard.
#[derive(Debug, Default)]
pub struct Repeats {
    /// When each first field, and each whole long message, last came: with each time code, and
    /// with any.
    heard_s: HashMap<(String, Option<u32>), f64>,
}

impl Repeats {
    /// Remembers a message, and says whether it adds anything to those before.
    pub fn is_news(&mut self, message: &Message, time_s: f64) -> bool {
        self.add(message, None, time_s)
    }

    /// The same for a word, which is also news if it is of another burst than those before. A word
    /// that lacks its frequency is not yet remembered as that burst's, since it may come again whole.
    pub fn is_new_word(&mut self, word: &Stored, time_s: f64) -> bool {
        let is_new_message = self.add(&word.message, None, time_s);
        let time_code = word.reading.time_code.filter(|_| word.reading.frequency_hz.is_some());
        time_code.map_or(is_new_message, |_| self.add(&word.message, time_code, time_s))
    }

    fn add(&mut self, message: &Message, time_code: Option<u32>, time_s: f64) -> bool {
        if self.heard_s.len() >= MOST_MESSAGES {
            let middle_s = lut406_dsp::statistics::median(self.heard_s.values().copied());
            self.heard_s.retain(|_, heard_s| Some(*heard_s) > middle_s);
        }
        let hex = message.message_hex().unwrap_or_default();
        let mut is_news = |hex: &str| {
            let before_s = self.heard_s.insert((hex.to_owned(), time_code), time_s);
            before_s.is_none_or(|before_s| time_s - before_s > MEMORY_S)
        };
        let first_field = is_news(hex.get(..FIRST_FIELD_DIGITS).unwrap_or(hex));
        let is_whole = message.integrity() == Integrity::Complete && hex.len() == LONG_DIGITS;
        if is_whole { is_news(hex) } else { first_field }
    }
}
