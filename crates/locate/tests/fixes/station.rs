//! What the beacons of one station share: the satellite of a pass, and the clock.

use jiff::SignedDuration;
use lut406_locate::{
    Antenna, Fix, LeftOut, Measurement, NoFix, Orbits, Settings, Source, Traffic, Unchecked, locate,
};
use lut406_message::{BeaconType, Message, Position, Standard};
use lut406_record::Downlink;
use lut406_synth::sky::{Place, Satellite, Signal};
use rand::SeedableRng;
use rand_pcg::Pcg64;

use crate::scene::{ANTENNA, Case, ORBITS, Scene, Station, Way, beside, normal};

/// Six beacons about the antenna, in a pass of the first low satellite that is at least so late.
fn pass(after_s: u32) -> Vec<Case> {
    let (satellite, antenna) =
        (Satellite::low()[0].astray(500.0, [150.0; 3]), Place::new(ANTENNA, 0.0));
    let is_high = |&time_s: &f64| satellite.elevation_deg(&antenna, time_s) > 40.0;
    let middle_s = (after_s..).step_by(10).map(f64::from).find(is_high).unwrap() + 60.0;
    let mut rng = Pcg64::seed_from_u64(after_s.into());
    let places = [(-13.0, 1.0), (-10.0, -3.0), (-8.0, 3.0), (8.0, 2.0), (11.0, -2.0), (14.0, 0.0)];
    let case = |(number, (east, north)): (i32, (f64, f64))| {
        let truth = beside(east, north);
        let measure = |burst: i32| {
            let time_s = middle_s + f64::from(50 * burst + 7 * number);
            let sent = Signal { time_s, frequency_hz: 406.04e6 + 0.3 * normal(&mut rng) };
            let aboard = satellite.hear(&Place::new(truth, 0.0), sent)?;
            let down = satellite.send(&antenna, Signal { frequency_hz: 1544.503e6, ..aboard })?;
            let mut measurement = Measurement::new(down.time(), aboard.frequency_hz);
            (measurement.downlink, measurement.frequency_sigma_hz) =
                (Some(Downlink::Sarr1), Some(0.1));
            measurement.carrier_offset_hz = Some(down.frequency_hz - 1544.5e6);
            Some(measurement)
        };
        Case { truth, measurements: (-4..4).filter_map(measure).collect() }
    };
    (0..).zip(places).map(case).collect()
}

/// Beacons through every medium-orbit satellite at once: the first with many bursts, the others with one.
fn relayed() -> Vec<Case> {
    let (sky, antenna, mut rng) =
        (Satellite::medium(), Place::new(ANTENNA, 0.0), Pcg64::seed_from_u64(1));
    let case = |(bursts, east, north): (u32, f64, f64)| {
        let (truth, mut measurements) = (beside(east, north), Vec::new());
        for (burst, satellite) in
            (0..bursts).flat_map(|burst| sky.iter().map(move |it| (burst, it)))
        {
            let sent = Signal { time_s: 9000.0 + 50.0 * f64::from(burst), frequency_hz: 406.04e6 };
            let Some(mut aboard) = satellite.hear(&Place::new(truth, 0.0), sent) else { continue };
            aboard.frequency_hz += Downlink::Galileo.translation_hz();
            let Some(mut down) = satellite.send(&antenna, aboard) else { continue };
            down.time_s += 20e-6 * normal(&mut rng);
            let mut measurement =
                Measurement::new(down.time(), down.frequency_hz + 0.2 * normal(&mut rng));
            (measurement.time_sigma_s, measurement.frequency_sigma_hz) = (Some(20e-6), Some(0.2));
            measurement.downlink = Some(Downlink::Galileo);
            measurements.push(measurement);
        }
        Case { truth, measurements }
    };
    [(6, 25.0, 10.0), (1, -20.0, 5.0), (1, 5.0, -15.0)].map(case).into()
}

fn late(mut cases: Vec<Case>, seconds: i64) -> Vec<Case> {
    let all = cases.iter_mut().flat_map(|case| &mut case.measurements);
    all.for_each(|it| it.time += SignedDuration::from_secs(seconds));
    cases
}

/// `reference` is where the first beacon is said to be.
fn fixes(
    cases: &[Case],
    reference: Option<Position>,
    orbits: &Orbits,
    settings: &Settings,
) -> Vec<Result<Fix, NoFix>> {
    let mut sources: Vec<_> = cases.iter().map(|it| Source::new(&it.measurements)).collect();
    sources[0].place = reference.map(|it| Antenna::new(it, 0.0));
    let traffic = Traffic::new(sources, orbits, settings);
    (0..cases.len()).map(|index| traffic.locate(index)).collect()
}

/// Twice a 95 % radius is at least 3.9 deviations, which is passed once in ten thousand.
fn holds(fix: &Fix, case: &Case) -> bool {
    fix.candidates.iter().any(|it| it.distance_m(case.truth) < 2.0 * it.radius_95_m)
}

