//! Tapers for the frames of a spectrum.

use std::f32::consts::PI;

/// The mean square of a [`hann`] window.
pub const HANN_POWER: f64 = 3.0 / 8.0;

/// Half a sine. Its mean square is a half, and its squares add up to one at half overlap.
pub fn sine(len: usize) -> impl Iterator<Item = f32> {
    (0..len).map(move |n| (PI * (n as f32 + 0.5) / len as f32).sin())
}

/// The square of that, which lets less of a strong carrier leak.
pub fn hann(len: usize) -> impl Iterator<Item = f32> {
    sine(len).map(|weight| weight * weight)
}
