//! The numbers of C/S T.001, section 2. Bits are counted from the start of the modulation.

/// The unmodulated carrier that opens a burst, ±1 % (2.2.3).
pub const CARRIER_S: f64 = 0.160;

/// The bit rate, ±1 % (2.2.4).
pub const BIT_RATE_HZ: f64 = 400.0;

/// The peak phase deviation, ±0.1 (2.3.6). A one is positive, then negative.
pub const INDEX_RAD: f64 = 1.1;

/// Bit and frame synchronisation together.
pub const SYNC_BITS: usize = 24;

/// The first protected field with its parity: bits 25 to 106.
pub const FIRST_FIELD_BITS: usize = 82;

/// A short message, or a self-test that stops at 440 ms.
pub const SHORT_BITS: usize = 112;

/// A long message.
pub const LONG_BITS: usize = 144;

/// The narrowband burst in the 2014 draft of T.018 (its Appendix 1).
pub const NARROWBAND_BITS: usize = 300;

/// Fifteen ones, then the frame pattern, of which a self-test inverts the last eight bits (2.2.4.2).
pub fn sync_pattern(self_test: bool) -> [bool; SYNC_BITS] {
    unpack(0xFF_FE2F ^ if self_test { 0xFF } else { 0 })
}

/// Bits 269 to 300 of a narrowband burst.
pub fn closing_pattern() -> [bool; 32] {
    unpack(lut406_decide::CLOSING_PATTERN)
}

fn unpack<const N: usize>(word: u32) -> [bool; N] {
    std::array::from_fn(|bit| word >> (N - 1 - bit) & 1 == 1)
}
