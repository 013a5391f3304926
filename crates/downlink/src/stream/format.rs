//! The layout of the processed data stream, as other receivers of it report.

/// The bit rate. Each bit is two half-bits of opposite phase (T.014 annex B).
pub const BIT_RATE_HZ: f64 = 2400.0;

/// What opens a frame.
pub const FRAME_SYNC: [bool; 24] = unpack(0x42_BB1F);

/// What opens each of its words.
pub const WORD_SYNC: [bool; 12] = unpack(0xD60);

/// The bits of a word, which holds one message, with its sync pattern.
pub const WORD_BITS: usize = 192;

/// The words in a frame.
pub const WORDS: usize = 3;

/// The bits of a frame.
pub const FRAME_BITS: usize = FRAME_SYNC.len() + WORDS * WORD_BITS;

/// The bits of a word, from 0, at which a short message has room to start.
pub const MESSAGE_BITS: std::ops::RangeInclusive<usize> = WORD_SYNC.len()..=WORD_BITS - 88;

const fn unpack<const N: usize>(word: u32) -> [bool; N] {
    let (mut bits, mut bit) = ([false; N], 0);
    while bit < N {
        bits[bit] = word >> (N - 1 - bit) & 1 == 1;
        bit += 1;
    }
    bits
}
