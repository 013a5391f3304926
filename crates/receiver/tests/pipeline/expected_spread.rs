//! Second-generation bursts that are too weak to read, from a beacon that is known.

use lut406_message::Standard;
use lut406_record::{Unread, UnreadKind};

use super::*;

const NOMINAL_HZ: f64 = 406.05e6;

/// Serial numbers that differ from this one in seven bits or more are no neighbours.
const SERIAL: u32 = 0b01_0110_1001_0110;

fn sought(latitude: u32) -> Message {
    let position = Position { latitude: latitude.into(), longitude: 5.0 };
    Message::test_sgb(227, SERIAL, Some(position)).unwrap()
}

fn expecting(id: &str) -> Config {
    let mut config = Config::default();
    (config.search, config.unread) = (Search::Deep, true);
    config.expected = vec![Message::parse(id, Standard::Current).unwrap()];
    config
}

fn matches(scene: &Scene, id: &str) -> Vec<Unread> {
    let events = Receiver::start(Box::new(scene.source().unwrap()), expecting(id)).unwrap();
    let line = |event| match event {
        Event::Unread(it) if it.unread.kind == UnreadKind::Expected => Some(*it),
        _ => None,
    };
    events.filter_map(line).collect()
}

/// Each on its own frequency, so that none is added to another.
fn bursts(count: u32, beacon: impl Fn(u32) -> Beacon) -> Scene {
    let at = |n: u32| {
        let frequency_hz = NOMINAL_HZ - 1200.0 + 2400.0 * f64::from(n) / f64::from(count);
        beacon(n).at(0.2 + 1.07 * f64::from(n)).with_frequency(frequency_hz)
    };
    let duration_s = 1.07 * f64::from(count) + 0.3;
    Scene::iq(125e3, NOMINAL_HZ, duration_s).with_beacons((0..count).map(at))
}

/// At 25 dB-Hz hardly a burst can be read, and one in twenty is missed, so three misses in eight come
/// once in 170 seeds. The time is within half a chip and the frequency within its search. The energy is
/// 110 ± 15 or more, which gives the mean level of six to 0.25 dB. Three times that is allowed, and the
/// 0.3 dB that the grids of delay and carrier may cost.
#[test]
fn each_is_matched_once_by_either_form_of_its_id_wherever_it_says_that_it_is() {
    let scene = bursts(8, |n| Beacon::new(sought(10 * n)).with_cn0(25.0));
    let truth = scene.truth().unwrap();
    for id in [sought(0).hex_id(), sought(0).hex_id_15()] {
        let found = matches(&scene, id);
        let lines = |it: &Truth| {
            let is_it = |Unread { burst, unread, .. }: &&Unread| {
                (burst.toa_s - it.toa_s).abs() < 13e-6
                    && (burst.frequency_hz.unwrap() - it.frequency_hz).abs() < 3.0
                    && (unread.generation, unread.expected_id.as_deref()) == (Some(2), Some(id))
            };
            found.iter().filter(is_it).count()
        };
        let matched = truth.iter().filter(|it| lines(it) == 1).count();
        assert!(matched >= 6 && matched == found.len(), "{found:?}");
        let level_dbhz = mean(found.iter().filter_map(|it| it.burst.cn0_dbhz));
        assert!((level_dbhz - 25.0).abs() < 1.05, "{level_dbhz}");
    }
}

#[test]
fn beacons_of_the_same_model_and_bursts_that_were_read_are_no_match() {
    let beacon = |n: u32| match n {
        0 | 1 => Beacon::new(sought(0)).with_cn0([30.0, 80.0][n as usize]),
        // Too damaged to be read, so that no record hides a match.
        _ => Beacon::new(Message::test_sgb(227, SERIAL ^ 0x7F << (n % 8), None).unwrap())
            .with_cn0(20.0 + f64::from(n))
            .with_flipped_bits(12, n.into())
            .unwrap(),
    };
    let scene = bursts(14, beacon).with_carrier(NOMINAL_HZ + 700.0, 55.0);
    assert!(matches(&scene, sought(0).hex_id()).is_empty());
}

#[test]
fn it_cannot_be_expected_without_the_deep_search() {
    let mut config = expecting(sought(0).hex_id());
    config.search = Search::Quick;
    let source = bursts(1, |_| Beacon::new(sought(0))).source().unwrap();
    assert!(Receiver::start(Box::new(source), config).is_err());
}
