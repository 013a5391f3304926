//! What a processor writes beside a beacon's message.
//!
//! | Bits, from 0 | Meaning |
//! |---|---|
//! | 15 | The message's format flag (SARP-2) |
//! | 17 | 1 for a live message, 0 for one from memory |
//! | 18 to 23 | The level |
//! | 24 to 47 | The time code, and even parity |
//! | From 48 | The message, from its bit 25 (SARP-3) or 26 (SARP-2) |
//! | 168 to 191 | The frequency, and even parity. After a short message: 144 to 167, and then a one in bit 191 |
//!
//! This has one source, the open-sarp receiver. So it is used only while both parities keep holding.

use std::collections::VecDeque;
use std::ops::Range;

use lut406_decide::limits::STORED_DOUBT;
use lut406_record::{Processor, Relay};

use super::format::{WORD_BITS, WORD_SYNC};

pub(crate) const MESSAGE_BIT: usize = 48;
const FORMAT_FLAG: usize = 15;
const LIVE: usize = 17;
const LEVEL: Range<usize> = 18..24;
const TIME: Range<usize> = 24..48;
const FREQUENCY_AFTER_LONG: Range<usize> = 168..192;
const FREQUENCY_AFTER_SHORT: Range<usize> = 144..168;

/// Bits 25 to 112.
const SHORT_BITS: usize = 88;

/// What a field of zero means, and each step of it. The frequency is in two's complement.
const LEVEL_DBM: (f64, f64) = (-140.0, 0.55);
const FREQUENCY_HZ: (f64, f64) = (406.05e6, 0.015);

/// The layout is believed at odds of a million to one, which takes ten words.
const SURE_LN_ODDS: f64 = 13.8;

/// Evidence beyond these is not kept, so that a few words can turn the verdict. Random bits get from
/// the lower to [`SURE_LN_ODDS`] once in 10⁹ words.
const LN_ODDS: Range<f64> = -7.0..28.0;

/// How often a parity fails though its bits seem sure, as when samples are lost in it.
const UNEXPLAINED_FAILURES: f64 = 0.01;

/// A word that comes round again within so many is no new evidence.
const RECENT_WORDS: usize = 64;

/// What a word says of its burst. Each part is there only if its bits are beyond doubt.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// Whether the satellite has only just heard the burst.
    pub is_live: bool,
    /// Its power at the satellite.
    pub level_dbm: Option<f64>,
    /// When the satellite heard it, in ticks of its own counter.
    pub time_code: Option<u32>,
    /// Its frequency at the satellite.
    pub frequency_hz: Option<f64>,
}

impl Reading {
    /// What the soft bits of a word say, and the probability that any of that is wrong.
    pub(crate) fn of(llrs: &[f32], is_long: bool) -> (Self, f64) {
        let mut doubt = 0.0;
        let mut sure = |(value, odds): (u32, f64)| {
            doubt += if odds <= STORED_DOUBT { odds } else { 0.0 };
            (odds <= STORED_DOUBT).then_some(value)
        };
        let signed = |word: u32| {
            (word << (32 - Relay::TIME_CODE_BITS)).cast_signed() >> (32 - Relay::TIME_CODE_BITS)
        };
        let scaled = |(zero, step): (f64, f64), n: f64| ((zero + step * n) * 1e3).round() / 1e3;
        let reading = Self {
            is_live: sure(unprotected(&llrs[LIVE..=LIVE])) == Some(1),
            level_dbm: sure(unprotected(&llrs[LEVEL])).map(|n| scaled(LEVEL_DBM, n.into())),
            time_code: sure(protected(&llrs[TIME])),
            frequency_hz: sure(protected(&llrs[frequency(is_long)]))
                .map(|word| scaled(FREQUENCY_HZ, signed(word).into())),
        };
        (reading, doubt)
    }

