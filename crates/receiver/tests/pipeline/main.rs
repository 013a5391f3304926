//! Synthetic scenes through the whole pipeline.

mod arrays;
mod combining;
mod confidence;
mod confirming;
mod copies;
mod crowded;
mod data_stream;
mod downlinks;
mod expected;
mod expected_spread;
mod first_generation;
mod live;
mod mistuning;
mod one_sided;
mod orbitography;
mod outdoors;
mod sigmas;
mod stream;
mod town;

use lut406_dsp::Complex32;
use lut406_dsp::statistics::mean;
use lut406_message::{Category, Integrity, Message, Position};
use lut406_receiver::{Capture, Config, Event, Receiver, Search, Summary};
use lut406_record::{Burst, Downlink, Record};
use lut406_source::{Kind, MemorySource, Samples, Source, StreamInfo};
use lut406_synth::{Beacon, Scene, Truth};

const CENTER_HZ: f64 = 406.03e6;
const RATE_HZ: f64 = 32e3;
const ANTENNA: Position = Position { latitude: 47.0, longitude: -1.0 };

#[derive(Default)]
struct Run {
    records: Vec<Record>,
    /// Those from a satellite's memory, which are not among the others.
    stored: Vec<Record>,
    notices: Vec<String>,
    captures: Vec<Capture>,
    summary: Summary,
}

impl Run {
    fn of(source: impl Source + 'static, config: Config) -> Self {
        Self::from(Receiver::start(Box::new(source), config).unwrap())
    }

    /// With each burst's samples and inner signals.
    fn captured(scene: &Scene) -> Self {
        let mut config = quick();
        config.captures = true;
        Self::of(scene.source().unwrap(), config)
    }

    fn from(mut receiver: Receiver) -> Self {
        let mut run = Self::default();
        for event in &mut receiver {
            match event {
                Event::Record(record) if record.is_stored() => run.stored.push(*record),
                Event::Record(record) => run.records.push(*record),
                Event::Notice(notice) => run.notices.push(notice),
                Event::Capture(capture) => run.captures.push(*capture),
                _ => {}
            }
        }
        Self { summary: receiver.finish().unwrap(), ..run }
    }

    fn burst(&self, index: usize) -> &Burst {
        self.records[index].burst.as_ref().unwrap()
    }

    fn complete(&self) -> impl Iterator<Item = &Record> {
        self.records.iter().filter(|record| record.message.integrity() == Integrity::Complete)
    }

    #[track_caller]
    fn assert_noticed(&self, words: &str) {
        assert!(self.notices.iter().any(|notice| notice.contains(words)), "{:?}", self.notices);
    }

    /// All that each record claims was sent at its time, and no burst gave two.
    #[track_caller]
    fn assert_nothing_wrong(&self, scene: &Scene) {
        let mut unheard = scene.truth().unwrap();
        for (index, Record { message, .. }) in self.records.iter().enumerate() {
            let claimed = if message.integrity() == Integrity::Complete { usize::MAX } else { 82 };
            let bits = |message: &Message| {
                message.on_air_bits().unwrap().iter().take(claimed).copied().collect::<Vec<_>>()
            };
            let is_it = |sent: &Truth| {
                (sent.toa_s - self.burst(index).toa_s).abs() < 0.02
                    && bits(&sent.message) == bits(message)
                    && message.self_test().is_none_or(|self_test| self_test == sent.self_test)
            };
            let Some(sent) = unheard.iter().position(is_it) else {
                panic!("nobody sent {:?}", self.records[index])
            };
            unheard.remove(sent);
        }
    }

    /// Exactly the messages of `beacons` came out, whole and in this order.
    #[track_caller]
    fn assert_heard(&self, beacons: &[Beacon]) {
        let heard: Vec<_> = self.records.iter().map(|r| r.message.message_hex()).collect();
        let sent: Vec<_> = beacons.iter().map(|beacon| beacon.message.message_hex()).collect();
        assert_eq!(heard, sent, "{:?}", self.summary);
    }
}

fn quick() -> Config {
    let mut config = Config::default();
    config.search = Search::Quick;
    config
}

fn message_at(serial: u32, latitude: f64) -> Message {
    Message::test_fgb(227, serial, Some(Position { latitude, longitude: -4.49 })).unwrap()
}

fn beacon(serial: u32, start_s: f64, cn0_dbhz: f64) -> Beacon {
    let beacon = Beacon::new(message_at(serial, 48.39));
    beacon.at(start_s).with_cn0(cn0_dbhz).with_frequency(CENTER_HZ + 1003.0)
}

fn scene(duration_s: f64, beacons: &[Beacon]) -> Scene {
    Scene::iq(RATE_HZ, CENTER_HZ, duration_s).with_seed(406).with_beacons(beacons.to_vec())
}

fn replay(scene: &Scene) -> Run {
    Run::of(scene.source().unwrap(), quick())
}

fn iq(scene: &Scene) -> Vec<Complex32> {
    scene.source().unwrap().into_samples().to_complex()
}

fn info(scene: &Scene) -> StreamInfo {
    StreamInfo::new(Kind::Iq, scene.rate_hz).with_center(scene.center_hz)
}

/// Replays a scene whose samples have been tampered with.
fn replay_changed(scene: &Scene, config: Config, change: impl FnOnce(&mut [Complex32])) -> Run {
    let mut samples = iq(scene);
    change(&mut samples);
    Run::of(MemorySource::new(Samples::Cf32(samples), info(scene)), config)
}

#[track_caller]
fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not {expected} ± {tolerance}");
}
