//! What the computer can do at best, to compare the stages with.

use std::cell::LazyCell;
use std::hint::black_box;

use criterion::{BatchSize, Criterion};
use lut406_dsp::{Fft, Spectrogram};

use crate::group;
use crate::signals::{PIECE_FRAMES, STREAM_FRAMES, noise};

/// The sizes of transform in a stream of 240 kS/s, and what each serves.
const TRANSFORMS: [(&str, usize); 4] = [
    ("shallow_code_search", 64),
    ("fine_code_search", 192),
    ("full_code_search", 576),
    ("despread_channel", 2048),
];

/// 8-bit samples a second, at two bytes each.
pub fn copy(c: &mut Criterion) {
    for (name, frames) in [("cache", PIECE_FRAMES), ("memory", STREAM_FRAMES)] {
        let mut buffers = LazyCell::new(|| (vec![1u8; 2 * frames], vec![2u8; 2 * frames]));
        group(c, "bound/copy", frames).bench_function(name, |b| {
            let (from, to) = &mut *buffers;
            b.iter(|| black_box(&mut *to).copy_from_slice(black_box(from)));
        });
    }
}

/// Points a second, in batches that fit the cache.
pub fn fft(c: &mut Criterion) {
    for (name, points) in
        TRANSFORMS.into_iter().chain([("carrier_detection", Spectrogram::points(240e3))])
    {
        let (fft, input) = (Fft::forward(points), noise(PIECE_FRAMES.next_multiple_of(points)));
        group(c, "bound/fft", input.len()).bench_function(format!("{points}_{name}"), |b| {
            // Transforming the same buffer again and again would overflow it.
            b.iter_batched_ref(|| input.clone(), |data| fft.process(data), BatchSize::PerIteration);
        });
    }
}
