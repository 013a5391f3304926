//! Despreading by looking up.
//!
//! Three chips have eight patterns of signs. Once the samples have been summed with each of them,
//! any code at any delay only has to pick its sums.

use num_complex::Complex32;

use super::integer::Integers;
use super::vectorized;

pub(super) const GROUP_CHIPS: usize = 3;
const PATTERNS: usize = 1 << GROUP_CHIPS;

/// Four sums this large still fit a byte together.
const LARGEST: i16 = i8::MAX as i16 / 4;

/// Samples are rounded this many bits more finely than their sums.
const FINE_BITS: u32 = 4;

pub(super) struct SignedSums {
    /// For the chips of I and then of Q, for each pattern, from each chip on: a real and an
    /// imaginary part. Q is turned onto I.
    sums: Vec<[i8; 2]>,
    /// The sums of one pattern.
    len: usize,
}

impl SignedSums {
    /// The number of the table for a `channel`, 0 for I or 1 for Q, and the levels of its chips.
    pub fn table(channel: usize, levels: [f32; GROUP_CHIPS]) -> u8 {
        levels.iter().rev().fold(channel as u8, |table, &level| table << 1 | u8::from(level < 0.0))
    }

    /// `samples` fall on the chips of I and Q in turn, and are multiplied by `gain`.
    pub fn new(samples: &[Complex32], gain: f32) -> Self {
        let pairs = samples.as_chunks::<2>().0;
        let len = pairs.len().saturating_sub(GROUP_CHIPS - 1);
        let mut sums = vec![[0; 2]; 2 * PATTERNS * len];
        let mut tables = sums.chunks_mut(len.max(1));
        let mut fine = vec![[0; 2]; pairs.len()];
        vectorized(
            #[inline(always)]
            || {
                for (channel, turn) in [Complex32::ONE, -Complex32::I].into_iter().enumerate() {
                    for (fine, pair) in fine.iter_mut().zip(pairs) {
                        let sample = pair[channel] * (turn * gain * f32::from(1u8 << FINE_BITS));
                        *fine = [rounded(sample.re), rounded(sample.im)];
                    }
                    for (pattern, table) in (0..PATTERNS).zip(&mut tables) {
                        add_up(fine.as_flattened(), pattern, table.as_flattened_mut());
                    }
                }
            },
        );
        Self { sums, len }
    }

    /// Where a table's sum from `chip` on is, in what [`delayed`](Self::delayed) gives.
    pub fn place(&self, table: u8, chip: usize) -> u32 {
        (usize::from(table) * self.len + chip) as u32
    }

    #[inline(always)]
    pub fn delayed(&self, chips: usize) -> Delayed<'_> {
        Delayed(&self.sums[chips..])
    }
}

#[derive(Clone, Copy)]
pub(super) struct Delayed<'a>(&'a [[i8; 2]]);

impl Delayed<'_> {
    /// The sum at a place, with one more chip of delay in each lane.
    #[inline(always)]
    pub fn load<I: Integers>(self, place: u32) -> I::Vector {
        let sums = &self.0[place as usize..place as usize + I::LANES];
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(sums))
    }
}

/// The nearest whole number, of a size that can be added three times. Unlike a cast, it vectorises.
#[inline(always)]
fn rounded(value: f32) -> i16 {
    /// Adding 1.5 × 2²³ leaves a whole number in the low bits of a float.
    const ROUND: f32 = 12_582_912.0;
    (value.clamp(-8192.0, 8192.0) + ROUND).to_bits() as i16
}

/// `parts` are real and imaginary in turn.
#[inline(always)]
fn add_up(parts: &[i16], pattern: usize, out: &mut [i8]) {
    let signs = [0, 1, 2].map(|chip| 1 - 2 * (pattern >> chip & 1) as i16);
    for (((out, a), b), c) in out.iter_mut().zip(parts).zip(&parts[2..]).zip(&parts[4..]) {
        let sum = signs[0] * a + signs[1] * b + signs[2] * c + (1 << (FINE_BITS - 1));
        *out = (sum >> FINE_BITS).clamp(-LARGEST, LARGEST) as i8;
    }
}
