//! First-generation bursts.

use std::cell::LazyCell;

use criterion::{BatchSize, Criterion};
use lut406_dsp::{Complex32, SpanMut, Spectrogram};
use lut406_engine::{Arrivals, Band, Engine, Schedule};
use lut406_fgb::Biphase;
use lut406_message::Standard;
use lut406_synth::Beacon;

use crate::group;
use crate::signals::{BASEBAND_RATE_HZ, HALF_WIDTH_HZ, baseband, fgb_message, noise};

/// The pipeline's step, and how long it goes on after a stream's end.
const STEP_S: f64 = 0.25;
const DRAIN_S: f64 = 2.0;

/// Runs both passes as the pipeline does, and counts the bursts decoded.
fn receive(samples: &mut [Complex32]) -> usize {
    let spectrogram = &mut Spectrogram::new(BASEBAND_RATE_HZ, -HALF_WIDTH_HZ..HALF_WIDTH_HZ);
    let mut engine = Engine::new(Arrivals::Single);
    let mut schedule = Schedule::new(Biphase::new(Standard::Current, Arrivals::Single));
    let steps = ((samples.len() as f64 / BASEBAND_RATE_HZ + DRAIN_S) / STEP_S).ceil() as u32;
    let mut stream = SpanMut::new(samples, BASEBAND_RATE_HZ);
    for now_s in (1..=steps).map(|step| STEP_S * f64::from(step)) {
        let samples = stream.part(0..(now_s * BASEBAND_RATE_HZ) as i64);
        let band = &mut Band { samples, spectrogram, erasures: &[], others: None };
        engine.first_pass(&mut schedule, band, now_s);
        engine.last_pass(&mut schedule, band, now_s, false);
    }
    engine.release(f64::INFINITY).iter().filter(|report| report.outcome.is_ok()).count()
}

/// Baseband samples a second, with nothing to find.
pub fn detect(c: &mut Criterion) {
    let frames = 20 * BASEBAND_RATE_HZ as usize;
    let mut samples = LazyCell::new(|| noise(frames));
    group(c, "fgb", frames).bench_function("carrier_detection", |b| {
        let samples = &mut *samples;
        b.iter(|| assert_eq!(receive(samples), 0));
    });
}

/// Messages a second from a burst on every channel: tracking, biphase-L, decoding and subtraction.
pub fn demodulate(c: &mut Criterion) {
    const CHANNELS: u32 = 19;
    let beacon = |channel| {
        Beacon::new(fgb_message(channel))
            .with_frequency(406.022e6 + 3e3 * f64::from(channel))
            .at(0.2 + 0.02 * f64::from(channel))
            .with_cn0(40.0)
    };
    let band = LazyCell::new(|| baseband(1.25, (0..CHANNELS).map(beacon)));
    group(c, "fgb", CHANNELS as usize).bench_function("biphase_l", |b| {
        let check = |samples: &mut Vec<_>| assert_eq!(receive(samples), CHANNELS as usize);
        b.iter_batched_ref(|| band.to_vec(), check, BatchSize::PerIteration);
    });
}
