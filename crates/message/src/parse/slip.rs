//! What people do to the digits that they type: one is wrong, dropped or doubled, or two are swapped.
//!
//! BCH expects a few wrong bits anywhere. A slip ruins up to eight in a row, or shifts all that
//! follow, and BCH-1 "corrects" one such word in 25 into another beacon's.

use std::fmt;

use super::word::{is_padding, to_bits};
use crate::codes::{FGB_FIRST, FGB_SECOND, NARROWBAND, SGB};
use crate::{Message, Standard, bits};

/// One slip, with the place of its digit from 0, and the digit that was meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Slip {
    Wrong(usize, u8),
    Dropped(usize, u8),
    Doubled(usize),
    Swapped(usize),
}

impl Slip {
    pub fn changes_length(self) -> bool {
        matches!(self, Self::Dropped(..) | Self::Doubled(_))
    }

    fn digits_meant(self, typed: usize) -> usize {
        match self {
            Self::Dropped(..) => typed + 1,
            Self::Doubled(_) => typed.saturating_sub(1),
            Self::Wrong(..) | Self::Swapped(_) => typed,
        }
    }

    /// The bits that were meant, if the slip can have made `typed`.
    fn undo(self, typed: &[bool]) -> Option<Vec<bool>> {
        let digit = |at: usize| typed.get(4 * at..4 * at + 4);
        let of = |value: u8| [8, 4, 2, 1].map(|weight| value & weight != 0);
        let splice = |at: usize, count: usize, meant: &[bool]| {
            [&typed[..4 * at], meant, &typed[4 * (at + count)..]].concat()
        };
        match self {
            Self::Wrong(at, meant) => (digit(at)? != of(meant)).then(|| splice(at, 1, &of(meant))),
            Self::Dropped(at, meant) => Some(splice(at, 0, &of(meant))),
            Self::Doubled(at) => (digit(at)? == digit(at + 1)?).then(|| splice(at, 1, &[])),
            Self::Swapped(at) => {
                let (one, other) = (digit(at)?, digit(at + 1)?);
                (one != other).then(|| splice(at, 2, &[other, one].concat()))
            }
        }
    }
}

/// How to undo it, as words that follow "with".
impl fmt::Display for Slip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Wrong(at, meant) => write!(f, "digit {} changed to {meant:X}", at + 1),
            Self::Dropped(at, meant) => write!(f, "{meant:X} put in as digit {}", at + 1),
            Self::Doubled(at) => write!(f, "digit {} typed once and not twice", at + 1),
            Self::Swapped(at) => write!(f, "digits {} and {} swapped", at + 1, at + 2),
        }
    }
}

/// A message with the right parity that one slip turns into the digits typed.
pub(super) struct Mended {
    pub slip: Slip,
    pub hex: String,
    pub message: Message,
}

/// Every such message.
pub(super) fn mend(typed: &str, standard: Standard) -> Vec<Mended> {
    let mut found: Vec<Mended> = Vec::new();
    // No form is longer, and the work grows as the square of the length.
    if typed.len() > super::LONGEST_FORM + 1 {
        return found;
    }
    let typed_bits = to_bits(typed);
    for slip in all(typed.len()).filter(|slip| has_parity_at(slip.digits_meant(typed.len()))) {
        let Some(meant) = slip.undo(&typed_bits).filter(|meant| has_parity(meant)) else {
            continue;
        };
        let hex = bits::to_hex(&meant);
        if found.iter().all(|other| other.hex != hex)
            && let Ok(message) = super::read(&hex, standard)
            && message.corrected_bits == 0
        {
            found.push(Mended { slip, hex, message });
        }
    }
    found
}

/// Whether 22 digits are a plausible 23 Hex ID less one.
pub(super) fn is_id_less_a_digit(typed: &str) -> bool {
    let typed_bits = to_bits(typed);
    let dropped = all(typed.len()).filter(|slip| matches!(slip, Slip::Dropped(..)));
    let mut ids = dropped.filter_map(|slip| slip.undo(&typed_bits));
    ids.any(|id| {
        super::id::is_second_generation(&id) && super::id::is_plausible(&bits::to_hex(&id))
    })
}

fn all(digits: usize) -> impl Iterator<Item = Slip> {
    (0..=digits).flat_map(|at| {
        let values = (0..16).flat_map(move |it| [Slip::Wrong(at, it), Slip::Dropped(at, it)]);
        values.chain([Slip::Doubled(at), Slip::Swapped(at)])
    })
}

/// Whether a form of this length has parity.
fn has_parity_at(digits: usize) -> bool {
    matches!(digits, 22 | 28 | 30 | 36 | 61 | 63 | 67 | 75)
}

/// Whether bits of such a length end in the right parity. Reading them takes far longer.
fn has_parity(bits: &[bool]) -> bool {
    let last = |count: usize| &bits[bits.len() - count..];
    let has_first_field = |count| FGB_FIRST.is_codeword(&last(count)[..FGB_FIRST.word_bits()]);
    match bits.len() / 4 {
        22 | 28 => has_first_field(88),
        30 | 36 => {
            has_first_field(120)
                && (FGB_SECOND.is_codeword(last(FGB_SECOND.word_bits())) || is_padding(last(32)))
        }
        61 | 67 => NARROWBAND.is_codeword(last(NARROWBAND.word_bits())),
        _ => SGB.is_codeword(last(SGB.word_bits())),
    }
}