/// The same with the clock checked, and its error found.
#[track_caller]
fn assert_calibrated(fix: &Result<Fix, NoFix>, case: &Case, seconds: i64) {
    let fix = fix.as_ref().unwrap();
    assert!(holds(fix, case) && fix.unchecked.is_empty(), "{seconds} s: {fix:?}");
    // An orbit that is 600 m off along its track, three deviations of which are 0.5 s, looks the same.
    let off_s = fix.clock_error_s.unwrap() - seconds as f64;
    assert!(off_s.abs() < 0.5 + 2.0 * fix.clock_error_95_s.unwrap(), "{seconds} s: {fix:?}");
}

/// The first low satellite's elements with another number, and its plane turned to the east.
fn twin(number: u32, degrees: f64) -> String {
    let checked = |line: &str| {
        let line = line[..68].replace("99001", &number.to_string());
        let line = line.replace("150.0000", &format!("{:8.4}", 150.0 + degrees));
        let sum: u32 = line.chars().map(|c| c.to_digit(10).unwrap_or((c == '-').into())).sum();
        format!("{line}{}\n", sum % 10)
    };
    Satellite::low()[0].elements().lines().skip(1).map(checked).collect()
}

#[test]
fn the_beacons_of_a_pass_agree_on_its_satellite_without_the_antennas_place() {
    for cases in [0, 40_000].map(pass) {
        for (fix, case) in fixes(&cases, None, &ORBITS, &Settings::default()).iter().zip(&cases) {
            let fix = fix.as_ref().unwrap();
            assert!(fix.candidates.iter().all(|it| it.by_satellites == [99_001]), "{fix:?}");
            assert!(holds(fix, case) && fix.candidates[0].probability < 0.99, "{fix:?}");
            assert_eq!(fix.unchecked, [Unchecked::Clock, Unchecked::Satellite]);
        }
    }
}

#[test]
fn twins_are_both_candidates_until_the_antennas_place_tells_them_apart() {
    let (cases, orbits) = (pass(0), (twin(99_001, 0.0) + &twin(99_010, 3.6)).parse().unwrap());
    for (fix, case) in fixes(&cases, None, &orbits, &Settings::default()).iter().zip(&cases) {
        let fix = fix.as_ref().unwrap();
        let by = |number| fix.candidates.iter().filter(move |it| it.by_satellites == [number]);
        // The two are the same but for their longitude, which nothing here shows.
        let chances = [99_001, 99_010].map(|it| by(it).map(|it| it.probability).sum::<f64>());
        assert!(holds(fix, case) && chances.iter().all(|it| (it - 0.5).abs() < 0.05), "{fix:?}");
    }
    let fix = fixes(&cases, None, &orbits, &Scene::settings()).remove(0);
    assert_calibrated(&fix, &cases[0], 0);
    assert!(fix.unwrap().candidates.iter().all(|it| it.by_satellites == [99_001]));
}

#[test]
fn a_satellite_that_the_elements_lack_gives_no_fix() {
    let other: Orbits = Satellite::low()[1].elements().parse().unwrap();
    let twinned: Orbits = twin(99_010, 3.6).parse().unwrap();
    // These have a real repeater for a twin, and so are known to lack the others.
    let partial: Orbits = twin(38_771, 3.6).parse().unwrap();
    for cases in [0, 40_000].map(pass) {
        for (orbits, settings, why) in [
            (&other, Settings::default(), LeftOut::UnknownSatellite),
            (&other, Scene::settings(), LeftOut::UnknownSatellite),
            (&twinned, Scene::settings(), LeftOut::UnknownSatellite),
            (&partial, Settings::default(), LeftOut::MissingSatellite(44_387)),
        ] {
            for fix in fixes(&cases, None, orbits, &settings) {
                assert_eq!(fix, Err(why.into()));
            }
        }
    }
}

#[test]
fn the_carrier_or_a_reference_finds_a_clock_that_is_far_out() {
    for seconds in [2, -18, 3600] {
        let cases = late(pass(4000), seconds);
        for (reference, settings) in
            [(None, Scene::settings()), (Some(cases[0].truth), Settings::default())]
        {
            let fixes = fixes(&cases, reference, &ORBITS, &settings);
            fixes
                .iter()
                .zip(&cases)
                .skip(1)
                .for_each(|(fix, case)| assert_calibrated(fix, case, seconds));
        }
    }
}

#[test]
fn a_reference_checks_nothing_for_itself_or_from_a_wrong_place() {
    let cases = pass(0);
    let alone = fixes(&cases, None, &ORBITS, &Settings::default());
    assert_eq!(fixes(&cases, Some(cases[0].truth), &ORBITS, &Settings::default())[0], alone[0]);
    let misled = fixes(&cases, Some(beside(60.0, 40.0)), &ORBITS, &Settings::default());
    for (fix, case) in misled.iter().zip(&cases) {
        let fix = fix.as_ref().unwrap();
        assert!(holds(fix, case) && fix.unchecked.contains(&Unchecked::Clock), "{fix:?}");
    }
}

