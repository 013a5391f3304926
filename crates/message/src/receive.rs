//! Messages from the corrected bits of a demodulator.

use crate::bits::Bits;
use crate::codes::{FGB_FIRST, FGB_SECOND, NARROWBAND, SGB};
use crate::layout::{Layout, fgb};
use crate::{DecodeError, Fault, Integrity, Message, Standard, Warning};

/// What follows bit 106 of a first-generation burst, as a demodulator found it.
#[derive(Clone, Copy, Debug)]
pub enum Tail<'a> {
    /// Bits 107 to 112 of a short message, which nothing protects.
    Short(&'a [bool]),
    /// A second protected field.
    Second {
        /// Bits 107 to 144: a codeword of [`FGB_SECOND`].
        word: &'a [bool],
        /// How many of them were corrected. A corrected field that is invalid is dropped.
        corrected_bits: usize,
    },
    /// Bits 107 to 144 of an orbitography message, which nothing protects.
    Orbitography(&'a [bool]),
    /// The rest of a long message was cut off or is beyond correction.
    Missing,
}

/// Which [`Tail`] a first field announces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TailKind {
    /// Six unprotected bits.
    Short,
    /// A second protected field of 38 bits.
    Second,
    /// 38 unprotected bits.
    Orbitography,
}

impl TailKind {
    /// The tail that follows `first_field`, which starts at bit 25.
    pub fn after(first_field: &[bool]) -> Self {
        match first_field {
            [true, true, _, _, _, _, _, _, _, _, _, _, false, false, false, ..] => {
                Self::Orbitography
            }
            [true, ..] => Self::Second,
            _ => Self::Short,
        }
    }

    /// The length of the tail.
    pub fn bits(self) -> usize {
        if self == Self::Short { 6 } else { 38 }
    }
}

impl Message {
    /// For each of bits 25 to 132, the value that nearly every beacon gives it if it uses the
    /// protocol of `first_field`, where there is one.
    #[doc(hidden)]
    pub fn usual_bits(first_field: &[bool]) -> [Option<bool>; 108] {
        let mut bits = [None; 108];
        for &(ref span, value) in fgb::usual_bits(&Bits::starting_at(25, first_field)) {
            span.clone().for_each(|bit| bits[bit - 25] = Some(value));
        }
        bits
    }

    /// A first-generation message from its corrected bits 25 to 106 and what followed them.
    /// `corrected_bits` counts those of the first field alone.
    pub fn from_fgb(
        first_field: &[bool],
        tail: Tail<'_>,
        self_test: bool,
        corrected_bits: usize,
    ) -> Result<Self, DecodeError> {
        Self::with_tail(first_field, tail, Some(self_test), corrected_bits)
    }

    pub(crate) fn with_tail(
        first_field: &[bool],
        tail: Tail<'_>,
        self_test: Option<bool>,
        corrected_bits: usize,
    ) -> Result<Self, DecodeError> {
        if !FGB_FIRST.is_codeword(first_field) {
            return Err(DecodeError::Parity);
        }
        let kind = TailKind::after(first_field);
        let (rest, more): (&[bool], _) = match (tail, kind) {
            (Tail::Short(rest), TailKind::Short)
            | (Tail::Orbitography(rest), TailKind::Orbitography)
                if rest.len() == kind.bits() =>
            {
                (rest, 0)
            }
            (Tail::Second { word, .. }, TailKind::Second) if !FGB_SECOND.is_codeword(word) => {
                return Err(DecodeError::Parity);
            }
            (Tail::Second { word, corrected_bits }, TailKind::Second) => (word, corrected_bits),
            (Tail::Missing, TailKind::Second | TailKind::Orbitography) => (&[], 0),
            _ => return Err(DecodeError::WrongTail),
        };
        let integrity = if rest.is_empty() { Integrity::Partial } else { Integrity::Complete };
        let bits = Bits::starting_at(25, &[first_field, rest].concat());
        let message = Self::read(Layout::Fgb, bits, integrity);
        // BCH-2 turns one in six ruined fields into some other codeword.
        let invalid =
            |warning: &Warning| *warning.bits.start() >= 107 && warning.fault != Fault::Reserved;
        if more > 0 && message.faults().any(invalid) {
            return Self::with_tail(first_field, Tail::Missing, self_test, corrected_bits);
        }
        Ok(message.received(self_test, corrected_bits + more))
    }

    /// The same message from a burst that could be a self-test or not.
    #[must_use]
    pub fn in_unknown_mode(mut self) -> Self {
        self.fields.self_test = None;
        self
    }

    /// A second-generation message from its 250 corrected bits.
    pub fn from_sgb(
        word: &[bool],
        self_test: bool,
        corrected_bits: usize,
        standard: Standard,
    ) -> Result<Self, DecodeError> {
        if !SGB.is_codeword(word) {
            return Err(DecodeError::Parity);
        }
        let message =
            Self::read(Layout::spread(standard), Bits::starting_at(1, word), Integrity::Complete);
        Ok(message.received(Some(self_test), corrected_bits))
    }

    /// A narrowband message of the 2014 draft from its corrected bits 25 to 268.
    pub fn from_narrowband(
        word: &[bool],
        self_test: bool,
        corrected_bits: usize,
    ) -> Result<Self, DecodeError> {
        if !NARROWBAND.is_codeword(word) {
            return Err(DecodeError::Parity);
        }
        let message =
            Self::read(Layout::Narrowband, Bits::starting_at(25, word), Integrity::Complete);
        Ok(message.received(Some(self_test), corrected_bits))
    }
}
