//! First-generation messages, from bit 25.

use super::id;
use super::word::{correct, is_padding, to_bits};
use crate::codes::{FGB_FIRST, FGB_SECOND};
use crate::{DecodeError, Integrity, Message, Tail, TailKind};

pub(super) fn parse(hex: &str) -> Result<Message, DecodeError> {
    let mut bits = to_bits(hex);
    let (first, rest) = bits.split_at_mut(FGB_FIRST.word_bits());
    let corrected = correct(&FGB_FIRST, first);
    if let Some(error) = other_form(hex).filter(|_| corrected != Ok(0)) {
        return Err(error);
    }
    let kind = TailKind::after(first);
    // Mission control centres pad a message whose second field they do not have.
    let has_tail = kind != TailKind::Short && rest.len() >= 38 && !is_padding(&rest[6..38]);
    // At any other length a digit may have been lost or doubled, and correcting the shifted bits
    // could give another beacon's ID.
    let padding = &rest[if has_tail { 38 } else { 6 }..];
    let unusual = !matches!(hex.len(), 22 | 30);
    if unusual && (corrected != Ok(0) || !is_padding(padding)) {
        return Err(DecodeError::Length(hex.len()));
    }
    let tail = match kind {
        TailKind::Short => Tail::Short(&rest[..6]),
        _ if !has_tail => Tail::Missing,
        TailKind::Orbitography => Tail::Orbitography(&rest[..38]),
        TailKind::Second => match FGB_SECOND.correct(&mut rest[..38]) {
            Ok(1..) | Err(_) if unusual => return Err(DecodeError::Length(hex.len())),
            Ok(corrected_bits) => Tail::Second { word: &rest[..38], corrected_bits },
            Err(_) => Tail::Missing,
        },
    };
    let mut message = Message::with_tail(first, tail, None, corrected?)?;
    // Padding in front can shift a codeword into another, but hardly into a country that exists.
    let doubtful = (unusual || message.corrected_bits > 0) && hex.starts_with(['0', 'F']);
    if doubtful && message.country().name().is_none() {
        return Err(if unusual { DecodeError::Length(hex.len()) } else { DecodeError::Leading });
    }
    if has_tail && message.integrity == Integrity::Partial {
        message.doubt(
            "the second field is damaged and is not used, so any position is only the coarse one",
        );
    }
    // A long message has 30 digits in a record too, whether or not it has a second field.
    let is_long = kind != TailKind::Short && hex.len() >= 30;
    message.doubt_padding(hex.len() - if is_long { 30 } else { 22 });
    Ok(message)
}

/// Whether a first field with the right parity starts after this many digits.
pub(super) fn starts_at(hex: &str, digits: usize) -> bool {
    FGB_FIRST.is_codeword(&to_bits(&hex[digits..])[..FGB_FIRST.word_bits()])
}

/// What else `hex` looks like. BCH-1 "corrects" one in 25 of any digits into some beacon's
/// message, so it must not be tried on these.
fn other_form(hex: &str) -> Option<DecodeError> {
    let bits = to_bits(hex);
    let (start, end) = (&hex[..15], &hex[hex.len() - 15..]);
    if is_padding(&bits[60..]) {
        Some(DecodeError::PaddedId(start.into()))
    } else if !bits[..bits.len() - 60].contains(&true) {
        Some(DecodeError::PaddedId(end.into()))
    } else if hex.len() == 30 && id::is_plausible(start) && id::is_plausible(end) {
        Some(DecodeError::Ambiguous(format!(
            "the two IDs {start} and {end}, and as a damaged message: give each ID on its own"
        )))
    } else if hex.len() == 22 && id::is_second_generation(&bits) && id::is_plausible(start) {
        Some(DecodeError::Length(hex.len()))
    } else {
        // No country code starts so.
        (matches!(hex.len(), 22 | 30) && is_padding(&bits[..8])).then_some(DecodeError::Leading)
    }
}
