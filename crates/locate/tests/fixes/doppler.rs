//! Passes of low satellites. Cospas-Sarsat's yardsticks of 5 and 20 km serve as bounds.

use lut406_locate::locate;

use crate::scene::{ORBITS, Scene, Way};
use crate::score::Score;

const BEACONS: usize = 100;

fn pass() -> Scene {
    Scene { lost: 0.2, ..Scene::new(Way::Low(10.0, 75.0), 18) }
}

#[test]
fn one_pass_gives_the_beacon_and_its_mirror_image() {
    Score::of(&pass(), BEACONS).is_honest().is_tight().finds(0.95, 5.0);
    for case in pass().cases(1).take(10) {
        let fix = locate(&case.measurements, &ORBITS, &Scene::settings()).unwrap();
        let [one, other] = &fix.candidates[..] else { panic!("{fix:?}") };
        // At 75° a satellite 820 km up is 195 km to the side.
        assert!(one.distance_m(other.position) > 2.0 * 190e3);
        assert!((one.probability + other.probability - 1.0).abs() < 1e-9);
    }
}

#[test]
fn three_or_four_bursts_leave_the_side_in_doubt() {
    for bursts in [3, 4] {
        Score::of(&Scene::new(Way::Low(10.0, 75.0), bursts), BEACONS).is_honest();
    }
}

#[test]
fn a_beacon_under_the_track_has_a_finite_radius() {
    let scene = Scene { way: Way::Low(86.0, 90.0), ..pass() };
    Score::of(&scene, 40).is_honest().finds(0.95, 20.0);
}

#[test]
fn more_passes_leave_one_candidate() {
    let scene = Scene { all_low: true, ..Scene::new(Way::Low(10.0, 90.0), 400) };
    let score = Score::of(&scene, 30);
    score.is_honest().finds(0.95, 5.0);
    assert!(score.median(|it| it.candidate.probability) > 0.999);
}

#[test]
fn a_drifting_beacon_is_followed_from_pass_to_pass() {
    let scene = Scene { all_low: true, speed_m_s: 1.0, ..Scene::new(Way::Low(10.0, 90.0), 400) };
    Score::of(&scene, 30).is_honest().finds(0.95, 5.0);
}

#[test]
fn a_cold_or_failing_oscillator_widens_the_radius() {
    let steady: fn(f64) -> f64 = |time_s| 0.1 * time_s;
    let warming: fn(f64) -> f64 = |time_s| 150.0 * (-time_s / 400.0).exp();
    let jumping: fn(f64) -> f64 = |time_s| if time_s > 400.0 { 40.0 } else { 0.0 };
    for drift_hz in [steady, warming, jumping] {
        Score::of(&Scene { drift_hz, ..pass() }, BEACONS).is_honest().finds(0.8, 20.0);
    }
}

#[test]
fn the_scatter_is_found_when_it_is_understated_or_not_stated() {
    for stated in [None, Some(0.1)] {
        let scene = Scene { sigmas: (0.0, 3.0), stated, ..pass() };
        Score::of(&scene, BEACONS).is_honest().is_tight().finds(0.9, 20.0);
    }
}

#[test]
fn outliers_do_not_move_the_fix() {
    for size in [100.0, 5000.0] {
        Score::of(&Scene { outliers: (0.1, size), ..pass() }, BEACONS).is_honest().finds(0.9, 5.0);
    }
}

#[test]
fn the_satellite_need_not_be_named() {
    for mut case in pass().cases(2).take(20) {
        case.measurements.iter_mut().for_each(|it| it.satellite = None);
        let fix = locate(&case.measurements, &ORBITS, &Scene::settings()).unwrap();
        // Both satellites fly alike, so each has its pair of places.
        assert!(
            fix.candidates.iter().any(|it| it.distance_m(case.truth) < 3.0 * it.radius_95_m),
            "{fix:?}"
        );
    }
}

#[test]
fn a_frequency_may_be_of_a_later_instant_than_the_time() {
    let mut case = pass().cases(3).next().unwrap();
    let fix = locate(&case.measurements, &ORBITS, &Scene::settings()).unwrap();
    for measurement in &mut case.measurements {
        measurement.time -= jiff::SignedDuration::from_millis(500);
        measurement.frequency_delay_s = 0.5;
    }
    let other = locate(&case.measurements, &ORBITS, &Scene::settings()).unwrap();
    // Ignoring the delay would move it 3.3 km.
    assert!(other.candidates[0].distance_m(fix.candidates[0].position) < 33.0);
}

/// One pass can hardly tell height from distance to the track.
#[test]
fn a_mountain_needs_its_height_stated() {
    let mut settings = Scene::settings();
    settings.height_m = Some(2900.0);
    let scene = Scene { height_m: 3000.0, ..pass() };
    Score::with(&settings, &scene, BEACONS).is_honest().is_tight();
    Score::of(&scene, BEACONS).finds(0.95, 20.0);
}
