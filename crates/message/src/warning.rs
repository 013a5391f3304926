//! What is wrong with a message that could still be read, and what each of its bits means.

use std::fmt;
use std::ops::RangeInclusive;

use serde::{Serialize, Serializer};

use crate::BitString;

/// The ways in which bits can break the standard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fault {
    /// A code that the standard, or the ITU, has not assigned.
    Reserved,
    /// Bits that the standard fixes have another value.
    FixedBits,
    /// A value that cannot be: a latitude of 100°, a code that is no character.
    Impossible,
    /// Valid codes that the standard forbids, alone or together: a TAC of 0, an ELT(DT) with RLS.
    Miscoded,
    /// The text could also be read in another way.
    Ambiguous,
    /// The text was corrected, or some of its digits were left out, so it may have been mistyped.
    Slip,
}

/// Something in a message that a beacon built to the standard would not send, or a doubt about
/// the text that it was read from. In a record it is a string.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The bits at fault, numbered as in the standard.
    pub bits: RangeInclusive<usize>,
    /// The kind of fault.
    pub fault: Fault,
    /// The fault in words.
    pub text: String,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.bits.start(), self.bits.end()) {
            (first, last) if first == last => write!(f, "bit {first}: {}", self.text),
            (first, last) => write!(f, "bits {first}-{last}: {}", self.text),
        }
    }
}

impl Serialize for Warning {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// One field as it lies in a message.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// Its first bit, numbered as in the standard.
    pub first_bit: usize,
    /// Its last bit.
    pub last_bit: usize,
    /// Its name in a record, where it has one.
    pub name: &'static str,
    /// Its bits.
    pub raw: BitString,
    /// What they mean.
    pub meaning: String,
}
