//! What the carrier of a low satellite's downlink tells.

use jiff::SignedDuration;
use lut406_locate::{Antenna, Candidate, Measurement, Orbits, Settings, Unchecked, locate};
use lut406_message::Position;
use lut406_record::Downlink;
use lut406_synth::sky::{Place, Satellite, Signal};

use crate::scene::{ORBITS, Scene, Station, Way};
use crate::score::Score;

const BEACONS: usize = 100;

/// That of a dongle's TCXO, and one that GPS holds.
const DONGLE_HZ_PER_S: f64 = 0.1;
const DISCIPLINED_HZ_PER_S: f64 = 0.0;

fn heard(clock_error_s: f64, tuner_hz_per_s: Option<f64>, misplaced_m: f64) -> Scene {
    let station = Some(Station { tuner_hz_per_s, misplaced_m });
    Scene { station, clock_error_s, lost: 0.2, ..Scene::new(Way::Low(20.0, 75.0), 14) }
}

#[test]
fn a_stated_clock_error_is_in_the_radius_with_or_without_the_carrier() {
    let mut settings = Scene::settings();
    settings.time_error_s = 1.0;
    for tuner_hz_per_s in [None, Some(DONGLE_HZ_PER_S), Some(1.0)] {
        Score::with(&settings, &heard(1.0, tuner_hz_per_s, 70.0), BEACONS).is_honest().is_tight();
    }
}

/// Left in, a second would put half of the beacons over 4.5 km off.
#[test]
fn the_carrier_takes_out_a_clock_error_that_was_not_stated() {
    Score::of(&heard(1.0, Some(DONGLE_HZ_PER_S), 70.0), BEACONS).finds(0.95, 5.0);
}

#[test]
fn the_radius_holds_however_steady_the_tuner_is() {
    for tuner_hz_per_s in [DISCIPLINED_HZ_PER_S, DONGLE_HZ_PER_S, 1.0] {
        let scene = heard(0.1, Some(tuner_hz_per_s), 70.0);
        Score::of(&scene, BEACONS).is_honest().is_tight().finds(0.95, 5.0);
    }
    // This may pass for a clock that is far out, and then gives no fix.
    Score::of(&heard(0.1, Some(10.0), 70.0), BEACONS).is_honest().is_tight();
}

/// So small a scatter does not cover what the ionosphere, a drift or a hill does to its curve.
#[test]
fn a_steady_beacon_that_is_well_measured_has_a_smaller_radius_which_holds() {
    let usual = heard(0.1, Some(DISCIPLINED_HZ_PER_S), 70.0);
    let usual = Scene { sigmas: (0.0, 0.02), ionosphere_tecu: 50.0, ..usual };
    let steady = Scene { jitter_hz: 0.03, ..usual.clone() };
    let radius_m = |scene: &Scene| {
        Score::of(scene, BEACONS).is_honest().is_tight().median(|it| it.candidate.radius_95_m)
    };
    assert!(radius_m(&steady) < radius_m(&usual));

    // As many move as is believed.
    let bending: fn(f64) -> f64 = |time_s| 0.5 * (time_s / 200.0).sin();
    let score = |scene, beacons| Score::of(&scene, beacons);
    score(Scene { height_m: 200.0, ..steady.clone() }, 55)
        .and(score(Scene { drift_hz: bending, ..steady.clone() }, 40))
        .and(score(Scene { speed_m_s: 0.4, ..steady.clone() }, 25))
        .and(score(Scene { speed_m_s: 1.8, ..steady }, 30))
        .is_honest();
}

/// Along the track, the two faults look alike. Each is four times as common here as is believed.
#[test]
fn the_radius_holds_among_stations_with_wrong_clocks_and_wrong_places() {
    let score = |clock_error_s, misplaced_m, beacons| {
        Score::of(&heard(clock_error_s, Some(DONGLE_HZ_PER_S), misplaced_m), beacons)
    };
    score(0.1, 70.0, 120).and(score(1.0, 70.0, 40)).and(score(0.1, 3e3, 40)).is_honest();
}

/// Left in, these would put a beacon 70 to 400 km off, with a radius of 2 km.
#[test]
fn a_clock_that_is_far_out_gives_no_fix_or_one_that_allows_for_it() {
    for late in [10, 30, 60].map(SignedDuration::from_secs) {
        for mut case in heard(0.0, Some(DONGLE_HZ_PER_S), 0.0).cases(1).take(60) {
            case.measurements.iter_mut().for_each(|it| it.time += late);
            let is_near = |it: &Candidate| it.distance_m(case.truth) < 3.0 * it.radius_95_m;
            match locate(&case.measurements, &ORBITS, &Scene::settings()) {
                Err(why) => assert!(why.to_string().contains("clock"), "{why}"),
                Ok(fix) => assert!(fix.candidates.iter().any(is_near), "{fix:?}"),
            }
        }
    }
}

