//! Seeded audio with known bursts in it, and a score for what comes out.

#![allow(dead_code, reason = "each test file uses a part")]

use lut406_audio::{Burst, Demodulator};
use lut406_message::{Integrity, Message, Position};
use lut406_source::Samples;
use lut406_synth::{Beacon, Scene, Tap, Tolerances, Truth};

pub const RATE_HZ: f64 = 24_000.0;
const PERIOD_S: f64 = 0.7;

#[derive(Clone)]
pub struct Tape {
    pub audio: Vec<f32>,
    pub rate_hz: f64,
    pub truth: Vec<Truth>,
}

#[derive(Debug, Default, PartialEq)]
pub struct Score {
    pub complete: usize,
    pub partial: usize,
    pub rejected: usize,
}

pub fn all_complete(complete: usize) -> Score {
    Score { complete, ..Score::default() }
}

/// Beacons that differ in message, mode, frequency and waveform.
pub fn beacons(count: u32, cn0_dbhz: f64) -> Vec<Beacon> {
    let beacon = |n: u32| {
        let x = f64::from(n);
        let position = Position { latitude: 80.0 * x.sin(), longitude: 170.0 * x.cos() };
        let serial = n.wrapping_mul(0x9E37_79B9) >> 8;
        Beacon::new(Message::test_fgb(227, serial, Some(position)).unwrap())
            .at(0.1 + PERIOD_S * x)
            .with_cn0(cn0_dbhz)
            .with_frequency(406.04e6 + 1000.0 * (3.0 * x).sin())
            .with_self_test(n % 3 == 1)
            .with_tolerances(Tolerances::random(n.into()))
    };
    (0..count).map(beacon).collect()
}

pub fn hear(audio: &[f32], rate_hz: f64, block: usize) -> Vec<Burst> {
    let mut demodulator = Demodulator::new(rate_hz);
    let mut bursts: Vec<_> = audio.chunks(block).flat_map(|x| demodulator.push(x)).collect();
    bursts.extend(demodulator.finish());
    bursts
}

impl Tape {
    pub fn of(tap: Tap, rate_hz: f64, beacons: Vec<Beacon>) -> Self {
        let duration_s = 0.1 + PERIOD_S * beacons.len() as f64;
        let scene = Scene::audio(tap, rate_hz, duration_s).with_seed(406).with_beacons(beacons);
        let Samples::Audio(audio) = scene.source().unwrap().into_samples() else { panic!() };
        Self { audio, rate_hz, truth: scene.truth().unwrap() }
    }

    /// Strong bursts at a loudspeaker, where they have an rms of about 0.08.
    pub fn strong(count: u32) -> Self {
        Self::of(Tap::Speaker, RATE_HZ, beacons(count, 58.0))
    }

    /// Changes each sample, given its time from the nearest burst's end of bit 24.
    pub fn map(mut self, mut change: impl FnMut(f64, f32) -> f32) -> Self {
        for (n, x) in self.audio.iter_mut().enumerate() {
            let time_s = n as f64 / self.rate_hz;
            let burst = &self.truth[((time_s / PERIOD_S) as usize).min(self.truth.len() - 1)];
            *x = change(time_s - burst.toa_s, *x);
        }
        self
    }

    /// The index of the sample `bits` nominal bits after the end of a burst's bit 24.
    pub fn index(&self, burst: usize, bits: f64) -> usize {
        ((self.truth[burst].toa_s + bits / 400.0) * self.rate_hz) as usize
    }

    /// Panics on a message that nobody sent, or on one heard twice.
    pub fn score(&self) -> Score {
        let (mut score, mut unheard) = (Score::default(), self.truth.clone());
        for burst in hear(&self.audio, self.rate_hz, 4096) {
            let Some(heard) = burst.frame.map(|frame| frame.message) else {
                score.rejected += 1;
                continue;
            };
            let sent = unheard.iter().position(|sent| sent.message.hex_id() == heard.hex_id());
            let sent = unheard.remove(sent.expect("a wrong ID or a duplicate"));
            assert_eq!(heard.self_test(), Some(sent.self_test));
            if heard.integrity() == Integrity::Complete {
                // No parity guards the last six bits of a short message.
                let [ours, theirs] = [&heard, &sent.message].map(|message| {
                    let bits = message.on_air_bits().unwrap();
                    &bits[..if bits[0] { bits.len() } else { 82 }]
                });
                assert_eq!(ours, theirs);
                score.complete += 1;
            } else {
                score.partial += 1;
            }
        }
        score
    }
}
