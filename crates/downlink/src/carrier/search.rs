//! Finds the lines in a spectrum.

use std::ops::Range;

use lut406_dsp::statistics::median;
use lut406_dsp::{Complex32, Fft, Span, vector, window};

/// About as wide as the carrier moves while it is looked at.
const BIN_HZ: f64 = 60.0;

const FRAMES: usize = 8;

/// A line has this many times the power of the noise around it, which is 26 dB-Hz. The mean of
/// eight exponentials gets there with a chance of 4·10⁻⁹.
const LEAST_POWER: f32 = 4.5;

/// The noise is taken to be flat over so many bins.
const FLOOR_BINS: usize = 256;

/// The frequencies of the lines within `band_hz`, strongest first.
pub(crate) fn lines(span: Span<'_>, band_hz: Range<f64>) -> Vec<f64> {
    let len = Fft::fast_len((span.rate_hz / BIN_HZ) as usize);
    let (fft, hann) = (Fft::forward(len), Vec::from_iter(window::hann(len)));
    let (mut bins, mut powers, mut sums) =
        (vec![Complex32::ZERO; len], vec![0.0; len], vec![0.0; len]);
    let frames = span.samples.chunks_exact(len);
    if frames.len() < FRAMES {
        return Vec::new();
    }
    for frame in frames.take(FRAMES) {
        vector::weigh(frame, &hann, &mut bins);
        fft.process(&mut bins);
        vector::powers(&bins, &mut powers);
        vector::add_scaled(&mut sums, &powers, 1.0);
    }
    sums.rotate_left(len / 2);
    let floors: Vec<_> =
        sums.chunks(FLOOR_BINS).flat_map(|it| median(it.iter().copied())).collect();
    let mut lines = Vec::new();
    for (bin, &[before, power, after]) in (1..).zip(sums.array_windows()) {
        let hz = (bin as f64 / len as f64 - 0.5) * span.rate_hz;
        let is_peak = power > before && power >= after;
        if is_peak && power > LEAST_POWER * floors[bin / FLOOR_BINS] && band_hz.contains(&hz) {
            lines.push((power, hz));
        }
    }
    lines.sort_by(|a, b| b.0.total_cmp(&a.0));
    lines.into_iter().map(|(_, hz)| hz).collect()
}
