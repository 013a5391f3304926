//! The families of messages, with their extents and their IDs.

use super::id_part::IdPart;
use super::{draft, fgb, sgb};
use crate::bits::{Bits, Span};
use crate::{Generation, Standard, Waveform};

/// A family of messages that share their length, their parity and the form of their ID.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    Fgb,
    Sgb,
    DraftSgb,
    Narrowband,
}

impl Layout {
    /// The spread-spectrum message of `standard`.
    pub fn spread(standard: Standard) -> Self {
        if standard == Standard::Draft2014 { Self::DraftSgb } else { Self::Sgb }
    }

    pub fn waveform(self) -> Waveform {
        match self {
            Self::Fgb => Waveform::Fgb,
            Self::Sgb | Self::DraftSgb => Waveform::Sgb,
            Self::Narrowband => Waveform::Narrowband,
        }
    }

    pub fn generation(self) -> Generation {
        if self == Self::Fgb { Generation::First } else { Generation::Second }
    }

    pub fn standard(self) -> Standard {
        match self {
            Self::Fgb | Self::Sgb => Standard::Current,
            Self::DraftSgb | Self::Narrowband => Standard::Draft2014,
        }
    }

    /// The bits that `message_hex` shows, and those sent with their parity.
    pub fn extent(self, bits: &Bits) -> (Span, Span) {
        match self {
            Self::Fgb if bits.get(25..=25) == Some(0) => (25..=112, 25..=112),
            Self::Fgb => (25..=144, 25..=144),
            Self::Sgb | Self::DraftSgb => (1..=202, 1..=250),
            Self::Narrowband => (25..=176, 25..=268),
        }
    }

    fn id_parts(self) -> &'static [IdPart] {
        match self {
            Self::Fgb | Self::Narrowband => &[IdPart::Bits(26..=85)],
            Self::Sgb => &sgb::ID,
            Self::DraftSgb => &draft::spread::ID,
        }
    }

    /// The ID of a message: 60 bits, or 92 if that many are known.
    pub fn id(self, bits: &Bits) -> Vec<bool> {
        let mut bits = bits.clone();
        if self == Self::Fgb {
            fgb::blank_position(&mut bits);
        }
        let mut id = Vec::new();
        for part in self.id_parts() {
            match part {
                IdPart::Fixed(raw, width) => id.extend(crate::bits::from_number(*raw, *width)),
                IdPart::Bits(span) if bits.knows(span.clone()) => {
                    id.extend(bits.slice(span.clone()))
                }
                IdPart::Bits(span) => {
                    id.extend(bits.slice(span.clone()));
                    id.truncate(60);
                    break;
                }
            }
        }
        id
    }

    /// The bits of a message that its ID, or the start of its ID, gives away.
    pub fn bits_of_id(self, mut id: &[bool]) -> Bits {
        let mut bits = Bits::unknown();
        for part in self.id_parts() {
            let width = match part {
                IdPart::Fixed(_, width) => *width,
                IdPart::Bits(span) => crate::bits::width(span),
            };
            let (piece, rest) = id.split_at(width.min(id.len()));
            if let IdPart::Bits(span) = part {
                bits.paste(*span.start(), piece);
            }
            id = rest;
        }
        bits
    }
}
