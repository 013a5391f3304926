//! From time to frequency.

pub(crate) mod fft;
pub(crate) mod spectrogram;
pub mod window;
