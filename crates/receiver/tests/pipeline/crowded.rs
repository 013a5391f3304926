//! Many bursts at once, of which the engine reads some side by side.

use std::num::NonZeroUsize;

use lut406_synth::{Beacon, Scene};

use super::{CENTER_HZ, Run, beacon, quick};

fn with_threads(beacons: &[Beacon], threads: usize) -> Run {
    let scene = Scene::iq(64e3, CENTER_HZ, 1.5).with_seed(406).with_beacons(beacons.to_vec());
    let mut config = quick();
    config.threads = NonZeroUsize::new(threads);
    Run::of(scene.source().unwrap(), config)
}

/// The burst in the channel `number`, a little after the one before it.
fn in_channel(number: u32, cn0_dbhz: f64) -> Beacon {
    let offset_hz = 3e3 * f64::from(number) - 18e3;
    beacon(number, 0.4 + 0.003 * f64::from(number), cn0_dbhz).with_frequency(CENTER_HZ + offset_hz)
}

#[test]
fn every_channel_is_read_alike_by_any_number_of_threads() {
    let beacons = Vec::from_iter((0..13).map(|number| in_channel(number, 45.0)));
    let [one, three] = [1, 3].map(|threads| with_threads(&beacons, threads));
    one.assert_heard(&beacons);
    assert_eq!(one.records, three.records);
}

/// Two channels off, the strong one's sidebands are 16 dB over the noise. The two that it leaves
/// are clear of each other.
#[test]
fn weak_bursts_wait_until_a_strong_one_between_them_is_cancelled() {
    let beacons = [in_channel(4, 42.0), in_channel(6, 75.0), in_channel(8, 42.0)];
    with_threads(&beacons, 2).assert_heard(&beacons);
}
