//! Finds the lines in a spectrum.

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

/// A line this near one of the block before is the same: a bin, and a block of the fastest Doppler.
pub(crate) const SAME_LINE_HZ: f64 = 160.0;

/// A beacon's burst has a line in three blocks at most.
const LASTING_BLOCKS: u32 = 4;

/// The strongest lines that are kept.
const MOST_LINES: usize = 128;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    pub frequency_hz: f64,
    pub power: f32,
    /// The blocks in a row that have had it.
    blocks: u32,
}

impl Line {
    pub fn is_lasting(&self) -> bool {
        self.blocks >= LASTING_BLOCKS
    }
}

/// The lines of a block, strongest first. `earlier` are those of the block before.
pub(crate) fn lines(span: Span<'_>, earlier: &[Line]) -> Vec<Line> {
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
        if is_peak && power > LEAST_POWER * floors[bin / FLOOR_BINS] {
            lines.push((power, hz));
        }
    }
    lines.sort_by(|a, b| b.0.total_cmp(&a.0));
    let line = |(power, frequency_hz): (f32, f64)| {
        let same =
            earlier.iter().filter(|it| (it.frequency_hz - frequency_hz).abs() < SAME_LINE_HZ);
        let blocks = same.map(|it| it.blocks).max().unwrap_or(0).saturating_add(1);
        Line { frequency_hz, power, blocks }
    };
    lines.into_iter().take(MOST_LINES).map(line).collect()
}
