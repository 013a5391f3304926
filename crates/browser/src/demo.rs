//! The scene of `recordings/demo`, made afresh: its noise would more than double the download.

use lut406_message::{Message, Position};
use lut406_source::SampleFormat;
use lut406_synth::{Beacon, Scene, SceneSource, Tolerances};

const SEED: u64 = 406;
const SELF_TEST: usize = 5;

/// Generation, start, frequency, C/N0, country, latitude and longitude.
const BEACONS: [(u8, f64, f64, f64, u16, f64, f64); 7] = [
    (1, 0.4, 406.0253e6, 48.0, 227, 46.52, -4.31),
    (2, 1.3, 406.0504e6, 44.0, 503, -34.21, 151.63),
    (1, 2.8, 406.0368e6, 34.0, 316, 51.18, -115.74),
    (2, 3.8, 406.0492e6, 42.0, 257, 68.07, 13.95),
    (1, 4.1, 406.0401e6, 43.0, 512, -43.59, 170.14),
    (1, 5.4, 406.0279e6, 55.0, 232, 50.76, -1.33),
    (2, 6.4, 406.0509e6, 33.0, 366, 63.07, -151.01),
];

pub fn source() -> anyhow::Result<SceneSource> {
    let mut scene = Scene::iq(125e3, 406.05e6, 8.0).with_format(SampleFormat::Cu8);
    (scene.seed, scene.start_time) = (SEED, Some("2026-06-03T08:30:00Z".parse()?));
    for (index, row) in BEACONS.into_iter().enumerate() {
        let (generation, start_s, frequency_hz, cn0_dbhz, country, latitude, longitude) = row;
        let test = if generation == 1 { Message::test_fgb } else { Message::test_sgb };
        let message = test(country, index as u32 + 1, Some(Position { latitude, longitude }))?;
        let mut beacon =
            Beacon::new(message).at(start_s).with_frequency(frequency_hz).with_cn0(cn0_dbhz);
        beacon.tolerances = Tolerances::random(SEED + index as u64);
        beacon.self_test = index == SELF_TEST;
        scene.beacons.push(beacon);
    }
    Ok(scene.source()?)
}
