//! A block of samples, in the format that the converter gave.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use num_complex::Complex32;

use crate::error::Error;

/// Unsigned 8-bit converters have no code for zero: it lies between 127 and 128.
const U8_ZERO: f32 = 127.5;
const FULL_SCALE_8: f32 = 128.0;
const FULL_SCALE_16: f32 = 32768.0;

/// What the samples stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Complex baseband.
    Iq,
    /// The output of an FM receiver.
    Audio,
}

/// A block of whole frames. Integers are interleaved, I first, and stay as the converter gave
/// them. Floats are passed on unchecked: they may have any scale, and need not be finite.
#[derive(Clone, Debug, PartialEq)]
pub enum Samples {
    /// Unsigned 8-bit IQ, with zero at 127.5.
    Cu8(Vec<u8>),
    /// Signed 8-bit IQ.
    Cs8(Vec<i8>),
    /// Signed 16-bit IQ.
    Cs16(Vec<i16>),
    /// Floating-point IQ.
    Cf32(Vec<Complex32>),
    /// One channel of FM audio.
    Audio(Vec<f32>),
}

impl Default for Samples {
    fn default() -> Self {
        Self::Cu8(Vec::new())
    }
}

impl Samples {
    /// Quantises IQ whose full scale is 1, clipping as a converter would.
    pub fn quantize(iq: &[Complex32], format: SampleFormat) -> Self {
        let values = iq.iter().flat_map(|z| [z.re, z.im]);
        match format {
            SampleFormat::Cu8 => {
                Self::Cu8(values.map(|x| (x * FULL_SCALE_8 + U8_ZERO).round() as u8).collect())
            }
            SampleFormat::Cs8 => {
                Self::Cs8(values.map(|x| (x * FULL_SCALE_8).round() as i8).collect())
            }
            SampleFormat::Cs16 => {
                Self::Cs16(values.map(|x| (x * FULL_SCALE_16).round() as i16).collect())
            }
            SampleFormat::Cf32 => Self::Cf32(iq.to_vec()),
        }
    }

    /// The block as floats with a full scale of 1. Audio becomes the real part.
    pub fn to_complex(&self) -> Vec<Complex32> {
        fn pairs<T: Copy + Into<f32>>(values: &[T], zero: f32, scale: f32) -> Vec<Complex32> {
            let unit = |x: T| (x.into() - zero) / scale;
            values.chunks_exact(2).map(|iq| Complex32::new(unit(iq[0]), unit(iq[1]))).collect()
        }
        match self {
            Self::Cu8(values) => pairs(values, U8_ZERO, FULL_SCALE_8),
            Self::Cs8(values) => pairs(values, 0.0, FULL_SCALE_8),
            Self::Cs16(values) => pairs(values, 0.0, FULL_SCALE_16),
            Self::Cf32(values) => values.clone(),
            Self::Audio(values) => values.iter().map(Complex32::from).collect(),
        }
    }

    /// The share of the values in those of the `frames` that it has, which are at full scale.
    /// `clips_above` is that of the [`StreamInfo`](crate::StreamInfo).
    pub fn clipped_share(&self, frames: Range<usize>, clips_above: Option<f32>) -> f64 {
        fn share<T: Copy>(values: &[T], is_clipped: impl Fn(T) -> bool) -> f64 {
            values.iter().filter(|&&x| is_clipped(x)).count() as f64 / values.len().max(1) as f64
        }
        /// Floats may be on any scale. Their limit is 1, or else a value that they pile up at.
        fn floats(values: &[f32]) -> f64 {
            /// More than the crest of a coarsely rounded carrier has.
            const PILE: f64 = 0.02;
            const LEAST_PILE: f64 = 8.0;
            let peak = values.iter().fold(0.0, |peak, x| x.abs().max(peak));
            let piled = share(values, |x| x != 0.0 && x.abs() == peak);
            let is_pile = piled > PILE.max(LEAST_PILE / values.len() as f64);
            share(values, |x| (peak <= 1.0 && x.abs() >= 0.99) || (is_pile && x.abs() == peak))
        }
        let end = frames.end.min(self.frames());
        let frames = frames.start.min(end)..end;
        let pairs = 2 * frames.start..2 * frames.end;
        match (self, clips_above) {
            (Self::Cu8(all), _) => share(&all[pairs], |x| x == u8::MIN || x == u8::MAX),
            (Self::Cs8(all), _) => share(&all[pairs], |x| x.saturating_abs() == i8::MAX),
            // A 12-bit converter's largest value, shifted up.
            (Self::Cs16(all), _) => share(&all[pairs], |x| x.saturating_abs() >= 2047 << 4),
            (Self::Cf32(all), Some(most)) => share(&all[frames], |z| z.norm() > most),
            (Self::Cf32(all), None) => floats(bytemuck::cast_slice(&all[frames])),
            (Self::Audio(all), _) => floats(&all[frames]),
        }
    }

