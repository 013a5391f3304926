//! Whether a first-generation burst may be another message, from which a recorder lost whole bits
//! or to which it added some.
//!
//! The parity cannot tell. A cyclic code that slips near the start of a word is often a codeword
//! still, and each bit lost from the end of the burst takes a parity check with it. What does tell
//! is that the burst ends early or late. Every slip of that size is then undone in turn, to see
//! whether another message fits as well.

use std::ops::RangeInclusive;

use lut406_bch::Code;
use lut406_message::codes::{FGB_FIRST, FGB_SECOND};

use crate::limits::{CONFIRMED_DOUBT, FIRST_GENERATION_DOUBT, MAX_LLR};
use crate::plausible::{first_field, second_field};
use crate::soft_bits::SoftBits;

/// Bits 25 to 112, and 25 to 144.
const SHORT_BITS: usize = 88;
const LONG_BITS: usize = 120;

/// The end of a burst that has moved is placed to within this many bits, and no worse than it moved.
const END_TOLERANCE: isize = 2;

/// A demodulator looks only this far past a long message, so a burst that is still there may have
/// gained any number of bits.
const OUTLASTING: isize = 2;

/// After a longer loss the second field has no parity left. Any other field that slips further is
/// no likelier a codeword than random bits are, which the misfit odds allow for.
const LONGEST_SLIP: isize = 12;

/// Odds that could change no verdict, even from a hundred places.
const NEGLIGIBLE: f64 = CONFIRMED_DOUBT / 100.0;

impl SoftBits<'_> {
    /// The odds that the first field, read as `ours`, is that of another message which slipped.
    /// They are 0 if the burst has the length of its message.
    pub(crate) fn slip_odds(&self, ours: &[bool]) -> f64 {
        let length = |first: &[bool]| if first[0] { LONG_BITS } else { SHORT_BITS };
        if self.heard_bits == length(ours) {
            return 0.0;
        }
        let odds = |sent_bits| {
            self.rival_odds(&FGB_FIRST, 0, ours, sent_bits, |rival| {
                length(rival) == sent_bits && (first_field(rival) || !first_field(ours))
            })
        };
        odds(SHORT_BITS) + odds(LONG_BITS)
    }

    /// The odds that the frame was misplaced, and that the soft bits of the `first` field, read as
    /// `ours`, are another word that is shifted. `prior` is that of any word.
    pub(crate) fn misplaced_odds(
        &self,
        first: &[f32],
        ours: &[bool],
        prior: impl Fn(&[bool]) -> f64,
    ) -> f64 {
        let most = self.sync_odds / prior(ours);
        if most < NEGLIGIBLE {
            return most;
        }
        let share = |shift: isize| {
            let llrs = undone(first, ours.len(), 0, shift);
            let rival = FGB_FIRST.complete(&llrs);
            (cost(ours, first) - cost(&rival, &llrs)).exp() * prior(&rival)
        };
        most * (1..=LONGEST_SLIP).map(|bits| share(-bits) + share(bits)).sum::<f64>().min(1.0)
    }

    /// Whether the second field may be that of another message which slipped.
    pub(crate) fn may_have_slipped(&self, first: &[bool], second: &[bool]) -> bool {
        let fits = |word: &[bool]| second_field(first, word);
        let could_be_sent = |rival: &[bool]| fits(rival) || !fits(second);
        self.rival_odds(&FGB_SECOND, first.len(), second, LONG_BITS, could_be_sent)
            > FIRST_GENERATION_DOUBT
    }

    /// The likelihood of other words for the field at `start`, after any slip that gives a message
    /// of `sent_bits` this burst's length, over that of `ours`. A wrong length is taken to come as
    /// often from a slip, anywhere, as from all other causes.
    fn rival_odds(
        &self,
        code: &Code,
        start: usize,
        ours: &[bool],
        sent_bits: usize,
        could_be_sent: impl Fn(&[bool]) -> bool,
    ) -> f64 {
        let received = self.llrs.get(start..).unwrap_or_default();
        let heard = &received[..received.len().min(self.heard_bits.saturating_sub(start))];
        let our_cost = cost(ours, received);
        let mut odds = 0.0;
        for gained in slips(self.heard_bits as isize - sent_bits as isize).into_iter().flatten() {
            // A slip ahead of the field moves all of it, as one at its first bit does.
            for place in 0..ours.len() {
                let llrs = undone(heard, ours.len(), place, gained);
                let rival = code.complete(&llrs);
                let share =
                    (our_cost - cost(&rival, &llrs) - self.repeat_cost(start + place, gained))
                        .exp()
                        / sent_bits as f64;
                if share > NEGLIGIBLE && rival != ours && could_be_sent(&rival) {
                    odds += share;
                }
            }
        }
        odds
    }

    /// What speaks against the bits `gained` at `place` being silence, or a repeat of those before
    /// them. The first may be cut through.
    fn repeat_cost(&self, place: usize, gained: isize) -> f64 {
        let gained = gained.max(0) as usize;
        let pair = |bit: usize| self.llrs.get(bit).zip(self.llrs.get(bit.checked_sub(gained)?));
        let against = (place + 1..place + gained).filter_map(pair).filter(|(a, b)| *a * *b < 0.0);
        against.map(|(a, b)| f64::from(a.abs().min(b.abs()).min(MAX_LLR))).sum()
    }
}

