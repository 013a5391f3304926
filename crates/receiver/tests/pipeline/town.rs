//! Beacons among a town's other signals, and what is said of those that cannot be read.

use lut406_core::{Pipeline, Settings, Status};
use lut406_record::{Diagnosis, UnreadKind, UnreadReason};
use lut406_synth::{Interferer, Switching};

use super::*;

/// The middle of the scenes, which hold all the beacons' channels.
const BAND_HZ: f64 = 406.05e6;

struct Heard {
    run: Run,
    /// The signals that were called beacons, and gave no record.
    unread: Vec<Diagnosis>,
    status: Status,
}

fn hear(scene: &Scene, samples: Vec<Complex32>) -> Heard {
    let mut pipeline = Pipeline::new(&info(scene), Settings::from(&quick())).unwrap();
    let mut events = pipeline.push(&Samples::Cf32(samples));
    let mut heard = Heard { run: Run::default(), unread: Vec::new(), status: pipeline.status() };
    events.extend(pipeline.finish().0);
    for event in events {
        match event {
            lut406_core::Event::Record(record) => heard.run.records.push(*record),
            lut406_core::Event::Unread(it) if it.unread.kind == UnreadKind::Beacon => {
                heard.unread.push(it.unread);
            }
            _ => {}
        }
    }
    heard
}

fn band(duration_s: f64) -> Scene {
    Scene::iq(128e3, BAND_HZ, duration_s).with_seed(27)
}

fn in_channel(serial: u32, start_s: f64, cn0_dbhz: f64) -> Beacon {
    beacon(serial, start_s, cn0_dbhz).with_frequency(406.04e6 + 37.0 * f64::from(serial))
}

/// Three bursts with 20 dB to spare in white noise must each give their ID, and nothing else may
/// be heard. The second field may be lost: BCH-2 restores four erased bits, and one crossing can take more.
#[track_caller]
fn assert_read_through(scene: Scene) {
    let beacons = [1, 2, 3].map(|serial| in_channel(serial, 1.5 * f64::from(serial), 50.0));
    let scene = scene.with_beacons(beacons.clone());
    let heard = hear(&scene, iq(&scene));
    heard.run.assert_nothing_wrong(&scene);
    assert_eq!(heard.run.records.len(), beacons.len());
    assert_eq!(heard.unread, []);
}

#[test]
fn stronger_data_links_do_not_use_up_the_work() {
    let links = [406.005e6, 406.017e6, 406.028e6, 406.055e6, 406.07e6, 406.085e6]
        .map(|hz| Interferer::link(hz, 65.0, 2400.0, 1200.0));
    assert_read_through(links.into_iter().fold(band(6.0), Scene::with_interferer));
}

#[test]
fn a_carrier_that_swings_or_sweeps_across_a_burst_is_cut_out() {
    assert_read_through(band(6.0).with_interferer(Interferer::swinging(406.04e6, 60.0, 60e3, 1.0)));
    assert_read_through(band(6.0).with_interferer(Interferer::swept(BAND_HZ, 65.0, 100e3, 0.3)));
}

#[test]
fn a_power_supplys_comb_is_no_beacon() {
    let comb = Interferer::comb(BAND_HZ, 45.0, 12, 8e3, 200.0, 0.7);
    assert_read_through(band(6.0).with_interferer(comb));
}

#[test]
fn long_pulses_become_erasures() {
    for pulses in [Interferer::radar, Interferer::chirps] {
        assert_read_through(band(6.0).with_interferer(pulses(BAND_HZ, 85.0, 100e3, 5e-3, 0.1)));
    }
}

#[test]
fn sensors_and_keyed_carriers_are_never_called_beacons() {
    let scene = band(6.0)
        .with_interferer(Interferer::packets(406.075e6, 65.0, 50e3, 5.0, 25.0))
        .with_interferer(Interferer::keyed(406.025e6, 55.0, 0.44, 1.0));
    assert_read_through(scene);
}

#[test]
fn a_burst_is_followed_from_aerial_to_aerial() {
    assert_read_through(band(6.0).with_switching(Switching::new(4, 0.1, 1e-3, 3.0)));
}

#[test]
fn the_reason_tells_damaged_from_weak() {
    let reasons = |beacons: Vec<Beacon>| {
        let scene = scene(1.0 + beacons.len() as f64, &beacons);
        let heard = hear(&scene, iq(&scene));
        heard.run.assert_nothing_wrong(&scene);
        heard.unread.iter().map(|it| it.reason).collect::<Vec<_>>()
    };
    // BCH-1 corrects three of its bits, and these are eight.
    let mut damaged = beacon(1, 0.5, 50.0);
    damaged.flipped_bits = (30..100).step_by(9).collect();
    assert_eq!(reasons(vec![damaged]), [UnreadReason::Damaged]);
    // At this level most bursts show their signature, and most give no record.
    let weak = reasons((0..16).map(|it| beacon(it, 0.5 + f64::from(it), 28.5)).collect());
    assert!(!weak.is_empty() && weak.iter().all(|&it| it == UnreadReason::Weak), "{weak:?}");
}

#[test]
fn a_burst_whose_data_is_under_another_signal_has_collided() {
    let scene = scene(3.0, &[beacon(1, 1.0, 50.0)]);
    let link = Interferer::link(CENTER_HZ + 1003.0, 65.0, 800.0, 300.0);
    let link = iq(&Scene::iq(RATE_HZ, CENTER_HZ, 3.0).with_interferer(link));
    let mut samples = iq(&scene);
    // The sync pattern ends 0.22 s into the burst.
    let covered = (1.26 * RATE_HZ) as usize..(1.38 * RATE_HZ) as usize;
    covered.for_each(|index| samples[index] += link[index]);
    let heard = hear(&scene, samples);
    assert_eq!(heard.run.records, []);
    assert_eq!(
        heard.unread.iter().map(|it| it.reason).collect::<Vec<_>>(),
        [UnreadReason::Collided]
    );
}

#[test]
fn the_status_says_where_a_channel_is_jammed() {
    let scene = Scene::iq(RATE_HZ, CENTER_HZ, 13.0);
    assert_eq!(hear(&scene, iq(&scene)).status.jammed_hz, []);
    let scene = scene.with_interferer(Interferer::link(406.028e6, 75.0, 2400.0, 1200.0));
    let jammed_hz = hear(&scene, iq(&scene)).status.jammed_hz;
    assert!(jammed_hz.iter().any(|it| it.contains(&406.028e6)), "{jammed_hz:?}");
    assert!(!jammed_hz.iter().any(|it| it.contains(&406.04e6)), "{jammed_hz:?}");
}

#[test]
fn the_status_says_that_the_samples_are_constant() {
    let scene = scene(2.0, &[]);
    let mut samples = iq(&scene);
    assert!(!hear(&scene, samples.clone()).status.is_constant);
    samples[RATE_HZ as usize..].fill(Complex32::new(0.004, 0.004));
    assert!(hear(&scene, samples).status.is_constant);
}
