//! Whether a beacon in service could have sent a field of a first-generation message.

use lut406_message::{Message, Tail, TailKind};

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