/// The bits that a burst may have gained, or lost if negative, when it seems `surplus` too long.
fn slips(surplus: isize) -> Option<RangeInclusive<isize>> {
    let error = END_TOLERANCE.min(surplus.abs());
    match surplus {
        0 => None,
        ..0 => Some((surplus - error).max(-LONGEST_SLIP)..=(surplus + error).min(-1)),
        OUTLASTING => Some(1..=LONGEST_SLIP),
        _ => Some((surplus - error).max(1)..=(surplus + error).min(LONGEST_SLIP)),
    }
}

/// The first `len` soft bits as they were sent, if `gained` bits came in at `place`. Nothing is
/// known of those lost, nor of the one that was cut through.
fn undone(heard: &[f32], len: usize, place: usize, gained: isize) -> Vec<f32> {
    let unknown = place..=place + gained.min(0).unsigned_abs();
    let source = |bit: usize| match bit {
        _ if bit < place => Some(bit),
        _ if unknown.contains(&bit) => None,
        _ => bit.checked_add_signed(gained),
    };
    (0..len).map(|bit| source(bit).and_then(|n| heard.get(n)).map_or(0.0, |&llr| llr)).collect()
}

/// How much less likely `word` is than the signs of the soft bits, as a logarithm.
fn cost(word: &[bool], llrs: &[f32]) -> f64 {
    let against = word.iter().zip(llrs).filter(|&(&bit, &llr)| bit != (llr < 0.0));
    against.map(|(_, llr)| f64::from(llr.abs().min(MAX_LLR))).sum()
}

#[cfg(test)]
mod tests {
    use lut406_message::{Integrity, Message, Tail, TailKind};

    use super::*;
    use crate::prior::CLEAN_MISFIT_ODDS;

    const STRONG: f32 = 30.0;