#[test]
fn the_carriers_doppler_says_which_of_two_satellites_it_was() {
    // Both orbits pass near the pole each time round.
    let (here, there) = (
        Position { latitude: 80.0, longitude: 10.0 },
        Position { latitude: 76.0, longitude: 40.0 },
    );
    let (antenna, beacon, satellite) =
        (Place::new(here, 0.0), Place::new(there, 0.0), &Satellite::low()[0]);
    // A twin on the same track, two minutes behind. The digits add up as before.
    let twin = satellite.elements().replace("99001", "99010").replace("26999A", "26995A");
    let twin = twin.replace("26154.00000000", "26154.00130000");
    let orbits: Orbits = format!("{}{twin}", satellite.elements()).parse().unwrap();

    let is_high = |time_s: &f64| {
        [antenna, beacon].iter().all(|it| satellite.elevation_deg(it, *time_s) > 35.0)
    };
    let middle_s = (30..).map(|n| 10.0 * f64::from(n)).find(is_high).unwrap() + 60.0;
    let measure = |burst: i32| {
        let sent = Signal { time_s: middle_s + 50.0 * f64::from(burst), frequency_hz: 406.04e6 };
        let aboard = satellite.hear(&beacon, sent).unwrap();
        let down = satellite.send(&antenna, Signal { frequency_hz: 1544.503e6, ..aboard }).unwrap();
        let mut measurement = Measurement::new(down.time(), aboard.frequency_hz);
        (measurement.downlink, measurement.frequency_sigma_hz) = (Some(Downlink::Sarr1), Some(0.3));
        measurement.carrier_offset_hz = Some(down.frequency_hz - 1544.5e6);
        measurement
    };
    let mut pass: Vec<_> = (-3..=3).map(measure).collect();
    let mut settings = Settings::default();
    settings.antenna = Some(Antenna::new(here, 0.0));
    let near = |pass: &[Measurement]| {
        let fix = locate(pass, &orbits, &settings).unwrap();
        let holds = fix.candidates.iter().any(|it| it.distance_m(there) < it.radius_95_m);
        (holds, fix.candidates.len())
    };
    assert!(matches!(near(&pass), (true, 1..=2)), "{:?}", near(&pass));
    pass.iter_mut().for_each(|measurement| measurement.carrier_offset_hz = None);
    assert!(matches!(near(&pass), (true, 3..)), "{:?}", near(&pass));
}

/// Prints a line for each 200 passes with errors that were not stated: the rms errors of the clock
/// (s), the tuner (Hz/s) and the antenna's place (m), and the median error of the fixes (km). Then
/// come the fixes with a checked clock and those without, each as [all, inside their radius].
#[test]
#[ignore = "it only prints figures"]
fn limits() {
    for (clock_s, tuner_hz_per_s, misplaced_m) in [
        (0.1, None, 70.0),
        (0.1, Some(0.1), 70.0),
        (0.1, Some(10.0), 70.0),
        (1.0, None, 70.0),
        (1.0, Some(0.1), 70.0),
        (1.0, Some(1.0), 70.0),
        (30.0, Some(0.1), 70.0),
        (1000.0, Some(0.1), 70.0),
        (0.1, Some(0.1), 3e3),
    ] {
        let (mut errors_km, mut by_check) = (Vec::new(), [[0; 2]; 2]);
        for case in heard(clock_s, tuner_hz_per_s, misplaced_m).cases(9501).take(200) {
            let Ok(fix) = locate(&case.measurements, &ORBITS, &Scene::settings()) else { continue };
            let off = fix.candidates.iter().map(|it| (it.distance_m(case.truth), it.radius_95_m));
            let (off_m, radius_m) = off.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
            errors_km.push(off_m / 1e3);
            let [fixes, inside] =
                &mut by_check[usize::from(fix.unchecked.contains(&Unchecked::Clock))];
            (*fixes, *inside) = (*fixes + 1, *inside + u32::from(off_m <= radius_m));
        }
        errors_km.sort_by(f64::total_cmp);
        let ([checked, unchecked], median_km) = (by_check, errors_km[errors_km.len() / 2]);
        println!(
            "{clock_s} {tuner_hz_per_s:?} {misplaced_m}: {median_km:.1} {checked:?} {unchecked:?}"
        );
    }
}
