//! Sends bursts of one strength through the whole receiver, and counts what comes out.

use std::ops::AddAssign;

use lut406_message::{Generation, Integrity, Message, Position, codes};
use lut406_receiver::{Config, Event, Receiver, Search};
use lut406_record::Record;
use lut406_synth::{Beacon, Fading, Scene, Tap, Tolerances, Truth};
use rand::Rng;

pub const CENTER_HZ: f64 = 406.05e6;
pub const IQ_RATE_HZ: f64 = 125e3;
const AUDIO_RATE_HZ: f64 = 48e3;

/// A few first-generation channels, at an eighth of the cost of the whole band. The bursts stay in
/// the middle half, clear of the edges.
const NARROW_CENTER_HZ: f64 = 406.04e6;
const NARROW_RATE_HZ: f64 = 16e3;

/// Countries that beacons are drawn from: Australia, Brazil, Canada, France, Japan and Norway.
const COUNTRIES: [u16; 6] = [503, 710, 316, 227, 431, 257];

/// The quiet before each burst is from one to two of these.
const GAP_S: f64 = 0.1;

/// A record belongs to a burst that arrived within this time of it.
const SAME_BURST_S: f64 = 0.05;

/// What is sent, and how it is received.
#[derive(Clone, Copy)]
pub enum Input {
    Fgb,
    NarrowFgb,
    Sgb(Search),
    Audio(Tap),
}

impl Input {
    pub fn generation(self) -> Generation {
        if matches!(self, Self::Sgb(_)) { Generation::Second } else { Generation::First }
    }

    /// The defaults, but for the search level, which only concerns the second generation.
    fn config(self) -> Config {
        let mut config = Config::default();
        config.search = if let Self::Sgb(search) = self { search } else { Search::Quick };
        config
    }

    /// Any beacon within the standards' tolerances, on any frequency that is in use.
    pub fn beacon(self, rng: &mut impl Rng) -> anyhow::Result<Beacon> {
        let country = COUNTRIES[rng.random_range(0..COUNTRIES.len())];
        let (latitude, longitude) =
            (rng.random_range(-80.0..80.0), rng.random_range(-179.0..179.0));
        let position = Some(Position { latitude, longitude });
        let beacon = Beacon::new(match self {
            Self::Sgb(_) => Message::test_sgb(country, rng.random_range(0..1 << 14), position)?,
            _ => Message::test_fgb(country, rng.random_range(0..1 << 24), position)?,
        });
        let frequency_hz = match self {
            Self::Fgb => rng.random_range(406.02e6..406.078e6),
            Self::NarrowFgb => NARROW_CENTER_HZ + NARROW_RATE_HZ * rng.random_range(-0.25..0.25),
            Self::Sgb(_) => CENTER_HZ + rng.random_range(-2400.0..2400.0),
            Self::Audio(_) => beacon.frequency_hz + rng.random_range(-1000.0..1000.0),
        };
        Ok(beacon
            .with_frequency(frequency_hz)
            .with_drift(rng.random_range(-0.7..0.7))
            .with_self_test(rng.random_bool(0.2))
            .with_tolerances(Tolerances::random(rng.random())))
    }
}

/// What became of the bursts of one trial.
#[derive(Debug, Default, PartialEq)]
pub struct Tally {
    pub sent: usize,
    /// Bursts that came back complete and exact.
    pub decoded: usize,
    /// Bursts of which only the first field came back, or not whether they were self-tests.
    pub partial: usize,
    /// Records of anything that was not sent at that time.
    pub wrong: usize,
    /// Further records of a burst.
    pub duplicates: usize,
    /// The wrong records that the receiver expects: the sum of 1 − confidence. It is NaN if a
    /// record has no confidence.
    pub expected_wrong: f64,
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.sent += other.sent;
        self.decoded += other.decoded;
        self.partial += other.partial;
        self.wrong += other.wrong;
        self.duplicates += other.duplicates;
        self.expected_wrong += other.expected_wrong;
    }
}

/// What a record says.
#[derive(Clone)]
pub struct Heard {
    toa_s: f64,
    confidence: Option<f64>,
    pub message: Message,
}

impl From<Record> for Heard {
    fn from(record: Record) -> Self {
        let (toa_s, confidence) =
            record.burst.map_or((f64::NAN, None), |burst| (burst.toa_s, burst.confidence));
        Self { toa_s, confidence, message: record.message }
    }
}

impl Tally {
    pub fn new(sent: &[Truth], heard: &[Heard]) -> Self {
        let mut tally = Self { sent: sent.len(), ..Self::default() };
        let mut seen = vec![false; sent.len()];
        for Heard { toa_s, confidence, message } in heard {
            tally.expected_wrong += 1.0 - confidence.unwrap_or(f64::NAN);
            let whole = message.integrity() == Integrity::Complete && message.self_test().is_some();
            let is_it = |burst: &Truth| {
                (burst.toa_s - toa_s).abs() < SAME_BURST_S && agrees(burst, message)
            };
            match sent.iter().position(is_it) {
                None => tally.wrong += 1,
                Some(index) if std::mem::replace(&mut seen[index], true) => tally.duplicates += 1,
                Some(_) if whole => tally.decoded += 1,
                Some(_) => tally.partial += 1,
            }
        }
        tally
    }

