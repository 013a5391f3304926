//! The burst on the grids that this crate works on, and its clock.

/// Half-bits a second.
pub(crate) const HALF_BIT_HZ: f64 = 2.0 * lut406_fgb::format::BIT_RATE_HZ;

/// Samples of a half-bit on the burst's own clock, which make a row. They hold the voice band.
pub(crate) const ROW: usize = 8;

/// Samples of a bit on that clock.
pub(crate) const BIT: usize = 2 * ROW;

/// Samples of a nominal half-bit in the stream that rows are interpolated from.
pub(crate) const HALF_BIT: usize = 3 * ROW;

/// The sample rate of that stream.
pub(crate) const STREAM_HZ: f64 = HALF_BIT_HZ * HALF_BIT as f64;

/// The sign of the phase in each half of each bit.
pub(crate) fn levels(bits: &[bool]) -> Vec<f32> {
    bits.iter().flat_map(|&bit| if bit { [1.0, -1.0] } else { [-1.0, 1.0] }).collect()
}

/// A burst's clock, in samples of the stream.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timing {
    /// The start of bit 1.
    pub start: f64,
    /// The length of half a bit.
    pub half_bit: f64,
}

impl Timing {
    /// Where the burst is after `bits` bits.
    pub fn after(&self, bits: f64) -> f64 {
        self.start + 2.0 * bits * self.half_bit
    }

    /// The same clock, `bits` bits later.
    pub fn delayed(&self, bits: f64) -> Self {
        Self { start: self.after(bits), ..*self }
    }

    /// A clock whose bits are longer by the share `by`, and that meets this after `pivot` bits.
    pub fn stretched(&self, by: f64, pivot: f64) -> Self {
        let half_bit = self.half_bit * (1.0 + by);
        Self { start: self.after(pivot) - 2.0 * pivot * half_bit, half_bit }
    }
}
