//! From time to frequency.

pub(crate) mod fft;