    /// Random plausible messages, as many of each format and protocol code that has any.
    fn messages(each: usize) -> Vec<Message> {
        let mut state = 406u64;
        let mut random = move |count: usize| -> Vec<bool> {
            let bit = |_| {
                // Knuth's linear congruential generator.
                state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                state >> 63 == 1
            };
            (0..count).map(bit).collect()
        };
        let mut messages = Vec::new();
        for kind in 0..64 {
            let attempt = |_| {
                let mut data = random(FGB_FIRST.data_bits());
                for (shift, bit) in [0, 1, 12, 13, 14, 15].into_iter().enumerate() {
                    data[bit] = kind >> shift & 1 == 1;
                }
                (0..10).for_each(|bit| data[2 + bit] = 227 >> (9 - bit) & 1 == 1);
                let first = FGB_FIRST.encode(&data);
                let message = |tail: Tail<'_>| {
                    Message::from_fgb(&first, tail, false, 0).ok().filter(Message::is_plausible)
                };
                match TailKind::after(&first) {
                    TailKind::Short => message(Tail::Short(&random(6))),
                    TailKind::Orbitography => message(Tail::Orbitography(&random(38))),
                    TailKind::Second => message(Tail::Missing).and_then(|_| {
                        (0..20).find_map(|_| {
                            let word = &FGB_SECOND.encode(&random(FGB_SECOND.data_bits()));
                            message(Tail::Second { word, corrected_bits: 0 })
                        })
                    }),
                }
            };
            messages.extend((0..10 * each).filter_map(attempt).take(each));
        }
        messages
    }

    /// Soft bits from a demodulator that looks two bits past a long message.
    fn strong(bits: &[bool]) -> Vec<f32> {
        let mut llrs: Vec<_> = bits.iter().map(|&bit| if bit { -STRONG } else { STRONG }).collect();
        llrs.resize(LONG_BITS + OUTLASTING as usize, 0.0);
        llrs
    }

    fn decode(bits: &[bool], knows_length: bool) -> Option<Message> {
        let llrs = strong(bits);
        let mut soft = SoftBits::new(&llrs, false, CLEAN_MISFIT_ODDS);
        let announced = if bits.first() == Some(&true) { LONG_BITS } else { SHORT_BITS };
        soft.heard_bits = if knows_length { bits.len().min(llrs.len()) } else { announced };
        soft.read_first_generation(FIRST_GENERATION_DOUBT).map(|decision| decision.message)
    }

    #[test]
    fn no_slip_at_any_place_gives_another_id_or_position() {
        let mut caught = 0;
        for (n, sent) in messages(1).iter().enumerate() {
            let bits = sent.on_air_bits().unwrap();
            // The ends of both sync patterns, which a repeat may reach back into.
            let before = if n % 2 == 0 { 0xFFFE2F } else { 0xFFFED0 };
            let sync = (0..24).rev().map(|shift| before >> shift & 1 == 1);
            let burst: Vec<_> = sync.chain(bits.iter().copied()).collect();
            let is_wrong = |heard: &Message| {
                let (ours, theirs) = (heard.on_air_bits().unwrap(), bits);
                ours[..82] != theirs[..82]
                    || heard.integrity() == Integrity::Complete
                        && heard.position() != sent.position()
            };
            for count in [1, 2 + n % 14] {
                for place in 24..burst.len() {
                    for resume in [burst.len().min(place + count), place - count] {
                        let slipped = [&burst[24..place], &burst[resume..]].concat();
                        // A strong field beyond hard correction gives nothing, and takes long to.
                        let first = slipped.get(..FGB_FIRST.word_bits()).map(<[_]>::to_vec);
                        if first.is_some_and(|mut first| FGB_FIRST.correct(&mut first).is_err()) {
                            continue;
                        }
                        if decode(&slipped, false).is_some_and(|heard| is_wrong(&heard)) {
                            caught += 1;
                            let heard = decode(&slipped, true);
                            assert!(
                                !heard.as_ref().is_some_and(is_wrong),
                                "{sent:?} {place} {resume}"
                            );
                        }
                    }
                }
            }
        }
        assert!(caught > 0);
    }

    /// With one bit missing, each of 2 slips at 38 places leaves 10 or 9 parity checks, so a
    /// rival turns up by chance for a ninth: a quarter is three deviations more. That
    /// holds where the protocol fixes how the
    /// field begins (T.001 A3.3.5): any other that ends with a zero may be one that moved up.
    #[test]
    fn a_field_that_only_lacks_its_last_bit_is_mostly_kept() {
        let sent = messages(12);
        let fields = sent.iter().map(|sent| sent.on_air_bits().unwrap().split_at(82));
        let is_standard = |first: &[bool]| first[0] && !first[1] && !first[12];
        let fields: Vec<_> = fields.filter(|(first, _)| is_standard(first)).collect();
        let is_refused = |(first, second): &&(&[bool], &[bool])| {
            let llrs = strong(&[first, &second[..37]].concat());
            let mut soft = SoftBits::new(&llrs, false, CLEAN_MISFIT_ODDS);
            soft.heard_bits = LONG_BITS - 1;
            soft.may_have_slipped(first, second)
        };
        let refused = fields.iter().filter(is_refused).count();
        assert!(4 * refused < fields.len(), "{refused} of {}", fields.len());
    }
}