    /// The length of the block. A frame is an IQ pair or one audio sample.
    pub fn frames(&self) -> usize {
        match self {
            Self::Cu8(values) => values.len() / 2,
            Self::Cs8(values) => values.len() / 2,
            Self::Cs16(values) => values.len() / 2,
            Self::Cf32(values) => values.len(),
            Self::Audio(values) => values.len(),
        }
    }

    /// IQ or audio.
    pub fn kind(&self) -> Kind {
        if self.format().is_some() { Kind::Iq } else { Kind::Audio }
    }

    /// The format of IQ; none for audio.
    pub fn format(&self) -> Option<SampleFormat> {
        match self {
            Self::Cu8(_) => Some(SampleFormat::Cu8),
            Self::Cs8(_) => Some(SampleFormat::Cs8),
            Self::Cs16(_) => Some(SampleFormat::Cs16),
            Self::Cf32(_) => Some(SampleFormat::Cf32),
            Self::Audio(_) => None,
        }
    }

    /// Makes this a block of `frames` in `format` (none for audio), to be overwritten through the
    /// bytes returned. A buffer that already has that shape is not touched.
    #[doc(hidden)]
    pub fn reshape(&mut self, format: Option<SampleFormat>, frames: usize) -> &mut [u8] {
        if self.format() != format {
            *self = match format {
                Some(format) => Self::quantize(&[], format),
                None => Self::Audio(Vec::new()),
            };
        }
        fn resized<T: bytemuck::Pod>(values: &mut Vec<T>, len: usize) -> &mut [u8] {
            values.resize(len, T::zeroed());
            bytemuck::cast_slice_mut(values)
        }
        match self {
            Self::Cu8(values) => resized(values, 2 * frames),
            Self::Cs8(values) => resized(values, 2 * frames),
            Self::Cs16(values) => resized(values, 2 * frames),
            Self::Cf32(values) => resized(values, frames),
            Self::Audio(values) => resized(values, frames),
        }
    }

    /// Some frames as they lie in memory.
    #[doc(hidden)]
    pub fn bytes(&self, frames: Range<usize>) -> &[u8] {
        let pairs = 2 * frames.start..2 * frames.end;
        match self {
            Self::Cu8(values) => &values[pairs],
            Self::Cs8(values) => bytemuck::cast_slice(&values[pairs]),
            Self::Cs16(values) => bytemuck::cast_slice(&values[pairs]),
            Self::Cf32(values) => bytemuck::cast_slice(&values[frames]),
            Self::Audio(values) => bytemuck::cast_slice(&values[frames]),
        }
    }
}

/// The formats of bare IQ samples, little-endian in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SampleFormat {
    /// Unsigned 8-bit, as from `rtl_sdr`.
    Cu8,
    /// Signed 8-bit, as from `hackrf_transfer`.
    Cs8,
    /// Signed 16-bit.
    Cs16,
    /// 32-bit floats, as from GNU Radio.
    Cf32,
}

impl SampleFormat {
    const ALL: [Self; 4] = [Self::Cu8, Self::Cs8, Self::Cs16, Self::Cf32];

    fn name(self) -> &'static str {
        match self {
            Self::Cu8 => "cu8",
            Self::Cs8 => "cs8",
            Self::Cs16 => "cs16",
            Self::Cf32 => "cf32",
        }
    }
}

impl fmt::Display for SampleFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for SampleFormat {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let known = Self::ALL.into_iter().find(|format| format.name().eq_ignore_ascii_case(text));
        known.ok_or_else(|| Error::invalid("the sample formats are cu8, cs8, cs16 and cf32"))
    }
}
