//! Messages and IDs from hex, in the forms that people have them.

use lut406_bch::Code;

use crate::bits::{self, Bits};
use crate::codes::{FGB_FIRST, FGB_SECOND, NARROWBAND, SGB};
use crate::layout::Layout;
use crate::message::{NORMAL_SYNC, SELF_TEST_SYNC};
use crate::{DecodeError, Fault, Integrity, Message, Standard, Tail, TailKind, Warning};

/// Ends a narrowband burst.
const SECOND_SYNC: &str = "1ACFFC1D";

/// The 50 zero bits before a spread message, less the two that fill its first digit.
const PREAMBLE: &str = "000000000000";

impl Message {
    /// Reads a message or an ID in hex, and corrects what its parity can.
    ///
    /// The digits may be in either case, in groups, and after `0x`. A message may have its sync
    /// bits, and padding of zeros or Fs. The number of digits tells the forms apart:
    ///
    /// | Digits | Form |
    /// |---|---|
    /// | 15, 23 | An ID of either generation |
    /// | 22, 30 | A first-generation message; 28 or 36 with its sync bits |
    /// | 51, 63 | A second-generation message, without or with its parity |
    /// | 38, 61 | A narrowband message, without or with its outer parity (2014 draft only) |
    pub fn parse(text: &str, standard: Standard) -> Result<Self, DecodeError> {
        let all = digits(text)?;
        let (self_test, hex) = strip_sync(&all)?;
        let draft = standard == Standard::Draft2014;
        let message = match (hex.len(), self_test) {
            (15 | 23, None) => id(hex, standard),
            (22..=36, _) => fgb(hex),
            (38 | 61, _) if draft => narrowband(hex),
            (69, _) if draft && hex.ends_with(SECOND_SYNC) => narrowband(&hex[..61]),
            (38 | 61 | 69, _) if !draft => Err(DecodeError::NeedsDraft(all.len())),
            (75, None) if hex.starts_with(PREAMBLE) => spread(&hex[PREAMBLE.len()..], standard),
            (51..=56 | 63..=68, None) => spread(hex, standard),
            _ => Err(DecodeError::Length(0)),
        };
        let message = message.map_err(|error| match error {
            DecodeError::Length(_) => DecodeError::Length(all.len()),
            other => other,
        })?;
        let corrected_bits = message.corrected_bits;
        Ok(message.received(self_test, corrected_bits))
    }
}

/// The hex digits of `text`, in upper case.
fn digits(text: &str) -> Result<String, DecodeError> {
    let mut digits = String::new();
    let mut group_length = 0;
    for (index, found) in text.chars().enumerate() {
        match found {
            _ if found.is_ascii_hexdigit() => {
                digits.push(found.to_ascii_uppercase());
                group_length += 1;
            }
            'x' | 'X' if group_length == 1 && digits.ends_with('0') => {
                digits.pop();
            }
            // With the dashes and invisible marks that word processors and web pages add.
            '-' | ':' | '_' | '\u{2010}'..='\u{2015}' | '\u{200B}' | '\u{FEFF}' => group_length = 0,
            _ if found.is_whitespace() => group_length = 0,
            _ => return Err(DecodeError::Character { found, column: index + 1 }),
        }
    }
    Ok(digits)
}

/// Whether the sync bits are those of a self-test, if there are any, and the digits after them.
fn strip_sync(hex: &str) -> Result<(Option<bool>, &str), DecodeError> {
    // Only a message from the unallocated country 1023 could start so without them.
    match hex.split_at_checked(NORMAL_SYNC.len()).filter(|_| hex.len() > 23) {
        Some((NORMAL_SYNC, rest)) => Ok((Some(false), rest)),
        Some((SELF_TEST_SYNC, rest)) => Ok((Some(true), rest)),
        Some((sync, rest)) if sync.starts_with("FFF") && matches!(rest.len(), 22 | 30) => {
            Err(DecodeError::Sync)
        }
        _ => Ok((None, hex)),
    }
}

fn to_bits(hex: &str) -> Vec<bool> {
    let digits = hex.chars().filter_map(|digit| digit.to_digit(16));
    digits.flat_map(|digit| bits::from_number(digit.into(), 4)).collect()
}

fn is_padding(bits: &[bool]) -> bool {
    bits.windows(2).all(|pair| pair[0] == pair[1])
}

/// Corrects `word` in place, and counts the bits changed.
fn correct(code: &Code, word: &mut [bool]) -> Result<usize, DecodeError> {
    code.correct(word).map_err(|_| DecodeError::Uncorrectable(code.power()))
}

