//! Steps the receiver through a scene, and checks what it reports.

use lut406_dsp::{Complex32, SpanMut};
use lut406_message::Message;
use lut406_sgb::{Burst, Outcome, Receiver, Settings};
use lut406_synth::{Beacon, Scene};

/// Every third serial number is a self-test.
pub fn beacon(serial: u32, start_s: f64, frequency_hz: f64, cn0_dbhz: f64) -> Beacon {
    Beacon::new(Message::test_sgb(227, serial, None).unwrap())
        .with_self_test(serial % 3 == 2)
        .at(start_s)
        .with_frequency(frequency_hz)
        .with_cn0(cn0_dbhz)
}

/// Noise, centred on zero.
pub fn scene(rate_hz: f64, duration_s: f64) -> Scene {
    Scene::iq(rate_hz, 0.0, duration_s).with_seed(406)
}

pub fn sent(beacon: &Beacon, burst: &Burst) -> bool {
    burst.message.as_ref().is_some_and(|message| {
        message.message_hex() == beacon.message.message_hex()
            && message.self_test() == Some(beacon.self_test)
    })
}

/// A scene's samples, on their way to the receiver.
#[derive(Clone)]
pub struct Stream {
    pub samples: Vec<Complex32>,
    pub settings: Settings,
    beacons: Vec<Beacon>,
}

impl Stream {
    /// Scaled so that the noise has unit power.
    pub fn of(scene: Scene) -> Self {
        let source = scene.source().unwrap();
        let noise_rms = source.noise_power().unwrap().sqrt() as f32;
        let samples = source.into_samples().to_complex();
        Self { samples, settings: Settings::new(scene.rate_hz), beacons: scene.beacons }
            .map(|x| x / noise_rms)
    }

    /// These beacons in noise.
    pub fn noisy(rate_hz: f64, duration_s: f64, beacons: impl IntoIterator<Item = Beacon>) -> Self {
        Self::of(scene(rate_hz, duration_s).with_beacons(beacons))
    }

    /// Samples in which no beacon is expected.
    pub fn raw(rate_hz: f64, samples: Vec<Complex32>) -> Self {
        Self { samples, settings: Settings::new(rate_hz), beacons: Vec::new() }
    }

    /// Adds other noise, whose power is a function of time.
    pub fn jammed(mut self, power: fn(f64) -> f64) -> Self {
        let rate_hz = self.settings.rate_hz;
        let noise = Self::of(scene(rate_hz, self.samples.len() as f64 / rate_hz).with_seed(1));
        for (index, (sample, noise)) in self.samples.iter_mut().zip(noise.samples).enumerate() {
            *sample += noise * power(index as f64 / rate_hz).sqrt() as f32;
        }
        self
    }

    pub fn map(mut self, change: impl Fn(Complex32) -> Complex32) -> Self {
        self.samples.iter_mut().for_each(|sample| *sample = change(*sample));
        self
    }

    /// Feeds the receiver as a live stream would, and holds it to its deadline.
    pub fn receive(&mut self, deep: bool) -> Vec<Outcome> {
        let rate_hz = self.settings.rate_hz;
        let mut receiver = Receiver::new(self.settings.clone());
        let mut outcomes = Vec::new();
        for step in 1..=(4.0 * self.samples.len() as f64 / rate_hz).ceil() as u32 + 7 {
            let now_s = f64::from(step) / 4.0;
            let mut stream = SpanMut::new(&mut self.samples, rate_hz);
            let history = stream.part(((now_s - 3.0) * rate_hz) as i64..(now_s * rate_hz) as i64);
            for outcome in receiver.step(history, now_s, deep) {
                if let Outcome::Tracked(burst) = &outcome {
                    assert!(now_s < burst.start_s + 2.0, "reported late");
                }
                outcomes.push(outcome);
            }
        }
        outcomes
    }

    /// The burst of each beacon. Each must be decoded once, and nothing else reported.
    #[track_caller]
    pub fn expect_all(&mut self, deep: bool) -> Vec<Burst> {
        let outcomes = self.receive(deep);
        let bursts = decoded(&outcomes);
        let find = |beacon: &Beacon| match bursts.iter().find(|burst| sent(beacon, burst)) {
            Some(&burst) => burst.clone(),
            None => panic!("missed the burst at {} s: {}", beacon.start_s, summary(&outcomes)),
        };
        let heard: Vec<_> = self.beacons.iter().map(find).collect();
        assert_eq!(outcomes.len(), heard.len(), "{}", summary(&outcomes));
        heard
    }
}

pub fn decoded(outcomes: &[Outcome]) -> Vec<&Burst> {
    let tracked = outcomes.iter().filter_map(|outcome| match outcome {
        Outcome::Tracked(burst) => Some(&**burst),
        _ => None,
    });
    tracked.filter(|burst| burst.message.is_some()).collect()
}

/// Every measurement, to the last digit.
pub fn summary(outcomes: &[Outcome]) -> String {
    let line = |outcome: &Outcome| match outcome {
        Outcome::Tracked(b) | Outcome::Image(b) => {
            format!("\n{:?}", (b.start_s, b.frequency_hz, b.cn0_dbhz, b.confidence))
        }
        other => format!("\n{other:?}"),
    };
    outcomes.iter().map(line).collect()
}
