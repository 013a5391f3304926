//! Text in the modified Baudot code (T.001 Table A3) and in binary-coded decimal.

use super::coding::{Coding, Reading};
use crate::Fault;
use crate::bits::{Raw, all_ones};

/// Stands for a code that is no character.
const UNKNOWN: char = '?';

/// A set of characters, each at the index of its code.
#[derive(Clone, Copy)]
pub(crate) struct Alphabet {
    bits: usize,
    characters: &'static str,
    described: &'static str,
}

/// The whole code.
pub(crate) const BAUDOT: Alphabet = Alphabet {
    bits: 6,
    characters: "?5?9??????4?80??3????6?/-2??71???T?O HNM?LRGIPCVEZDBSYFXAWJ?UQK?",
    described: "a letter, a digit, a space, - or /",
};

/// The letters alone, without the 1 that starts each of their codes.
pub(crate) const LETTERS: Alphabet =
    Alphabet { bits: 5, characters: BAUDOT.characters.split_at(32).1, described: "a letter" };

/// Binary-coded decimal, in which 1010 is a space (T.001 A2.3).
pub(crate) const BCD: Alphabet =
    Alphabet { bits: 4, characters: "0123456789 ?????", described: "a digit" };

/// Text with an alphabet for each place, padded with spaces on one side.
#[derive(Clone, Copy)]
pub(crate) enum Text {
    Left(&'static [Alphabet]),
    Right(&'static [Alphabet]),
}

/// An aircraft operator's designator in 15 bits.
pub(crate) const SHORT_DESIGNATOR: Text = Text::Left(&[LETTERS; 3]);

/// An aircraft operator's designator in 18 bits.
pub(crate) const DESIGNATOR: Text = Text::Left(&[BAUDOT; 3]);

impl Text {
    fn places(self) -> &'static [Alphabet] {
        let (Self::Left(places) | Self::Right(places)) = self;
        places
    }

    /// Every place of the text, padding included.
    pub fn spell(self, raw: Raw) -> String {
        let mut shift: usize = self.places().iter().map(|place| place.bits).sum();
        let character = |place: &Alphabet| {
            shift -= place.bits;
            char::from(place.characters.as_bytes()[(raw >> shift & all_ones(place.bits)) as usize])
        };
        self.places().iter().map(character).collect()
    }

    /// The text is absent when every place is a space, and is so unless given.
    pub fn or_spaces(self) -> impl Coding<Value = String> {
        self.or(self.write(&String::new(), 0).expect("every alphabet has a space"))
    }
}

impl Coding for Text {
    type Value = String;

    fn read(&self, raw: Raw, _: usize) -> Reading<String> {
        let text = self.spell(raw).trim().to_owned();
        let fault = text.contains(UNKNOWN).then_some(Fault::Impossible);
        Reading { value: (!text.is_empty()).then_some(text), fault }
    }

    fn write(&self, text: &String, _: usize) -> Result<Raw, String> {
        let (upper, length) = (text.to_ascii_uppercase(), self.places().len());
        let padded = match self {
            _ if upper.chars().count() > length => {
                return Err(format!("{text:?} is too long: the field holds {length}"));
            }
            Self::Left(_) => format!("{upper:<length$}"),
            Self::Right(_) => format!("{upper:>length$}"),
        };
        padded.chars().zip(self.places()).try_fold(0, |raw, (character, place)| {
            let code = place.characters.find(character).filter(|_| character != UNKNOWN);
            let wrong = || format!("{character:?} in {text:?} must be {}", place.described);
            Ok(raw << place.bits | code.ok_or_else(wrong)? as Raw)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::operator::SHORT_NO_OPERATOR;

    #[test]
    fn the_alphabet_is_that_of_table_a3() {
        let table = "A111000 B110011 C101110 D110010 E110000 F110110 G101011 H100101 I101100 \
            J111010 K111110 L101001 M100111 N100110 O100011 P101101 Q111101 R101010 S110100 \
            T100001 U111100 V101111 W111001 X110111 Y110101 Z110001 -011000 /010111 0001101 \
            1011101 2011001 3010000 4001010 5000001 6010101 7011100 8001100 9000011";
        let mut expected = [b'?'; 64];
        expected[0b100100] = b' ';
        for entry in table.split(' ') {
            expected[usize::from_str_radix(&entry[1..], 2).unwrap()] = entry.as_bytes()[0];
        }
        assert_eq!(BAUDOT.characters.as_bytes(), expected);
    }

    #[test]
    fn no_operator_is_zga() {
        assert_eq!(SHORT_DESIGNATOR.write(&"zga".into(), 15), Ok(SHORT_NO_OPERATOR));
    }
}
