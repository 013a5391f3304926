//! The whole receiver, in input samples a second.

use std::cell::LazyCell;
use std::num::NonZeroUsize;

use criterion::{Criterion, SamplingMode};
use lut406_receiver::homing::{Follower, NOMINAL_HZ, Settings};
use lut406_receiver::{Config, Event, Receiver, Search};
use lut406_source::{MemorySource, SampleFormat, Source};
use lut406_synth::{Beacon, Homer, Scene, Tap};

use crate::group;
use crate::signals::{BAND_HZ, RADIO_OFFSET_HZ, RADIO_RATE_HZ, fgb_message, sgb_message};

const DURATION_S: f64 = 10.0;

/// Times a scene, from which every burst must come out. Even with one thread that demodulates, the
/// reader and the front end have their own.
fn measure(c: &mut Criterion, name: &str, scene: &Scene, searches: &[(&str, Search)]) {
    let recording = LazyCell::new(|| record(scene));
    let mut group = group(c, &format!("pipeline/{name}"), (DURATION_S * scene.rate_hz) as usize);
    group.sampling_mode(SamplingMode::Flat);
    for &(level, search) in searches {
        for (count, threads) in [("one_thread", NonZeroUsize::new(1)), ("all_threads", None)] {
            let mut config = Config::default();
            (config.search, config.threads) = (search, threads);
            config.array.clone_from(&scene.array);
            group.bench_function(format!("{level}/{count}"), |b| {
                let recording = &*recording;
                b.iter(|| assert_eq!(records(recording, &config), scene.beacons.len()));
            });
        }
    }
}

fn records(recording: &MemorySource, config: &Config) -> usize {
    let mut receiver = Receiver::start(Box::new(recording.clone()), config.clone()).unwrap();
    let records = receiver.by_ref().filter(|event| matches!(event, Event::Record(_))).count();
    receiver.finish().unwrap();
    records
}

/// At a meter's pace and with its sound, among as many carriers as can be examined at a time.
fn homer(c: &mut Criterion) {
    let scene = Scene::iq(RADIO_RATE_HZ, NOMINAL_HZ + RADIO_OFFSET_HZ, DURATION_S)
        .with_format(SampleFormat::Cu8)
        .with_homer(Homer::new(NOMINAL_HZ, 45.0));
    let offsets_hz = [-15e3, -9e3, 8e3, 14e3].into_iter();
    let scene = offsets_hz.fold(scene, |scene, hz| scene.with_carrier(NOMINAL_HZ + hz, 40.0));
    let recording = LazyCell::new(|| record(&scene));
    let mut settings = Settings::default();
    (settings.interval_s, settings.sound) = (0.1, true);
    let mut group = group(c, "pipeline/cu8", (DURATION_S * scene.rate_hz) as usize);
    group.sampling_mode(SamplingMode::Flat).bench_function("homer/one_thread", |b| {
        let recording = &*recording;
        b.iter(|| {
            let (mut source, mut last) = (recording.clone(), None);
            let mut follower = Follower::new(source.info(), &settings).unwrap();
            while let Some(progress) = follower.read(&mut source).ok().filter(|it| !it.has_ended) {
                last = progress.intervals.into_iter().next_back().or(last);
            }
            assert!(last.unwrap().readings[0].sweep.is_some());
        });
    });
}

fn record(scene: &Scene) -> MemorySource {
    let source = scene.source().unwrap();
    let info = source.info().clone();
    MemorySource::new(source.into_samples(), info)
}

pub fn pipeline(c: &mut Criterion) {
    let (quick, deep) = (("quick", Search::Quick), ("deep", Search::Deep));
    let (fgb, sgb) = (Beacon::new(fgb_message(1)).at(3.0), Beacon::new(sgb_message()).at(6.0));
    let iq = Scene::iq(RADIO_RATE_HZ, BAND_HZ + RADIO_OFFSET_HZ, DURATION_S)
        .with_beacons([fgb.clone().with_cn0(45.0), sgb.with_cn0(45.0)]);
    measure(c, "cu8", &iq.clone().with_format(SampleFormat::Cu8), &[quick, deep]);
    let mut array = iq.clone().with_format(SampleFormat::Cu8);
    array.array = "circle:5:0.207".parse().ok();
    measure(c, "array", &array, &[deep]);
    homer(c);
    measure(c, "cs16", &iq.clone().with_format(SampleFormat::Cs16), &[quick]);
    measure(c, "cf32", &iq, &[quick]);
    measure(c, "audio", &Scene::audio(Tap::Speaker, 48e3, DURATION_S).with_beacon(fgb), &[quick]);
}
