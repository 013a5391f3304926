//! The layout of a burst and its spreading codes (T.018 2.2).

use std::sync::LazyLock;

/// Chips a second on each of I and Q.
pub const CHIP_RATE_HZ: f64 = 38_400.0;

/// The length of a burst at the nominal chip rate.
pub const DURATION_S: f64 = 1.0;

/// The bits that follow the preamble: the message and its parity.
pub const WORD_BITS: usize = 250;

/// Chips in a burst, on each of I and Q.
pub(crate) const CHIPS: usize = 38_400;

/// Chips that spread one bit.
pub(crate) const BIT_CHIPS: usize = 256;

/// The zeros that open a burst, I and Q together.
pub(crate) const PREAMBLE_BITS: usize = 50;

/// Chips in the preamble, on each of I and Q.
pub(crate) const PREAMBLE_CHIPS: usize = PREAMBLE_BITS / 2 * BIT_CHIPS;

/// A cell is the time of one bit on I and one on Q.
pub(crate) const CELLS: usize = CHIPS / BIT_CHIPS;
pub(crate) const CELL_S: f64 = DURATION_S / CELLS as f64;
pub(crate) const PREAMBLE_CELLS: usize = PREAMBLE_BITS / 2;

/// A gain that may fade is read once a slot: 600 times a second, which follows ±150 Hz with ease.
pub(crate) const CELL_SLOTS: usize = 4;
pub(crate) const SLOTS: usize = CELLS * CELL_SLOTS;
pub(crate) const SLOT_S: f64 = CELL_S / CELL_SLOTS as f64;

/// Which way the Q channel points. T.018 Figure 2-1 draws I − jQ, public generators make I + jQ,
/// and a mirrored spectrum turns one into the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum QSign {
    /// I + jQ.
    Plus,
    /// I − jQ.
    Minus,
}

impl QSign {
    pub(crate) fn of(inverted: bool) -> Self {
        if inverted { Self::Minus } else { Self::Plus }
    }

    pub(crate) fn factor(self) -> f32 {
        match self {
            Self::Plus => 1.0,
            Self::Minus => -1.0,
        }
    }
}

/// One of the four ways in which a burst may be spread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Spreading {
    pub self_test: bool,
    pub q_sign: QSign,
}

impl Spreading {
    pub const ALL: [Self; 4] = [
        Self { self_test: false, q_sign: QSign::Plus },
        Self { self_test: false, q_sign: QSign::Minus },
        Self { self_test: true, q_sign: QSign::Plus },
        Self { self_test: true, q_sign: QSign::Minus },
    ];

    /// The same code with the other sign of Q.
    pub fn mirrored(self) -> Self {
        Self::ALL[self.index() ^ 1]
    }

    /// Its place in [`Self::ALL`].
    pub fn index(self) -> usize {
        2 * usize::from(self.self_test) + usize::from(self.q_sign == QSign::Minus)
    }
}

/// The I and the Q code of a beacon mode, as levels of ±1.
pub(crate) fn codes(self_test: bool) -> &'static [Vec<f32>; 2] {
    // T.018 Table 2.2.
    static NORMAL: LazyLock<[Vec<f32>; 2]> = LazyLock::new(|| [0x00_0001, 0x1A_C1FC].map(code));
    static SELF_TEST: LazyLock<[Vec<f32>; 2]> = LazyLock::new(|| [0x52_C9F0, 0x3C_E928].map(code));
    if self_test { &SELF_TEST } else { &NORMAL }
}

/// The output of the shift register x^23 + x^18 + 1 (T.018 Figure 2-2).
fn code(initial: u32) -> Vec<f32> {
    let shift = |&register: &u32| Some(register >> 1 | ((register ^ register >> 18) & 1) << 22);
    let registers = std::iter::successors(Some(initial), shift);
    registers.take(CHIPS).map(|register| level(register & 1 == 1)).collect()
}

/// The signal level of a bit or chip (T.018 Table 2.3).
pub(crate) fn level(bit: bool) -> f32 {
    if bit { -1.0 } else { 1.0 }
}

/// The level of each bit of a burst, preamble included. I and Q take them in turn, I first.
fn bit_levels(word: &[bool]) -> Vec<f32> {
    std::iter::repeat_n(false, PREAMBLE_BITS).chain(word.iter().copied()).map(level).collect()
}

/// The levels of the I and the Q bit in each cell.
pub(crate) fn cell_levels(word: &[bool]) -> Vec<[f64; 2]> {
    bit_levels(word).as_chunks().0.iter().map(|pair| pair.map(f64::from)).collect()
}

/// The chips that I and Q send for `word`.
pub(crate) fn spread(word: &[bool], self_test: bool) -> [Vec<f32>; 2] {
    let levels = bit_levels(word);
    [0, 1].map(|channel| {
        let mut chips = codes(self_test)[channel].clone();
        for (chips, level) in chips.chunks_mut(BIT_CHIPS).zip(levels[channel..].iter().step_by(2)) {
            chips.iter_mut().for_each(|chip| *chip *= level);
        }
        chips
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_codes_start_as_table_2_2_says() {
        let first_64 =
            |code: &Vec<f32>| code[..64].iter().fold(0, |bits, &x| bits << 1 | u64::from(x < 0.0));
        let starts = |self_test| codes(self_test).each_ref().map(first_64);
        assert_eq!(starts(false), [0x8000_0108_4212_84A1, 0x3F83_58BA_D030_F231]);
        assert_eq!(starts(true), [0x0F93_4A4D_4CF3_028D, 0x1497_3DC7_16CD_E124]);
    }
}
