//! What this computer can do at best, to set beside the stages of the receiver.

use std::hint::black_box;
use std::time::Instant;

use lut406_dsp::{Complex32, Fft, Spectrogram};
use lut406_source::SampleFormat;

use super::workload::median;

/// More than the nearest caches hold, as a stream is.
const COPY_BYTES: usize = 16 << 20;

/// The band is searched at about this rate, in spectra of 0.1 s.
const BASEBAND_RATE_HZ: f64 = 240e3;

/// The deep search tries four spreadings at each of 38,400 chips a second, with a transform each.
const CODE_TRANSFORMS_PER_S: f64 = 4.0 * 38_400.0;
const CODE_POINTS: usize = 576;

const REPEATS: usize = 15;

/// Speeds in times real time.
pub struct Bounds {
    /// Of copying a radio's samples.
    pub copy: f64,
    /// Of the carrier detector's transforms.
    pub spectra: f64,
    /// Of the deep search's transforms, if they were in floats.
    pub code_transforms: f64,
}

impl Bounds {
    /// The deep search is shared by `threads`, and the rest is not.
    pub fn measure(rate_hz: f64, format: SampleFormat, threads: usize) -> Self {
        let (from, mut to) = (vec![1u8; COPY_BYTES], vec![2u8; COPY_BYTES]);
        let copy_s = seconds(|| black_box(&mut to).copy_from_slice(black_box(&from)));
        let frame_bytes = match format {
            SampleFormat::Cu8 | SampleFormat::Cs8 => 2.0,
            SampleFormat::Cs16 => 4.0,
            SampleFormat::Cf32 => 8.0,
        };
        let code_points_per_s = CODE_TRANSFORMS_PER_S * CODE_POINTS as f64;
        Self {
            copy: COPY_BYTES as f64 / copy_s / (frame_bytes * rate_hz),
            spectra: points_per_s(Spectrogram::points(BASEBAND_RATE_HZ))
                / rate_hz.min(BASEBAND_RATE_HZ),
            code_transforms: threads as f64 * points_per_s(CODE_POINTS) / code_points_per_s,
        }
    }
}

fn points_per_s(points: usize) -> f64 {
    // Zeros take as long as any numbers, and do not grow from one transform to the next.
    let mut samples =
        vec![Complex32::ZERO; Spectrogram::points(BASEBAND_RATE_HZ).next_multiple_of(points)];
    let fft = Fft::forward(points);
    samples.len() as f64 / seconds(|| fft.process(black_box(&mut samples)))
}

fn seconds(mut work: impl FnMut()) -> f64 {
    let time = |_| {
        let began = Instant::now();
        work();
        began.elapsed().as_secs_f64()
    };
    median((0..REPEATS).map(time).collect())
}
