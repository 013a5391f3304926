//! Cuts half-bits into frames, and those into words of soft bits.

use lut406_dsp::statistics::mean;

use super::clock::HalfBit;
use super::format::{FRAME_BITS, FRAME_SYNC, WORD_BITS, WORD_SYNC, WORDS};

/// How well the 60 known bits of a frame must match, from −1 to 1. Noise gets there once a week,
/// and a stream that can be read at all is above 0.85.
const MATCH: f32 = 0.72;

/// The same for the pattern on each side of a word. If a bit was lost between them, the message
/// has moved, and a cyclic code would often take it for another.
const BRACKET_MATCH: f32 = 0.65;

/// A bit's amplitude and noise are judged from so many on either side: 7 ms, well within a dip.
const NEAR_BITS: usize = 16;

/// The half-bits of a frame and of the pattern that opens the next.
const NEEDED: usize = 2 * (FRAME_BITS + FRAME_SYNC.len());

/// One message, with all that the satellite adds to it.
pub(crate) struct Word {
    /// The start of its first bit.
    pub time_s: f64,
    /// ln P(0) − ln P(1) of each.
    pub llrs: Vec<f32>,
}

#[derive(Default)]
pub(crate) struct Framer {
    waiting: Vec<HalfBit>,
    pub frames: u64,
}

impl Framer {
    pub fn push(&mut self, half_bits: &[HalfBit]) -> Vec<Word> {
        self.waiting.extend(half_bits);
        let (mut words, mut start) = (Vec::new(), 0);
        while let Some(half_bits) = self.waiting[start..].get(..=NEEDED) {
            let frame = Frame(&half_bits[..NEEDED]);
            let agreement = frame.match_of_patterns();
            start += 1;
            // Half a bit early, each bit is the mean of two, and the match is still 0.7.
            if agreement.abs() > MATCH
                && agreement.abs() > Frame(&half_bits[1..]).match_of_patterns().abs()
            {
                self.frames += 1;
                words.extend((0..WORDS).filter_map(|word| frame.word(word, agreement.signum())));
                // The next may come early, if the clock has slipped.
                start += 2 * (FRAME_BITS - WORD_SYNC.len());
            }
        }
        self.waiting.drain(..start);
        words
    }
}

fn word_start(word: usize) -> usize {
    FRAME_SYNC.len() + word * WORD_BITS
}

/// Half-bits that may start with a frame.
struct Frame<'a>(&'a [HalfBit]);

impl Frame<'_> {
    fn bit(&self, bit: usize) -> f32 {
        self.0[2 * bit].value - self.0[2 * bit + 1].value
    }

    /// The two halves of a bit cancel, and leave as much noise as it has.
    fn noise(&self, bit: usize) -> f32 {
        self.0[2 * bit].value + self.0[2 * bit + 1].value
    }

    fn match_of_patterns(&self) -> f32 {
        let words = (0..WORDS).map(|word| (word_start(word), &WORD_SYNC[..]));
        self.agreement(words.chain([(0, &FRAME_SYNC[..])]))
    }

    /// The correlation coefficient with patterns that start at the given bits.
    fn agreement<'p>(&self, patterns: impl IntoIterator<Item = (usize, &'p [bool])>) -> f32 {
        let (mut sum, mut energy, mut count) = (0.0, 0.0, 0.0);
        for (bit, &one) in patterns.into_iter().flat_map(|(first, bits)| (first..).zip(bits)) {
            let value = self.bit(bit);
            sum += if one { -value } else { value };
            (energy, count) = (energy + value * value, count + 1.0);
        }
        sum / (energy * count).sqrt().max(f32::MIN_POSITIVE)
    }

    fn word(&self, word: usize, polarity: f32) -> Option<Word> {
        let (start, end) = (word_start(word), word_start(word + 1));
        let next = if word + 1 < WORDS { &WORD_SYNC[..] } else { &FRAME_SYNC[..] };
        let holds = |pattern| polarity * self.agreement([pattern]) > BRACKET_MATCH;
        let usual_noise = mean((start..end).map(|bit| self.noise(bit).powi(2)));
        let llr = |bit: usize| {
            let near = bit - NEAR_BITS..bit + NEAR_BITS.min(NEEDED / 2 - bit);
            let noise = mean(near.clone().map(|bit| self.noise(bit).powi(2))).max(usual_noise);
            let power = mean(near.map(|bit| self.bit(bit).powi(2))) - noise;
            let llr = 2.0 * polarity * self.bit(bit) * power.max(0.0).sqrt() / noise;
            if llr.is_finite() { llr } else { 0.0 }
        };
        let [first_s, second_s] = [0, 1].map(|half| self.0[2 * start + half].time_s);
        (holds((start, &WORD_SYNC)) && holds((end, next))).then(|| Word {
            time_s: first_s - (second_s - first_s) / 2.0,
            llrs: (start..end).map(llr).collect(),
        })
    }
}
