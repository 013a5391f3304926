//! The work on every input sample.

use std::hint::black_box;

use criterion::Criterion;
use lut406_dsp::simd::{ByteCoding, ByteDownconverter};
use lut406_dsp::{Complex32, Decimator};
use lut406_source::{SampleFormat, Samples};

use crate::group;
use crate::signals::{
    BASEBAND_RATE_HZ, FACTOR, HALF_WIDTH_HZ, PIECE_FRAMES, RADIO_OFFSET_HZ, RADIO_RATE_HZ, noise,
};

fn bytes(frames: usize) -> Vec<u8> {
    match Samples::quantize(&noise(frames), SampleFormat::Cu8) {
        Samples::Cu8(values) => values,
        _ => unreachable!("that is the format asked for"),
    }
}

/// The front end's filter for a dongle keeps aliases out of 78 % of the search.
const HALF_WIDTH: f64 = 0.78 * HALF_WIDTH_HZ / RADIO_RATE_HZ;

pub fn decimate(c: &mut Criterion) {
    let mut out = vec![Complex32::ZERO; PIECE_FRAMES / FACTOR];
    let mut group = group(c, "decimate", out.len() * FACTOR);
    group.bench_function("8_bit", |b| {
        let steps = -RADIO_OFFSET_HZ / BASEBAND_RATE_HZ * ByteDownconverter::STEPS as f64;
        let mut converter =
            ByteDownconverter::new(ByteCoding::Unsigned, FACTOR, steps as i64, HALF_WIDTH, 60.0);
        let input = bytes(out.len() * FACTOR);
        let mut out = vec![Complex32::ZERO; 2 * converter.most_outputs(out.len() * FACTOR)];
        b.iter(|| converter.push(&input, black_box(&mut out)));
    });
    group.bench_function("float", |b| {
        let decimator = Decimator::new(FACTOR, -RADIO_OFFSET_HZ / RADIO_RATE_HZ, HALF_WIDTH, 80.0);
        let input = noise(decimator.inputs_for(out.len()));
        b.iter(|| decimator.filter(&input, black_box(&mut out)));
    });
}
