//! Samples from the bytes of an array.

use anyhow::ensure;
use lut406_source::{SampleFormat, Samples};

/// `format` is that of IQ, or none for audio in floats.
pub fn from_bytes(bytes: &[u8], format: Option<&str>) -> anyhow::Result<Samples> {
    let format = format.map(str::parse::<SampleFormat>).transpose()?;
    let mut samples = Samples::default();
    let frame_bytes = samples.reshape(format, 1).len();
    ensure!(bytes.len().is_multiple_of(frame_bytes), "the samples end within a frame");
    samples.reshape(format, bytes.len() / frame_bytes).copy_from_slice(bytes);
    Ok(samples)
}
