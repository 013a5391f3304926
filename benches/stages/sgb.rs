//! Second-generation bursts.

use std::hint::black_box;

use criterion::Criterion;
use lut406_dsp::{Complex32, Complex64, Pll, PllCell, Span};
use lut406_message::Standard;
use lut406_sgb::{CodeSearch, Demodulator, Depth};
use lut406_synth::Beacon;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::group;
use crate::signals::{BASEBAND_RATE_HZ, baseband, noise, sgb_message};

/// The starting times that one search covers.
const WINDOW_S: f64 = 0.25;

fn one_thread() -> ThreadPool {
    ThreadPoolBuilder::new().num_threads(1).build().unwrap()
}

/// Baseband samples a second, over ±3 kHz of noise.
pub fn search(c: &mut Criterion) {
    let (samples, pool) = (baseband(1.0, []), one_thread());
    let span = Span::new(&samples, BASEBAND_RATE_HZ);
    let search = CodeSearch::new(BASEBAND_RATE_HZ);
    let mut group = group(c, "sgb/code_search", (WINDOW_S * BASEBAND_RATE_HZ) as usize);
    for (name, depth) in [("shallow", Depth::Shallow), ("full", Depth::Full)] {
        let find = || search.find(span, WINDOW_S..2.0 * WINDOW_S, 0.0, depth);
        group.bench_function(name, |b| b.iter(|| pool.install(find)));
    }
}

/// Cells a second, over a burst's length of a carrier that is a hertz off.
pub fn pll(c: &mut Criterion) {
    const CELLS: usize = 150;
    let (cell_s, strength) = (1.0 / 150.0, 20.0);
    let cell = |(number, noise): (u32, Complex32)| {
        let phase_rad = std::f64::consts::TAU * cell_s * f64::from(number) + f64::from(noise.re);
        PllCell { sum: Complex64::from_polar(strength, phase_rad), strength }
    };
    let cells: Vec<_> = (0..).zip(noise(CELLS)).map(cell).collect();
    let pll =
        Pll { cell_s, frequency_sigma_hz: 2.0, drift_sigma_hz_per_s: 1.0, wander_hz2_per_s: 1.0 };
    group(c, "sgb", CELLS).bench_function("pll", |b| b.iter(|| pll.track(black_box(&cells))));
}

/// Messages a second from a known preamble: tracking, despreading and decoding.
pub fn despread(c: &mut Criterion) {
    let pool = one_thread();
    let samples = baseband(1.5, [Beacon::new(sgb_message()).at(0.1).with_cn0(35.0)]);
    let span = Span::new(&samples, BASEBAND_RATE_HZ);
    let preamble = CodeSearch::new(BASEBAND_RATE_HZ).find(span, 0.09..0.11, 0.0, Depth::Full)[0];
    let demodulator = Demodulator::new(BASEBAND_RATE_HZ, Standard::Current);
    let decode = || demodulator.demodulate(span, &preamble).unwrap().message.unwrap();
    group(c, "sgb", 1).bench_function("despread", |b| b.iter(|| pool.install(decode)));
}
