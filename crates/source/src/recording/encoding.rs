//! How numbers lie in a file.

use std::fmt;

use crate::SampleFormat;

/// The type of one value: I, Q or an audio sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scalar {
    U8,
    I8,
    U16,
    I16,
    I24,
    /// 24 bits at the low end of 32.
    I24In32,
    U32,
    I32,
    F32,
    F64,
}

impl Scalar {
    /// Reads a lower-case name such as `u8`, `s16` or `f32`.
    pub fn from_name(name: &str) -> Option<Self> {
        Some(match name {
            "u8" => Self::U8,
            "i8" | "s8" => Self::I8,
            "u16" => Self::U16,
            "i16" | "s16" => Self::I16,
            "u32" => Self::U32,
            "i32" | "s32" => Self::I32,
            "f32" => Self::F32,
            "f64" => Self::F64,
            _ => return None,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Encoding {
    pub scalar: Scalar,
    pub big_endian: bool,
}

impl From<Scalar> for Encoding {
    fn from(scalar: Scalar) -> Self {
        Self { scalar, big_endian: false }
    }
}

impl From<SampleFormat> for Encoding {
    fn from(format: SampleFormat) -> Self {
        Self::from(match format {
            SampleFormat::Cu8 => Scalar::U8,
            SampleFormat::Cs8 => Scalar::I8,
            SampleFormat::Cs16 => Scalar::I16,
            SampleFormat::Cf32 => Scalar::F32,
        })
    }
}

impl Encoding {
    /// Floats as they lie in this computer's memory.
    pub const NATIVE_F32: Self =
        Self { scalar: Scalar::F32, big_endian: cfg!(target_endian = "big") };

    pub fn bytes(self) -> usize {
        match self.scalar {
            Scalar::U8 | Scalar::I8 => 1,
            Scalar::U16 | Scalar::I16 => 2,
            Scalar::I24 => 3,
            Scalar::I24In32 | Scalar::U32 | Scalar::I32 | Scalar::F32 => 4,
            Scalar::F64 => 8,
        }
    }

    /// The format that pairs of these values already have in memory, if any.
    pub fn native(self) -> Option<SampleFormat> {
        let in_order = self.big_endian == cfg!(target_endian = "big");
        match self.scalar {
            Scalar::U8 => Some(SampleFormat::Cu8),
            Scalar::I8 => Some(SampleFormat::Cs8),
            Scalar::I16 if in_order => Some(SampleFormat::Cs16),
            Scalar::F32 if in_order => Some(SampleFormat::Cf32),
            _ => None,
        }
    }

    /// Replaces `values` with those in `bytes`. Integers get a full scale of 1.
    pub fn decode(self, bytes: &[u8], values: &mut Vec<f32>) {
        let unit = |bits: u32| 1.0 / (1u64 << (bits - 1)) as f32;
        let to = Decoder { bytes, values, big_endian: self.big_endian };
        match self.scalar {
            Scalar::U8 => to.run(|[byte]| (f32::from(byte) - 128.0) * unit(8)),
            Scalar::I8 => to.run(|b| f32::from(i8::from_le_bytes(b)) * unit(8)),
            Scalar::U16 => to.run(|b| f32::from(u16::from_le_bytes(b)) * unit(16) - 1.0),
            Scalar::I16 => to.run(|b| f32::from(i16::from_le_bytes(b)) * unit(16)),
            Scalar::I24 => to.run(|[a, b, c]| i32::from_le_bytes([0, a, b, c]) as f32 * unit(32)),
            Scalar::I24In32 => to.run(|b| i32::from_le_bytes(b) as f32 * unit(24)),
            Scalar::U32 => to.run(|b| (i32::from_le_bytes(b) ^ i32::MIN) as f32 * unit(32)),
            Scalar::I32 => to.run(|b| i32::from_le_bytes(b) as f32 * unit(32)),
            Scalar::F32 => to.run(f32::from_le_bytes),
            Scalar::F64 => to.run(|b| f64::from_le_bytes(b) as f32),
        }
    }
}

struct Decoder<'a> {
    bytes: &'a [u8],
    values: &'a mut Vec<f32>,
    big_endian: bool,
}

impl Decoder<'_> {
    fn run<const N: usize>(self, from_little_endian: impl Fn([u8; N]) -> f32) {
        self.values.clear();
        self.values.extend(self.bytes.as_chunks::<N>().0.iter().map(|&(mut word)| {
            if self.big_endian {
                word.reverse();
            }
            from_little_endian(word)
        }));
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bits = if self.scalar == Scalar::I24In32 { 24 } else { 8 * self.bytes() };
        let class = match self.scalar {
            Scalar::U8 | Scalar::U16 | Scalar::U32 => " unsigned",
            Scalar::F32 | Scalar::F64 => " float",
            _ => "",
        };
        write!(f, "{bits}-bit{class}")
    }
}

/// `N` bytes of a header, for `from_le_bytes`. Those beyond its end are zero.
pub(super) fn field<const N: usize>(header: &[u8], offset: usize) -> [u8; N] {
    std::array::from_fn(|i| header.get(offset + i).copied().unwrap_or(0))
}