    /// The word that a `processor` makes of this and of a `message`, from its bit 25.
    #[doc(hidden)]
    pub fn word(&self, processor: Processor, message: &[bool]) -> [bool; WORD_BITS] {
        let (mut word, is_long) = ([false; WORD_BITS], message.len() > SHORT_BITS);
        let mut put = |bits: Range<usize>, value: i64| {
            bits.rev().zip(0..).for_each(|(bit, shift)| word[bit] = value >> shift & 1 == 1);
        };
        let steps = |(zero, step): (f64, f64), value: Option<f64>| {
            value.map_or(0, |value| ((value - zero) / step).round() as i64)
        };
        let with_parity = |value: i64| {
            let value = value & ((1 << Relay::TIME_CODE_BITS) - 1);
            2 * value + i64::from(value.count_ones() % 2)
        };
        put(LEVEL, steps(LEVEL_DBM, self.level_dbm));
        put(TIME, with_parity(self.time_code.unwrap_or(0).into()));
        put(FREQUENCY_AFTER_LONG, 1);
        put(frequency(is_long), with_parity(steps(FREQUENCY_HZ, self.frequency_hz)));
        word[..WORD_SYNC.len()].copy_from_slice(&WORD_SYNC);
        word[LIVE] = self.is_live;
        for (bit, &one) in message_bits(processor).zip(message) {
            word[bit] = one;
        }
        word
    }
}

/// The bits of a word that hold those of the message, from its bit 25.
pub(crate) fn message_bits(processor: Processor) -> impl Iterator<Item = usize> {
    (processor == Processor::Sarp2).then_some(FORMAT_FLAG).into_iter().chain(MESSAGE_BIT..WORD_BITS)
}

/// Whether the words have this layout, or other bits beside their messages.
#[derive(Default)]
pub(crate) struct ParityCheck {
    /// The log-likelihood of the layout, over that of random bits.
    ln_odds: f64,
    recent_times: VecDeque<u32>,
}

impl ParityCheck {
    pub fn add(&mut self, llrs: &[f32], is_long: bool) {
        let time = unprotected(&llrs[TIME]).0;
        if self.recent_times.contains(&time) {
            return;
        }
        self.recent_times.truncate(RECENT_WORDS);
        self.recent_times.push_front(time);
        for field in [TIME, frequency(is_long)] {
            // One for a parity that surely holds, and minus one for one that surely fails.
            let even: f64 = llrs[field].iter().map(|&llr| f64::from(llr / 2.0).tanh()).product();
            self.ln_odds += (even * (1.0 - 2.0 * UNEXPLAINED_FAILURES)).ln_1p();
        }
        self.ln_odds = self.ln_odds.clamp(LN_ODDS.start, LN_ODDS.end);
    }

    /// `None` while it is in doubt.
    pub fn holds(&self) -> Option<bool> {
        let holds = self.ln_odds >= SURE_LN_ODDS;
        (holds || self.ln_odds <= LN_ODDS.start).then_some(holds)
    }
}

fn frequency(is_long: bool) -> Range<usize> {
    if is_long { FREQUENCY_AFTER_LONG } else { FREQUENCY_AFTER_SHORT }
}

/// The number in some soft bits, and the odds that one of them is wrong.
fn unprotected(llrs: &[f32]) -> (u32, f64) {
    let value = llrs.iter().fold(0, |value, &llr| 2 * value + u32::from(llr < 0.0));
    (value, llrs.iter().map(error_odds).sum())
}

/// The same for bits that end with their even parity, where it takes two errors to go unseen.
fn protected(llrs: &[f32]) -> (u32, f64) {
    let (word, sum) = unprotected(llrs);
    let pairs = (sum * sum - llrs.iter().map(|llr| error_odds(llr).powi(2)).sum::<f64>()) / 2.0;
    (word >> 1, if word.count_ones() % 2 == 0 { pairs.max(0.0) } else { f64::INFINITY })
}

fn error_odds(llr: &f32) -> f64 {
    (-f64::from(llr.abs())).exp()
}