    pub fn records(&self) -> usize {
        self.decoded + self.partial + self.wrong + self.duplicates
    }

    pub fn share(&self) -> f64 {
        self.decoded as f64 / self.sent as f64
    }
}

/// Whether all that `heard` vouches for was sent in `burst`.
fn agrees(burst: &Truth, heard: &Message) -> bool {
    let (Some(sent), Some(bits)) = (burst.message.on_air_bits(), heard.on_air_bits()) else {
        return false;
    };
    let checked = match heard.integrity() {
        Integrity::Partial => codes::FGB_FIRST.word_bits(),
        _ => sent.len(),
    };
    heard.self_test().is_none_or(|self_test| self_test == burst.self_test)
        && bits.get(..checked) == sent.get(..checked)
}

/// Sends one burst each from `bursts` different beacons, one after the other.
pub fn run(
    input: Input,
    fading: Option<Fading>,
    cn0_dbhz: f64,
    bursts: usize,
    rng: &mut impl Rng,
) -> anyhow::Result<Tally> {
    let (mut beacons, mut end_s) = (Vec::new(), 0.0);
    for _ in 0..bursts {
        let start_s = end_s + rng.random_range(GAP_S..2.0 * GAP_S);
        let beacon = input.beacon(rng)?.with_cn0(cn0_dbhz).at(start_s);
        let beacon = fading.into_iter().fold(beacon, Beacon::with_fading);
        end_s = start_s + beacon.duration_s()?;
        beacons.push(beacon);
    }
    let scene = match input {
        Input::Audio(tap) => Scene::audio(tap, AUDIO_RATE_HZ, end_s + GAP_S),
        Input::NarrowFgb => Scene::iq(NARROW_RATE_HZ, NARROW_CENTER_HZ, end_s + GAP_S),
        _ => Scene::iq(IQ_RATE_HZ, CENTER_HZ, end_s + GAP_S),
    };
    let scene = scene.with_seed(rng.random()).with_beacons(beacons);

    let mut receiver = Receiver::start(Box::new(scene.source()?), input.config())?;
    let mut heard = Vec::new();
    for event in &mut receiver {
        if let Event::Record(record) = event {
            heard.push(Heard::from(*record));
        }
    }
    receiver.finish()?;
    Ok(Tally::new(&scene.truth()?, &heard))
}

#[cfg(test)]
mod tests {
    use lut406_message::{Standard, Tail};

    use super::*;

    #[test]
    fn each_kind_of_record_is_told_apart() {
        let message = |serial| Message::test_fgb(227, serial, None).unwrap();
        let beacons = [0, 1, 2].map(|serial| Beacon::new(message(serial)).at(serial.into()));
        let sent = Scene::iq(IQ_RATE_HZ, CENTER_HZ, 3.0).with_beacons(beacons).truth().unwrap();
        let heard = |burst: usize, serial, complete, self_test| {
            let message = message(serial);
            let (first, word) = message.on_air_bits().unwrap().split_at(82);
            let second = Tail::Second { word, corrected_bits: 0 };
            let tail = if complete { second } else { Tail::Missing };
            let message = Message::from_fgb(first, tail, self_test, 0).unwrap();
            Heard { toa_s: sent[burst].toa_s, confidence: Some(0.75), message }
        };
        let heard = [
            heard(0, 0, true, false),
            heard(0, 0, true, false),
            heard(1, 1, false, false),
            heard(2, 2, true, true),
            heard(2, 0, true, false),
            heard(2, 9, false, false),
        ];
        let expected =
            Tally { sent: 3, decoded: 1, partial: 1, wrong: 3, duplicates: 1, expected_wrong: 1.5 };
        assert_eq!(Tally::new(&sent, &heard), expected);
        assert_eq!(expected.records(), heard.len());
    }

    #[test]
    fn a_record_of_unknown_mode_is_neither_wrong_nor_decoded() {
        // Without its sync pattern, a message does not say whether it is a self-test.
        let message = Message::parse("8E3E0425A72AC0626AE5B716C2DB8E", Standard::Current).unwrap();
        assert_eq!((message.integrity(), message.self_test()), (Integrity::Complete, None));
        let scene = Scene::iq(IQ_RATE_HZ, CENTER_HZ, 1.0).with_beacon(Beacon::new(message.clone()));
        let sent = scene.truth().unwrap();
        let heard = Heard { toa_s: sent[0].toa_s, confidence: Some(1.0), message };
        assert_eq!(Tally::new(&sent, &[heard]), Tally { sent: 1, partial: 1, ..Tally::default() });
    }
}
