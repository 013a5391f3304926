//! The warnings and refusals for digits that could not be read exactly as they were typed.

use super::slip::{self, Mended};
use crate::{DecodeError, Fault, Integrity, Message, Standard, Warning};

/// Starts each of these warnings, and so tells them from the others in a record.
const LEAD: &str = "check the digits: ";

/// A correction, padding, and a lost second field or an unusual alignment.
const MOST_WARNINGS: usize = 3;

/// Twice what any of them needs.
const LONGEST_WARNING: usize = 400;

impl Message {
    /// Puts a warning about the reading before all others.
    pub(super) fn doubt(&mut self, why: &str) {
        let bits = self.layout.extent(&self.bits).1;
        self.warnings.insert(0, Warning { bits, fault: Fault::Slip, text: format!("{LEAD}{why}") });
    }

    /// The same for digits that were dropped, if there were any.
    pub(super) fn doubt_padding(&mut self, digits: usize) {
        match digits {
            0 => {}
            1 => self.doubt("one was dropped as padding. If another was typed twice, the ID and the position may be wrong"),
            _ => self.doubt(&format!("{digits} were dropped as padding")),
        }
    }

    /// Takes these warnings back from a record, whose `message_hex` no longer shows their cause.
    pub(crate) fn restore_doubts<'a>(&mut self, warnings: impl Iterator<Item = &'a str>) {
        let is_ours = |why: &&str| {
            why.len() < LONGEST_WARNING && why.bytes().all(|byte| (b' '..=b'~').contains(&byte))
        };
        let reasons = warnings.filter_map(|warning| Some(warning.split_once(LEAD)?.1));
        let reasons: Vec<_> = reasons.filter(is_ours).take(MOST_WARNINGS).collect();
        reasons.into_iter().rev().for_each(|why| self.doubt(why));
    }

    /// The message without its warnings of the kind [`Fault::Slip`], for hex that nobody typed.
    #[doc(hidden)]
    #[must_use]
    pub fn not_typed(mut self) -> Self {
        self.warnings.retain(|warning| warning.fault != Fault::Slip);
        self
    }

    /// For text that [`parse`](Self::parse) refuses: the one slip that explains it, in words.
    #[doc(hidden)]
    pub fn likely_slip(text: &str, standard: Standard) -> Option<String> {
        match &slip::mend(&super::digits(text).ok()?, standard)[..] {
            [Mended { slip, hex, .. }] => {
                Some(format!("the parity would match with {slip}: {hex}"))
            }
            _ => None,
        }
    }
}

/// Weighs a reading of `typed` against the slips that could have made those digits.
pub(super) fn weigh(
    mut reading: Message,
    typed: &str,
    standard: Standard,
) -> Result<Message, DecodeError> {
    let is_corrected = reading.corrected_bits > 0;
    let is_doubted = reading.warnings.iter().any(|warning| warning.fault == Fault::Slip);
    // What parity has not checked throughout may be a slip of something that it would have.
    if !is_corrected && !is_doubted && reading.integrity == Integrity::Complete {
        return Ok(reading);
    }
    let is_poor = reading.integrity == Integrity::Partial || !reading.is_plausible();
    if is_corrected && is_poor && typed.len() == 22 && slip::is_id_less_a_digit(typed) {
        return Err(DecodeError::Length(typed.len()));
    }
    let (same, rivals): (Vec<_>, Vec<_>) =
        slip::mend(typed, standard).into_iter().partition(|Mended { message, .. }| {
            (&message.hex_id, message.position()) == (&reading.hex_id, reading.position())
        });
    // BCH-2 is so short that one in 25 of any fields is a slip from another, which proves little.
    let is_better = |it: &&Mended| it.message.hex_id != reading.hex_id || it.slip.changes_length();
    if let Some(Mended { slip, hex, .. }) = rivals.iter().find(is_better) {
        let form = match reading.message_hex() {
            None => "an ID",
            Some(_) if is_corrected => "a message with wrong bits",
            Some(_) => "a message with padding",
        };
        return Err(DecodeError::Ambiguous(format!(
            "{form} and, with {slip}, as the message {hex}: check them against their source"
        )));
    }
    if is_corrected {
        let count = match reading.corrected_bits {
            1 => "1 bit was".into(),
            count => format!("{count} bits were"),
        };
        let how = match (&same[..], &rivals[..]) {
            (_, [rival, ..]) => format!(". With {}, the position is another", rival.slip),
            ([same], []) => format!(", as with {}", same.slip),
            _ => String::new(),
        };
        reading.doubt(&format!(
            "the ID and the position may be wrong, since the parity did not match and {count} \
             corrected{how}"
        ));
    } else if let (false, [rival, ..]) = (is_doubted, &rivals[..]) {
        reading
            .doubt(&format!("with {}, there is a second field, and a position in it", rival.slip));
    }
    Ok(reading)
}
