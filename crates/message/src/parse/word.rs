//! From digits to a codeword, for every form.

use lut406_bch::Code;

use crate::bits::{self, Bits};
use crate::layout::Layout;
use crate::{DecodeError, Integrity, Message};

pub(super) fn to_bits(hex: &str) -> Vec<bool> {
    let digits = hex.chars().filter_map(|digit| digit.to_digit(16));
    digits.flat_map(|digit| bits::from_number(digit.into(), 4)).collect()
}

pub(super) fn is_padding(bits: &[bool]) -> bool {
    bits.windows(2).all(|pair| pair[0] == pair[1])
}

/// Corrects `word` in place, and counts the bits changed.
pub(super) fn correct(code: &Code, word: &mut [bool]) -> Result<usize, DecodeError> {
    code.correct(word).map_err(|_| DecodeError::Uncorrectable(code.power()))
}

/// A message given without the parity of `code`, which is worked out so that it can be sent.
pub(super) fn unchecked(layout: Layout, first_bit: usize, code: &Code, data: &[bool]) -> Message {
    Message::read(layout, Bits::starting_at(first_bit, &code.encode(data)), Integrity::Unchecked)
}
