//! Messages and IDs from hex, in the forms that people have them.

mod doubt;
mod fgb;
mod id;
mod slip;
mod spread;
mod word;

use self::word::{correct, to_bits, unchecked};
use crate::bits::Bits;
use crate::codes::{FGB_FIRST, NARROWBAND};
use crate::layout::Layout;
use crate::message::{NORMAL_SYNC, PREAMBLE, SELF_TEST_SYNC};
use crate::{DecodeError, Integrity, Message, Standard, Tail, TailKind};

/// Ends a narrowband burst.
const SECOND_SYNC: &str = "1ACFFC1D";

/// The digits of a second-generation message with its preamble and parity.
const LONGEST_FORM: usize = 75;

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
    ///
    /// A second-generation message whose first bit is 1 is a self-test. Digits that can be read in
    /// two ways give an error, or a warning of the kind [`Ambiguous`](crate::Fault::Ambiguous).
    ///
    /// A person's slip is not the noise for which the parity was made. So a reading that needed a
    /// correction, or left out digits, has a first warning of the kind [`Slip`](crate::Fault::Slip),
    /// and is refused if one wrong, dropped, doubled or swapped digit explains it better.
    pub fn parse(text: &str, standard: Standard) -> Result<Self, DecodeError> {
        let typed = digits(text)?;
        doubt::weigh(read(&typed, standard)?, &typed, standard)
    }
}

/// Reads the digits in the form that their number shows.
fn read(all: &str, standard: Standard) -> Result<Message, DecodeError> {
    let (self_test, hex) = strip_sync(all)?;
    let draft = standard == Standard::Draft2014;
    let message = match (hex.len(), self_test) {
        (15 | 23, None) => id_or_message(hex, standard),
        (22..=36, _) => fgb::parse(hex),
        (38 | 61, _) if draft => narrowband(hex),
        (69, _) if draft && hex.ends_with(SECOND_SYNC) => narrowband(&hex[..61]),
        (38 | 61 | 69, _) if !draft => Err(DecodeError::NeedsDraft(all.len())),
        (LONGEST_FORM, None) if !to_bits(hex)[..50].contains(&true) => {
            spread::read(&hex[PREAMBLE.len()..], standard)
        }
        (51..=56 | 63..=68, None) => spread::parse(hex, standard),
        _ => Err(DecodeError::Length(0)),
    };
    let message = message.map_err(|error| match error {
        DecodeError::Length(_) => DecodeError::Length(all.len()),
        other => other,
    })?;
    let corrected_bits = message.corrected_bits;
    Ok(message.received(self_test, corrected_bits))
}

/// Reads 15 or 23 digits, which need not be an ID.
fn id_or_message(hex: &str, standard: Standard) -> Result<Message, DecodeError> {
    // The first field of a message and one digit more are as long as a 23 Hex ID.
    let first_field = || fgb::starts_at(hex, 0) || fgb::starts_at(hex, 1);
    match id::read(hex, standard) {
        Ok(_) if hex.len() == 23 && first_field() => Err(DecodeError::Ambiguous(
            "a 23 Hex ID, and as a first-generation message that is cut short or padded: give \
             the 22 or 30 digits of the message, or the first 15 of the ID"
                .into(),
        )),
        Ok(id) => Ok(id),
        Err(not_an_id) => fgb::parse(hex).map_err(|error| match &error {
            DecodeError::PaddedId(id) if id::is_plausible(id) => error,
            _ => not_an_id,
        }),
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

fn narrowband(hex: &str) -> Result<Message, DecodeError> {
    let mut bits = to_bits(hex);
    if bits.len() == NARROWBAND.data_bits() {
        let corrected_bits = correct(&FGB_FIRST, &mut bits[..FGB_FIRST.word_bits()])?;
        // Bit 26: a padded location protocol of T.001 would be read as a user protocol.
        if !bits[1] {
            return Err(DecodeError::Length(hex.len()));
        }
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
    /// The ID whose `hex_id` this is.
    pub(crate) fn restore_id(hex: &str, standard: Standard) -> Result<Self, DecodeError> {
        let hex = digits(hex)?;
        match hex.len() {
            15 | 23 => id::read(&hex, standard),
            digits => Err(DecodeError::Length(digits)),
        }
    }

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
            (51, _) => spread::read(&hex, standard)?,
            (digits, _) => return Err(DecodeError::Length(digits)),
        };
        message.integrity = integrity;
        Ok(message)
    }
}