#[test]
fn only_a_system_beacon_is_taken_to_be_where_it_says() {
    let place = Position { latitude: 43.5, longitude: 1.5 };
    let test = Message::test_sgb(227, 1, Some(place)).unwrap();
    // T.018 Table 3.1 keeps the last type approval numbers for the system's own beacons.
    let mut fields = test.fields().clone();
    (fields.tac, fields.beacon_type) = (Some(65_535), Some(BeaconType::System));
    let system = Message::encode(&fields, Standard::Current).unwrap();
    let place_of = |it: &Message| Settings::default().place_of(it.hex_id(), Some(it));
    assert_eq!((place_of(&system), place_of(&test)), (Some(Antenna::new(place, 0.0)), None));
}

#[test]
fn without_a_carrier_a_satellite_must_still_be_above_the_antenna() {
    let mut cases = pass(0);
    cases[0].measurements.iter_mut().for_each(|it| it.carrier_offset_hz = None);
    let orbits = (twin(99_001, 0.0) + &twin(99_010, 120.0)).parse().unwrap();
    let fix = locate(&cases[0].measurements, &orbits, &Scene::settings()).unwrap();
    assert!(fix.candidates.iter().all(|it| it.by_satellites == [99_001]), "{fix:?}");
}

#[test]
fn an_antenna_that_is_far_from_its_stated_place_gives_no_fix() {
    for north in [0.5, 4.5] {
        let mut settings = Settings::default();
        settings.antenna = Some(Antenna::new(beside(north, north), 0.0));
        for cases in [pass(0), relayed()] {
            assert!(locate(&cases[0].measurements, &ORBITS, &settings).is_err(), "{north}");
        }
    }
}

#[test]
fn a_stray_carrier_does_not_split_a_pass() {
    let mut cases = pass(0);
    cases[1].measurements[3].carrier_offset_hz = Some(50e3);
    let fix = fixes(&cases, None, &ORBITS, &Scene::settings()).remove(1);
    assert_calibrated(&fix, &cases[1], 0);
    assert_eq!(fix.unwrap().bursts, cases[1].measurements.len());
}

#[test]
fn a_reference_dates_bursts_through_medium_orbit() {
    for seconds in [60, -3600] {
        let cases = late(relayed(), seconds);
        let fixes = fixes(&cases, Some(cases[0].truth), &ORBITS, &Scene::settings());
        fixes
            .iter()
            .zip(&cases)
            .skip(1)
            .for_each(|(fix, case)| assert_calibrated(fix, case, seconds));
    }
}

#[test]
fn one_pass_says_how_far_each_second_moves_it() {
    let cases = || Vec::from_iter(Scene::new(Way::Low(20.0, 70.0), 14).cases(6).take(5));
    for (right, wrong) in cases().iter().zip(late(cases(), 18)) {
        let [right, wrong] = [right, &wrong]
            .map(|it| locate(&it.measurements, &ORBITS, &Settings::default()).unwrap());
        assert_eq!(wrong.unchecked, [Unchecked::Clock]);
        assert!(wrong.warnings()[0].starts_with("the clock is unchecked: each second"));
        let moved_m = right.candidates[0].distance_m(wrong.candidates[0].position);
        // The warning gives two digits.
        assert!(
            (moved_m / 18.0 / wrong.shift_per_clock_second_m - 1.0).abs() < 0.02,
            "{moved_m} {wrong:?}"
        );
    }
}

#[test]
fn with_a_wrong_clock_a_fix_holds_its_radius_or_says_that_the_clock_is_unchecked() {
    let station = |tuner| Some(Station { tuner_hz_per_s: Some(tuner), misplaced_m: 70.0 });
    let low = Scene::new(Way::Low(20.0, 75.0), 14);
    let mut exact = Scene::settings();
    exact.orbit_error_m = Some(1.0);
    let (mut checked, mut outside) = (0.0, 0.0);
    for (scene, settings) in [
        (Scene { station: station(0.1), ..low.clone() }, Scene::settings()),
        (Scene { station: station(1.0), ..low.clone() }, Scene::settings()),
        (Scene { all_low: true, ..Scene::new(Way::Low(10.0, 90.0), 200) }, Scene::settings()),
        (Scene::new(Way::Medium(5), 1), Scene::settings()),
        (Scene { orbit_error: 0.0, ..Scene::new(Way::Medium(5), 6) }, exact),
        (Scene::new(Way::Antenna(6), 4), Scene::settings()),
    ] {
        for seconds in [2, -7, 60, 3600] {
            for case in late(scene.cases(seconds as u64).take(4).collect(), seconds) {
                let Ok(fix) = locate(&case.measurements, &ORBITS, &settings) else { continue };
                if !fix.unchecked.contains(&Unchecked::Clock) {
                    assert!(holds(&fix, &case), "{seconds} s: {fix:?}");
                    let is_outside =
                        fix.candidates.iter().all(|it| it.distance_m(case.truth) > it.radius_95_m);
                    (checked, outside) = (checked + 1.0, outside + f64::from(is_outside));
                }
            }
        }
    }
    // The error is found for a half of those that are a minute out or less, at the least.
    assert!(checked >= 36.0, "{checked}");
    assert!(
        outside <= 0.05 * checked + 3.0 * f64::sqrt(0.0475 * checked),
        "{outside} of {checked}"
    );
}
