//! Bursts that are too weak to read, from a beacon that is known.

use lut406_message::Standard;
use lut406_record::UnreadKind;
use lut406_synth::Interferer;

use super::*;

/// The example of T.001 Annex B.
fn sought() -> Message {
    Message::parse("56E6804002202009655250", Standard::Current).unwrap()
}

fn by_id(message: &Message) -> Config {
    let mut config = quick();
    config.expected = vec![Message::parse(message.hex_id(), Standard::Current).unwrap()];
    config
}

fn matches(scene: &Scene, mut config: Config) -> Vec<Burst> {
    config.unread = true;
    let events = Receiver::start(Box::new(scene.source().unwrap()), config).unwrap();
    let burst = |event| match event {
        Event::Unread(it) if it.unread.kind == UnreadKind::Expected => Some(it.burst),
        _ => None,
    };
    events.filter_map(burst).collect()
}

fn bursts(count: u32, beacon: impl Fn(u32) -> Beacon) -> Scene {
    let at = |n: u32| {
        beacon(n).at(0.5 + 0.8 * f64::from(n)).with_frequency(CENTER_HZ + 101.3 * f64::from(n + 1))
    };
    Scene::iq(RATE_HZ, CENTER_HZ, 0.8 * f64::from(count) + 1.0).with_beacons((0..count).map(at))
}

/// At 25 dB-Hz the energy is 108 ± 15 against a threshold of 40, so none is missed. That scatter is
/// 0.6 dB, and the mean of twenty is good to 0.4 dB.
#[test]
fn each_is_matched_once_with_its_time_frequency_and_level() {
    let scene = bursts(20, |_| Beacon::new(sought()).with_cn0(25.0));
    let (found, truth) = (matches(&scene, by_id(&sought())), scene.truth().unwrap());
    let unread = truth.len() - Run::of(scene.source().unwrap(), quick()).records.len();
    assert_eq!(found.len(), unread);
    for burst in &found {
        let is_it = |it: &Truth| {
            (burst.toa_s - it.toa_s).abs() < 1e-3
                && (burst.frequency_hz.unwrap() - it.frequency_hz).abs() < 3.0
        };
        assert!(truth.iter().any(is_it), "{burst:?}");
    }
    let level_dbhz = mean(found.iter().filter_map(|it| it.cn0_dbhz));
    assert!((level_dbhz - 25.0).abs() < 0.6, "{level_dbhz}");
}

#[test]
fn strangers_interference_and_what_is_left_of_a_burst_that_was_read_are_no_match() {
    let stranger = |n: u32| {
        let message = Message::test_fgb([227, 316, 503][n as usize % 3], 97 * n + 1, None).unwrap();
        Beacon::new(message).with_cn0(20.0 + f64::from(n))
    };
    let noisy = bursts(40, stranger)
        .with_carrier(CENTER_HZ - 3e3, 60.0)
        .with_interferer(Interferer::keyed(CENTER_HZ - 6e3, 40.0, 0.44, 1.0))
        .with_interferer(Interferer::link(CENTER_HZ - 10e3, 55.0, 400.0, 400.0));
    assert_eq!(matches(&noisy, by_id(&sought())), []);
    assert_eq!(matches(&bursts(4, |_| Beacon::new(sought()).with_cn0(85.0)), by_id(&sought())), []);
}

#[test]
fn a_location_beacon_is_matched_wherever_it_says_that_it_is() {
    let placed = |n: u32| {
        Message::test_fgb(227, 9, Some(Position { latitude: n.into(), longitude: 5.0 })).unwrap()
    };
    let scene = bursts(6, |n| Beacon::new(placed(10 * n)).with_cn0(26.5));
    assert_eq!(matches(&scene, by_id(&placed(0))).len(), 6);
}

#[test]
fn a_distress_call_makes_its_beacon_expected_only_if_that_is_asked_for() {
    let scene = bursts(5, |n| Beacon::new(sought()).with_cn0(if n == 0 { 45.0 } else { 25.0 }));
    let count = |expects_distress| {
        let mut config = quick();
        config.expects_distress = expects_distress;
        matches(&scene, config).len()
    };
    assert_eq!([false, true].map(count), [0, 4]);
}
