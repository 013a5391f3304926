//! From time to frequency.

pub(crate) mod fft;
pub mod window;
