//! Second-generation messages, whose 202 or 250 bits do not fill their digits.
//!
//! The standard form puts two bits in front: a 1 for a self-test or else a 0, and then a 0 (the
//! note that ends T.018 Appendix E). Appendix B also prints a message with zeros behind, and a
//! buffer of whole bytes may have a zero digit in front. Parity cannot tell these alignments
//! apart, since a shifted codeword is often a codeword too. The bits around bit 154 can.

use super::word::{correct, is_padding, to_bits, unchecked};
use crate::bits::Bits;
use crate::codes::SGB;
use crate::layout::Layout;
use crate::{DecodeError, Fault, Integrity, Message, Standard, Warning};

/// The number of bits before the message in each alignment.
const STANDARD: usize = 2;
const ZEROS_BEHIND: usize = 0;
const WHOLE_BYTES: usize = 6;

/// The last spare bit of the main field, and the last bit of the rotating field's identifier.
const SPARE: usize = 154;
const IDENTIFIER: usize = 158;

pub(super) fn parse(hex: &str, standard: Standard) -> Result<Message, DecodeError> {
    let (bits, has_parity) = (to_bits(hex), hex.len() >= 63);
    let read = |start| read_at(&bits, start, has_parity, standard);
    let usual = read(STANDARD);
    // Without parity, a zero digit in front could as well be a digit typed twice.
    let others: &[usize] = if has_parity { &[ZEROS_BEHIND, WHOLE_BYTES] } else { &[ZEROS_BEHIND] };
    let mut others: Vec<_> = others.iter().filter_map(|&start| read(start).ok()).collect();
    others.sort_by_key(|other| (!is_framed(other), !is_right(other, SPARE)));
    let other = others.into_iter().next();

    match (usual, other) {
        (Ok(usual), _) if is_framed(&usual) => Ok(usual),
        // One wrong digit can frame a shifted message, but will not make all of it plausible.
        (usual, Some(other)) if is_framed(&other) && (usual.is_err() || other.is_plausible()) => {
            Ok(other)
        }
        (Ok(usual), Some(other))
            if is_right(&other, SPARE) && other.corrected_bits <= usual.corrected_bits =>
        {
            Err(DecodeError::Ambiguous(format!(
                "a message of {} and, aligned otherwise, of {}: check them against their source, \
                 or give the 75 digits that include the preamble and the parity",
                usual.hex_id, other.hex_id
            )))
        }
        (Ok(usual), _) if is_right(&usual, SPARE) => Ok(usual),
        _ if !matches!(hex.len(), 51 | 63) => Err(DecodeError::Length(hex.len())),
        // Nothing bears out that the first bit is a mark.
        (Ok(_), _) if bits[0] && !has_parity => Err(DecodeError::Alignment),
        // A shifted word is often within a few bits of another beacon's.
        (Ok(usual), _) if usual.corrected_bits > 0 => Err(DecodeError::Alignment),
        (Ok(_), _) if has_slipped(hex, standard) => Err(DecodeError::Alignment),
        (Ok(mut usual), Some(other)) if other.corrected_bits == 0 => {
            let text = format!(
                "the spare bits do not show the alignment: with its two zeros behind, this is a \
                 message of {}",
                other.hex_id
            );
            usual.warnings.push(Warning { bits: 1..=202, fault: Fault::Ambiguous, text });
            Ok(usual)
        }
        (usual, _) => usual,
    }
}

/// Whether the message is framed once a digit moves from one end to the other.
fn has_slipped(hex: &str, standard: Standard) -> bool {
    let mended = [format!("{}0", &hex[1..]), format!("0{}", &hex[..hex.len() - 1])];
    mended.iter().any(|hex| read(hex, standard).is_ok_and(|message| is_framed(&message)))
}

/// Digits that are known to be in the standard form.
pub(super) fn read(hex: &str, standard: Standard) -> Result<Message, DecodeError> {
    read_at(&to_bits(hex), STANDARD, hex.len() >= 63, standard)
}

fn read_at(
    bits: &[bool],
    start: usize,
    has_parity: bool,
    standard: Standard,
) -> Result<Message, DecodeError> {
    let length = if has_parity { SGB.word_bits() } else { SGB.data_bits() };
    let (before, rest) = bits.split_at(start);
    let (word, after) = rest.split_at_checked(length).ok_or(DecodeError::Length(bits.len() / 4))?;
    let marked = matches!(before, [.., true, false]);
    if before.iter().filter(|&&bit| bit).count() > marked.into() || !is_padding(after) {
        return Err(DecodeError::Alignment);
    }
    // Two zeros are also what fills the digit where the mode is not known.
    let (self_test, layout) = (marked.then_some(true), Layout::spread(standard));
    let mut message = if has_parity {
        let mut word = word.to_vec();
        let corrected_bits = correct(&SGB, &mut word)?;
        Message::read(layout, Bits::starting_at(1, &word), Integrity::Complete)
            .received(self_test, corrected_bits)
    } else {
        unchecked(layout, 1, &SGB, word).received(self_test, 0)
    };
    if start != STANDARD && !has_parity {
        message.doubt("they were read with their two filling bits behind, and have no parity");
    }
    message.doubt_padding((before.len() + after.len()) / 4);
    Ok(message)
}

/// Whether the spare bits end in an assigned rotating field. No two alignments can both have that:
/// a shift puts spare bits in the identifier, or the reverse.
fn is_framed(message: &Message) -> bool {
    is_right(message, SPARE) && is_right(message, IDENTIFIER)
}

fn is_right(message: &Message, bit: usize) -> bool {
    !message.faults().any(|warning| warning.bits.contains(&bit))
}