fn id(hex: &str, standard: Standard) -> Result<Message, DecodeError> {
    let id = to_bits(hex);
    // No first-generation ID has these bits (T.018 3.6).
    let second_generation = id[0] && id[11..14] == [true, false, true];
    let layout = if second_generation { Layout::spread(standard) } else { Layout::Fgb };
    let normal = layout.id(&layout.bits_of_id(&id));
    if normal.len() != id.len() || (second_generation && normal != id) {
        // A short message and one digit of padding is as long as a 23 Hex ID.
        return fgb(hex).map_err(|_| DecodeError::NotAnId);
    }
    let mut message = Message::read(layout, layout.bits_of_id(&normal), Integrity::Unchecked);
    // An ID says nothing of the state of its beacon.
    (message.fields.position_status, message.fields.cancellation) = (None, None);
    if normal != id {
        let text =
            format!("the position bits of {hex} are not at their defaults, as an ID's must be");
        let changed = |bit: &usize| id[bit - 26] != normal[bit - 26];
        let bits = (26..=85).find(changed).unwrap_or(85)..=85;
        message.warnings.push(Warning { bits, fault: Fault::FixedBits, text });
    }
    Ok(message)
}

fn fgb(hex: &str) -> Result<Message, DecodeError> {
    let mut bits = to_bits(hex);
    let (first, rest) = bits.split_at_mut(FGB_FIRST.word_bits());
    let corrected = correct(&FGB_FIRST, first);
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
    Message::with_tail(first, tail, None, corrected?)
}

/// The ground segment puts two zero bits in front of a spread message. T.018 Appendix B also
/// prints it with the zeros behind, and a buffer of whole bytes may have either. Parity cannot
/// tell them apart, since a shifted codeword is often a codeword too; the spare bits can.
fn spread(hex: &str, standard: Standard) -> Result<Message, DecodeError> {
    let (bits, layout) = (to_bits(hex), Layout::spread(standard));
    let has_parity = hex.len() >= 63;
    let length = if has_parity { SGB.word_bits() } else { SGB.data_bits() };
    let read_at = |start: usize| {
        let (before, rest) = bits.split_at(start);
        let (word, after) = rest.split_at_checked(length).ok_or(DecodeError::Length(hex.len()))?;
        if before.contains(&true) || !is_padding(after) {
            return Err(DecodeError::Alignment);
        }
        if !has_parity {
            return Ok(unchecked(layout, 1, &SGB, word));
        }
        let mut word = word.to_vec();
        let corrected_bits = correct(&SGB, &mut word)?;
        let message = Message::read(layout, Bits::starting_at(1, &word), Integrity::Complete);
        Ok(message.received(None, corrected_bits))
    };
    // Without parity, a zero digit in front could as well be a digit typed twice.
    let starts: &[usize] = if has_parity { &[2, 0, 6] } else { &[2, 0] };
    let aligned = starts.iter().filter_map(|&start| read_at(start).ok()).find(has_spare_bits);
    match aligned {
        Some(message) => Ok(message),
        None if matches!(hex.len(), 51 | 63) => read_at(2),
        None => Err(DecodeError::Length(hex.len())),
    }
}

/// Whether the bits that end the main field are as they should be.
fn has_spare_bits(message: &Message) -> bool {
    !message.warnings.iter().any(|warning| warning.bits.contains(&154))
}

/// A message given without the parity of `code`, which is worked out so that it can be sent.
fn unchecked(layout: Layout, first_bit: usize, code: &Code, data: &[bool]) -> Message {
    Message::read(layout, Bits::starting_at(first_bit, &code.encode(data)), Integrity::Unchecked)
}

fn narrowband(hex: &str) -> Result<Message, DecodeError> {
    let mut bits = to_bits(hex);
    if bits.len() == NARROWBAND.data_bits() {
        let corrected_bits = correct(&FGB_FIRST, &mut bits[..FGB_FIRST.word_bits()])?;
        return Ok(
            unchecked(Layout::Narrowband, 25, &NARROWBAND, &bits).received(None, corrected_bits)
        );
    }
    let corrected_bits = correct(&NARROWBAND, &mut bits)?;
    let message =
        Message::read(Layout::Narrowband, Bits::starting_at(25, &bits), Integrity::Complete);
    Ok(message.received(None, corrected_bits))
}

impl Message {
    /// The message whose `message_hex` this is. Nothing is corrected or guessed.
    pub(crate) fn restore(
        hex: &str,
        standard: Standard,
        integrity: Integrity,
    ) -> Result<Self, DecodeError> {
        let hex = digits(hex)?;
        let bits = to_bits(&hex);
        let mut message = match (hex.len(), integrity) {
            (22 | 30, _) => {
                let (first, rest) = bits.split_at(FGB_FIRST.word_bits());
                let tail = match TailKind::after(first) {
                    _ if integrity == Integrity::Partial => Tail::Missing,
                    TailKind::Short => Tail::Short(rest),
                    TailKind::Orbitography => Tail::Orbitography(rest),
                    TailKind::Second => Tail::Second { word: rest, corrected_bits: 0 },
                };
                return Self::with_tail(first, tail, None, 0);
            }
            (_, Integrity::Partial) => return Err(DecodeError::WrongTail),
            (38, _) => unchecked(Layout::Narrowband, 25, &NARROWBAND, &bits),
            (51, _) => unchecked(Layout::spread(standard), 1, &SGB, &bits[2..]),
            (digits, _) => return Err(DecodeError::Length(digits)),
        };
        message.integrity = integrity;
        Ok(message)
    }
}
