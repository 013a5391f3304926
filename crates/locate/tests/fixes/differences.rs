//! Copies of a burst through medium-orbit satellites. Cospas-Sarsat asks for 5 km, nine times in
//! ten from one burst and 19 in 20 from ten minutes.

use lut406_locate::{Motion, locate};

use crate::scene::{ORBITS, Scene, Way};
use crate::score::Score;

const BEACONS: usize = 60;

fn ten_minutes() -> Scene {
    Scene::new(Way::Medium(5), 12)
}

fn antenna() -> Scene {
    Scene { lost: 0.2, ..Scene::new(Way::Antenna(8), 12) }
}

#[test]
fn one_burst_is_enough() {
    Score::of(&Scene::new(Way::Medium(6), 1), 200).is_honest().is_tight().finds(0.9, 5.0);
}

#[test]
fn two_or_three_satellites_give_an_honest_fix_or_none() {
    let score = |satellites, bursts| Score::of(&Scene::new(Way::Medium(satellites), bursts), 100);
    score(2, 1).is_honest();
    for (satellites, bursts) in [(3, 1), (2, 12)] {
        score(satellites, bursts).is_honest().finds(0.9, 20.0);
    }
}

#[test]
fn many_bursts_do_not_average_the_orbits_error_away() {
    let scene = Scene { sigmas: (1e-6, 0.05), ..ten_minutes() };
    Score::of(&scene, BEACONS).is_honest().is_tight();
    let (poor, mut settings) = (Scene { orbit_error: 5.0, ..scene }, Scene::settings());
    settings.orbit_error_m = Some(5.0 * 700.0);
    Score::with(&settings, &poor, BEACONS).is_honest().is_tight();
    Score::of(&poor, BEACONS).finds(0.95, 5.0);
}

#[test]
fn hours_of_bursts_outlast_any_one_satellite() {
    let scene = Scene { lost: 0.3, ..Scene::new(Way::Medium(4), 200) };
    Score::of(&scene, 8).is_honest().finds(0.95, 5.0);
}

#[test]
fn a_raft_a_ship_and_an_aircraft_are_seen_to_move() {
    for (speed_m_s, height_m) in [(2.0, 0.0), (15.0, 0.0), (200.0, 9000.0)] {
        let score = Score::of(&Scene { speed_m_s, height_m, ..ten_minutes() }, 40);
        score.is_honest().finds(0.9, 20.0);
        // A speed is told only if its error is under a third of it.
        let told = score.median(|it| it.candidate.speed_m_s.unwrap_or(0.0));
        assert!((told / speed_m_s - 1.0).abs() < 0.33, "{told}");
    }
}

#[test]
fn waves_are_no_course() {
    Score::of(&Scene { waves_m_s: 0.7, ..ten_minutes() }, BEACONS).is_honest().finds(0.95, 5.0);
}

#[test]
fn one_burst_from_a_raft_is_within_the_radius_for_a_moving_beacon() {
    let scene = Scene { speed_m_s: 1.5, ..Scene::new(Way::Medium(4), 1) };
    let mut settings = Scene::settings();
    settings.motion = Motion::Moving;
    Score::with(&settings, &scene, 200).is_honest();
    Score::of(&scene, 200).taken_as_moving().is_honest();
}

#[test]
fn a_mountain_is_allowed_for() {
    let scene = Scene { height_m: 2500.0, sigmas: (1e-6, 0.2), ..Scene::new(Way::Medium(7), 12) };
    Score::of(&scene, BEACONS).is_honest().finds(0.95, 5.0);
}

#[test]
fn outliers_and_understated_scatter_are_found() {
    for scene in [
        Scene { outliers: (0.2, 30.0), ..ten_minutes() },
        Scene { outliers: (0.15, 1000.0), ..ten_minutes() },
        Scene { outliers: (0.1, 100.0), ..Scene::new(Way::Medium(7), 1) },
        Scene { sigmas: (40e-6, 1.3), stated: Some(0.1), ..ten_minutes() },
    ] {
        Score::of(&scene, BEACONS).is_honest().finds(0.9, 20.0);
    }
}

#[test]
fn one_antenna_tells_the_satellites_apart() {
    let scene = Scene { outliers: (0.03, 100.0), ..antenna() };
    Score::of(&scene, BEACONS).is_honest().is_tight().finds(0.9, 5.0);
}

#[test]
fn one_antenna_with_few_copies_gives_an_honest_fix_or_none() {
    let score = |satellites, bursts| Score::of(&Scene::new(Way::Antenna(satellites), bursts), 25);
    for (satellites, bursts) in [(5, 1), (3, 1), (3, 6)] {
        score(satellites, bursts).is_honest().finds(0.9, 20.0);
    }
    score(2, 1).mostly_refuses();
    score(2, 12).is_honest();
}

#[test]
fn one_antenna_bears_a_bad_clock_and_a_moving_beacon() {
    let (late, mut settings) = (Scene { clock_error_s: 3.0, ..antenna() }, Scene::settings());
    settings.time_error_s = 3.0;
    Score::with(&settings, &late, 40).is_honest();
    Score::of(&late, 40).finds(0.9, 20.0);
    Score::of(&Scene { speed_m_s: 8.0, ..antenna() }, 40).is_honest().finds(0.9, 20.0);
}

#[test]
fn order_and_repeats_change_nothing() {
    for scene in [ten_minutes(), antenna()] {
        let mut all = scene.cases(1).next().unwrap().measurements;
        let fix = locate(&all, &ORBITS, &Scene::settings()).unwrap();
        all.extend(all.clone());
        all.reverse();
        assert_eq!(locate(&all, &ORBITS, &Scene::settings()).unwrap().candidates, fix.candidates);
    }
}
