//! Whether a beacon in service could have sent a field of a first-generation message.

use lut406_message::{Message, Tail, TailKind};

use crate::prior::USUAL_LLR;

/// ln P(0) − ln P(1) of each bit from 25 on, as the protocol of a `first` field has it.
pub(crate) fn prior_llrs(first: &[bool]) -> Vec<f32> {
    let llr = |one: bool| if one { -USUAL_LLR } else { USUAL_LLR };
    Message::usual_bits(first).iter().map(|usual| usual.map_or(0.0, llr)).collect()
}

pub(crate) fn first_field(word: &[bool]) -> bool {
    match TailKind::after(word) {
        TailKind::Short => message(word, Tail::Short(&[false; 6])),
        _ => message(word, Tail::Missing),
    }
}

pub(crate) fn second_field(first: &[bool], word: &[bool]) -> bool {
    match TailKind::after(first) {
        TailKind::Orbitography => message(first, Tail::Orbitography(word)),
        _ => message(first, Tail::Second { word, corrected_bits: 0 }),
    }
}

fn message(first: &[bool], tail: Tail<'_>) -> bool {
    Message::from_fgb(first, tail, false, 0).is_ok_and(|message| message.is_plausible())
}
