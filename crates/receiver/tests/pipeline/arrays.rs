//! Several aerials at once.

use lut406_dsp::narrow;
use lut406_receiver::Array;
use lut406_record::{Direction, Unread};

use super::*;

fn circle() -> Array {
    "circle:5:0.207".parse::<Array>().unwrap().with_error(3.0).unwrap()
}

fn config() -> Config {
    let mut config = quick();
    config.array = Some(circle());
    config
}

fn from(mut beacon: Beacon, direction_deg: f64) -> Beacon {
    beacon.direction_deg = direction_deg;
    beacon
}

fn by_array(mut scene: Scene) -> Scene {
    scene.array = Some(circle());
    scene
}

fn changed(scene: &Scene, change: impl FnOnce(&mut [Complex32])) -> Run {
    let (mut samples, mut info) = (iq(scene), info(scene));
    change(&mut samples);
    info.channels = circle().aerials();
    Run::of(MemorySource::new(Samples::Cf32(samples), info), config())
}

/// Within four sigmas, which are themselves under a tenth of the beam's width.
#[track_caller]
fn assert_from(direction: Option<Direction>, truth_deg: f64) {
    let Direction { relative_deg, sigma_deg, other_deg, .. } = direction.unwrap();
    assert_near((relative_deg - truth_deg + 540.0) % 360.0, 180.0, 4.0 * sigma_deg);
    assert!(sigma_deg < 7.0 && other_deg.is_none(), "{direction:?}");
}

#[track_caller]
fn assert_pointed(run: &Run, beacons: &[Beacon]) {
    run.assert_heard(beacons);
    for (record, beacon) in run.records.iter().zip(beacons) {
        assert_from(record.direction, beacon.direction_deg);
    }
}

#[test]
fn five_aerials_read_both_generations_where_one_cannot() {
    let spread = Beacon::new(Message::test_sgb(227, 2, None).unwrap()).at(1.2).with_cn0(25.5);
    let beacons = [from(beacon(1, 0.5, 26.5), 70.0), from(spread, 200.0)];
    let scene = Scene::iq(100e3, 406.05e6, 2.5).with_beacons(beacons.clone());
    assert!(Run::of(scene.source().unwrap(), Config::default()).records.is_empty());
    let mut config = config();
    config.search = Search::Deep;
    assert_pointed(&Run::of(by_array(scene).source().unwrap(), config), &beacons);
}

#[test]
fn two_beacons_on_one_frequency_are_parted() {
    let second = beacon(2, 0.53, 41.0).with_frequency(CENTER_HZ + 1015.0);
    let beacons = [from(beacon(1, 0.5, 40.0), 310.0), from(second, 5.0)];
    let scene = by_array(scene(1.5, &beacons));
    assert_pointed(&Run::of(scene.source().unwrap(), config()), &beacons);
}

#[test]
fn noise_from_one_direction_is_suppressed() {
    let beacons = [from(beacon(1, 0.8, 36.0), 100.0)];
    let (noise, gains) = (iq(&scene(2.0, &[]).with_seed(9)), circle().gains(220.0, CENTER_HZ));
    // At 25 dB over each aerial's own, it leaves one aerial 11 dB-Hz.
    let run = changed(&by_array(scene(2.0, &beacons)), |samples| {
        for (frame, noise) in samples.chunks_mut(gains.len()).zip(noise) {
            frame.iter_mut().zip(&gains).for_each(|(it, &gain)| *it += 17.8 * noise * narrow(gain));
        }
    });
    assert_pointed(&run, &beacons);
}

#[test]
fn a_dead_aerial_costs_no_burst_and_gives_no_wrong_direction() {
    let beacons = [from(beacon(1, 0.8, 36.0), 100.0)];
    for dead in [0, 3] {
        let run = changed(&by_array(scene(2.0, &beacons)), |samples| {
            samples.iter_mut().skip(dead).step_by(5).for_each(|it| *it = Complex32::ZERO);
        });
        run.assert_heard(&beacons);
        run.records[0]
            .direction
            .inspect(|it| assert_near(it.relative_deg, 100.0, 3.0 * it.sigma_deg));
    }
}

#[test]
fn a_beacon_that_cannot_be_read_has_a_direction() {
    let damaged = from(beacon(1, 0.5, 40.0), 140.0).with_flipped_bits(30, 1).unwrap();
    let mut config = config();
    config.unread = true;
    let source = by_array(scene(1.5, &[damaged])).source().unwrap();
    let unread = |event| if let Event::Unread(it) = event { Some(*it) } else { None };
    let all: Vec<Unread> =
        Receiver::start(Box::new(source), config).unwrap().filter_map(unread).collect();
    assert_from(all.iter().find(|it| it.unread.generation.is_some()).unwrap().direction, 140.0);
}
