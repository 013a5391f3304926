//! Bearings and levels from the ground.

use std::f64::consts::TAU;

use jiff::{SignedDuration, Timestamp};
use lut406_locate::batch::{Beacons, Located};
use lut406_locate::ground::{Clues, Reading, locate};
use lut406_locate::{Fix, LeftOut, Motion, NoFix, Orbits, Settings, Unchecked};
use lut406_message::{Message, Position};
use lut406_record::{Burst, Record};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

/// On the date line, and where north turns by a degree in 30 km.
const BEACON: Position = Position { latitude: 74.0, longitude: 180.0 };

/// About so many metres east and north of `from`.
fn beside(from: Position, [east_m, north_m]: [f64; 2]) -> Position {
    let east_deg = east_m / 111.3e3 / from.latitude.to_radians().cos();
    let longitude = (from.longitude + east_deg + 180.0).rem_euclid(360.0) - 180.0;
    Position { latitude: from.latitude + north_m / 111.3e3, longitude }
}

fn time(seconds: usize) -> Timestamp {
    "2026-06-03T15:40:00Z".parse::<Timestamp>().unwrap() + SignedDuration::from_secs(seconds as i64)
}

fn bearing(station: &str, to: Position, from_m: [f64; 2], error_deg: f64) -> Reading {
    let mut reading = Reading::new(time(0), station, beside(to, from_m));
    reading.bearing_deg = Some(reading.place.bearing_deg(to) + error_deg);
    reading.bearing_sigma_deg = Some(3.0);
    reading
}

/// Exact bearings from all round.
fn ring(count: usize, range_m: f64) -> Vec<Reading> {
    let one = |index| {
        let (sin, cos) = (TAU * index as f64 / count as f64).sin_cos();
        bearing(&format!("team {}", index % 3), BEACON, [range_m * sin, range_m * cos], 0.0)
    };
    (0..count).map(one).collect()
}

fn fix(readings: &[Reading]) -> Fix {
    locate(readings, &Clues::default()).unwrap()
}

fn miss_m(fix: &Fix) -> f64 {
    fix.candidates[0].distance_m(BEACON)
}

fn normal(rng: &mut Pcg64) -> f64 {
    rng.sample(StandardNormal)
}

/// A way that bends at random, with its middle at about `middle_m` from the beacon.
fn way(rng: &mut Pcg64, count: usize, step_m: f64, middle_m: f64) -> Vec<[f64; 2]> {
    let (mut heading, mut at) = (TAU * rng.random::<f64>(), [0.0; 2]);
    let mut step = |_| {
        heading += 0.5 * normal(rng);
        at = [at[0] + step_m * heading.sin(), at[1] + step_m * heading.cos()];
        at
    };
    let places: Vec<_> = (0..count).map(&mut step).collect();
    let (sin, cos) = (TAU * rng.random::<f64>()).sin_cos();
    let [east, north] = places[count / 2];
    places
        .iter()
        .map(|it| [it[0] - east + middle_m * sin, it[1] - north + middle_m * cos])
        .collect()
}

/// Shadows as a sum of waves, which is not the model's kind, and Rayleigh fading.
fn levels(rng: &mut Pcg64, places: &[[f64; 2]], exponent: f64, shadows_m: f64) -> Vec<Reading> {
    const WAVES: usize = 32;
    let wave = |_| [normal(rng) / shadows_m, normal(rng) / shadows_m, TAU * rng.random::<f64>()];
    let waves: Vec<_> = (0..WAVES).map(wave).collect();
    let one = |(index, &[east, north]): (usize, &[f64; 2])| {
        let shadow: f64 = waves.iter().map(|it| (it[0] * east + it[1] * north + it[2]).cos()).sum();
        let fading_db = 10.0 * (-rng.random::<f64>().ln()).log10();
        let loss_db = 10.0 * exponent * (east.hypot(north) + 2.0).log10();
        let mut reading = Reading::new(time(50 * index), "car", beside(BEACON, [east, north]));
        reading.level_db = Some(6.0 * shadow / (WAVES as f64 / 2.0).sqrt() + fading_db - loss_db);
        reading
    };
    places.iter().enumerate().map(one).collect()
}

const TRIALS: usize = 60;

/// Returns how many gave a fix. The beacon must be in a candidate's circle as often as those fixes
/// claim, less three deviations of that count.
#[track_caller]
fn hold_their_claims(motion: Motion, mut scene: impl FnMut(&mut Pcg64) -> Vec<Reading>) -> usize {
    let (mut rng, mut clues) = (Pcg64::seed_from_u64(406), Clues::default());
    clues.motion = motion;
    let fixes: Vec<_> = (0..TRIALS).filter_map(|_| locate(&scene(&mut rng), &clues).ok()).collect();
    let holds =
        |fix: &&Fix| fix.candidates.iter().any(|it| it.distance_m(BEACON) <= it.radius_95_m);
    let claims = fixes.iter().map(|fix| 0.95 * (1.0 - fix.elsewhere_probability));
    let (claimed, variance) = claims.fold((0.0, 0.0), |sum, p| (sum.0 + p, sum.1 + p * (1.0 - p)));
    let held = fixes.iter().filter(holds).count();
    assert!(
        held as f64 >= claimed - 3.0 * variance.sqrt(),
        "{held} of {}, not {claimed}",
        fixes.len()
    );
    fixes.len()
}

/// Three teams, each with three bearings and an error of its compass.
fn teams(rng: &mut Pcg64, sigma_deg: f64, compass_deg: f64) -> Vec<Reading> {
    let mut readings = Vec::new();
    for team in ["a", "b", "c"] {
        let compass_deg = compass_deg * normal(rng);
        for from_m in way(rng, 3, 1500.0, 5e3) {
            let wild_deg = if rng.random_bool(0.15) { 360.0 * rng.random::<f64>() } else { 0.0 };
            readings.push(bearing(
                team,
                BEACON,
                from_m,
                compass_deg + wild_deg + sigma_deg * normal(rng),
            ));
        }
    }
    readings
}

#[test]
fn exact_bearings_meet_at_the_beacon_although_north_turns() {
    let mut readings = ring(12, 30e3);
    readings.retain(|it| it.place.longitude > 0.0);
    let fix = fix(&readings);
    // Were north the same way everywhere, these would meet 30 km × 1° = 500 m off.
    assert!(miss_m(&fix) < 250.0, "{fix:?}");
    assert_eq!((fix.wild_bearings, &fix.unchecked[..]), (0, &[Unchecked::Stillness][..]));
}

#[test]
fn a_reversed_bearing_and_a_wild_one_are_counted_and_move_nothing() {
    let mut readings = ring(7, 3e3);
    readings.push(bearing("team 0", BEACON, [2e3, 2e3], 180.0));
    readings.push(bearing("team 1", BEACON, [-2e3, 1e3], 70.0));
    let fix = fix(&readings);
    assert!(miss_m(&fix) < 30.0 && fix.wild_bearings == 2, "{fix:?}");
}

#[test]
fn a_parked_car_that_sees_one_reflection_does_not_outvote_the_team() {
    let mut readings = ring(5, 3e3);
    for index in 0..200 {
        let mut reading = bearing("car", BEACON, [1e3 + (index % 5) as f64, 2e3], 40.0);
        reading.time = time(50 * index);
        readings.push(reading);
    }
    assert!(miss_m(&fix(&readings)) < 30.0);
}

#[test]
fn a_straight_road_leaves_two_places_and_one_bearing_chooses() {
    let mut readings = Vec::new();
    for step in -40..=40_i32 {
        let from_m = [100.0 * f64::from(step), 800.0];
        let mut reading = Reading::new(time(0), "car", beside(BEACON, from_m));
        reading.level_db = Some(-32.0 * from_m[0].hypot(from_m[1]).log10());
        readings.push(reading);
    }
    let both = fix(&readings).candidates;
    for place in [BEACON, beside(BEACON, [0.0, 1600.0])] {
        let near = both.iter().filter(|it| it.distance_m(place) < it.radius_95_m);
        assert!(near.map(|it| it.probability).sum::<f64>() > 0.4, "{both:?}");
    }
    readings.push(bearing("beam", BEACON, [3e3, 800.0], 0.0));
    assert!(miss_m(&fix(&readings)) < 400.0);
}

#[test]
fn what_leaves_the_range_open_is_no_fix() {
    let one = bearing("a", BEACON, [0.0, 20e3], 0.0);
    let mut parked = levels(&mut Pcg64::seed_from_u64(1), &[[500.0, 0.0]; 100], 3.0, 100.0);
    parked.push(one.clone());
    let side_by_side = vec![one.clone(), bearing("b", BEACON, [200.0, 20e3], 0.0)];
    for readings in [vec![], vec![one], parked, side_by_side] {
        assert_eq!(locate(&readings, &Clues::default()), Err(NoFix::Uncrossed));
    }
}

#[test]
fn bearings_hold_their_claims_even_if_they_are_worse_than_stated() {
    for (sigma_deg, compass_deg) in [(3.0, 0.0), (6.0, 3.0)] {
        let fixed = hold_their_claims(Motion::Unknown, |rng| teams(rng, sigma_deg, compass_deg));
        assert!(fixed > TRIALS / 2, "{fixed}");
    }
}

#[test]
fn levels_hold_their_claims_in_the_open_and_over_flat_ground() {
    for exponent in [2.0, 4.0] {
        let fixed = hold_their_claims(Motion::Unknown, |rng| {
            let places = way(rng, 60, 500.0, 1e3);
            levels(rng, &places, exponent, 400.0)
        });
        assert!(fixed > TRIALS / 2, "{fixed}");
    }
}

#[test]
fn shadows_on_a_walk_are_seldom_taken_for_a_beacon_that_is_far_off() {
    let mut rng = Pcg64::seed_from_u64(7);
    let mut trial = |_: &usize| {
        let places = way(&mut rng, 100, 7.0, 10e3);
        locate(&levels(&mut rng, &places, 3.0, 20.0), &Clues::default()).is_ok()
    };
    // Every such fix is wrong. Five in a hundred would give 3, with a deviation of 1.7.
    let wrong = (0..TRIALS).filter(&mut trial).count();
    assert!(wrong <= 8, "{wrong}");
}

#[test]
fn a_beacon_that_is_said_to_move_is_held_as_it_drifts() {
    let fixed = hold_their_claims(Motion::Moving, |rng| {
        let mut readings = teams(rng, 3.0, 0.0);
        // It has drifted east at 1 m/s for the last half hour.
        for (index, reading) in readings.iter_mut().enumerate() {
            let age_s = 900 * (index % 3);
            reading.time = time(1800 - age_s);
            reading.place = beside(reading.place, [-(age_s as f64), 0.0]);
        }
        readings
    });
    assert!(fixed > TRIALS / 2, "{fixed}");
}

#[test]
fn a_mistyped_place_a_repeat_and_the_order_change_nothing() {
    let mut readings = teams(&mut Pcg64::seed_from_u64(3), 3.0, 0.0);
    let expected = fix(&readings);
    let mut typo = readings[0].clone();
    typo.place.latitude *= -1.0;
    let mut old = readings[1].clone();
    old.time -= SignedDuration::from_hours(25);
    readings.extend([typo, old, readings[2].clone()]);
    readings.reverse();
    let fix = fix(&readings);
    assert_eq!(fix.left_out, [(LeftOut::Duplicate, 1), (LeftOut::Old, 1), (LeftOut::Afar, 1)]);
    assert!(fix.candidates[0].distance_m(expected.candidates[0].position) < 50.0);
}

fn located(tables: &[&str], records: Vec<Record>) -> (Located, Vec<String>) {
    let (mut beacons, mut remarks) = (Beacons::new(None), Vec::new());
    for table in tables {
        beacons.read("hiker", table.as_bytes(), |remark| remarks.push(remark.to_string())).unwrap();
    }
    records.into_iter().for_each(|record| beacons.add(record));
    let orbits: Orbits = include_str!("../../../../recordings/invented.tle").parse().unwrap();
    (beacons.locator(&orbits, &Settings::default()).locate(0), remarks)
}

fn table(readings: &[Reading]) -> String {
    let row = |it: &Reading| {
        let Position { latitude, longitude } = it.place;
        format!("{},{latitude},{longitude},{},3\n", it.time, it.bearing_deg.unwrap())
    };
    let head = "time,latitude,longitude,bearing_deg,bearing_sigma_deg\n".to_owned();
    readings.iter().map(row).fold(head, |table, row| table + &row)
}

#[test]
fn a_satellite_fix_is_narrowed_by_one_bearing_and_dropped_if_the_team_finds_it_wrong() {
    let passes = include_str!("../../../../recordings/passes.csv");
    let alone = located(&[passes], vec![]).0.fix.unwrap().candidates.remove(0);
    let near = beside(alone.position, [300.0, 0.0]);
    let joint =
        located(&[passes, &table(&[bearing("", near, [0.0, 2e3], 0.0)])], vec![]).0.fix.unwrap();
    assert_eq!((joint.basis(), joint.bearings), ("satellites and the ground", 1));
    assert!(joint.candidates[0].ellipse_95.semi_minor_m < alone.ellipse_95.semi_minor_m / 2.0);
    assert!(joint.candidates[0].distance_m(near) < joint.candidates[0].radius_95_m);
    assert!(joint.unchecked.contains(&Unchecked::Clock));

    let far = beside(alone.position, [20e3, 0.0]);
    let places = [[0.0, 2e3], [2e3, 500.0], [1e3, -2e3], [-2e3, -1e3], [-1e3, 2e3], [3e3, 3e3]];
    let found = located(&[passes, &table(&places.map(|it| bearing("", far, it, 0.0)))], vec![]).0;
    assert!(found.candidates()[0].distance_m(far) < 100.0, "{found:?}");
    assert!(found.left_out[0].contains("disagrees"), "{found:?}");
}

#[test]
fn the_records_of_a_drive_are_levels_unless_they_clipped() {
    let places = way(&mut Pcg64::seed_from_u64(5), 60, 500.0, 500.0);
    let readings = levels(&mut Pcg64::seed_from_u64(6), &places, 3.0, 400.0);
    let record = |reading: &Reading| {
        let mut burst = Burst::new(0.0);
        (burst.time, burst.cn0_dbhz) = (Some(reading.time), reading.level_db.map(|db| db + 150.0));
        (burst.frequency_hz, burst.frequency_is_absolute) = (Some(406.031e6), true);
        let mut record = Record::new(Message::test_fgb(227, 1, None).unwrap());
        (record.burst, record.station_position) = (Some(burst), Some(reading.place));
        record
    };
    let mut records: Vec<_> = readings.iter().map(record).collect();
    records[0].clipped = true;
    let found = located(&[], records).0.fix.unwrap();
    assert_eq!(found.levels, 59);
    assert!(found.candidates[0].distance_m(fix(&readings[1..]).candidates[0].position) < 1.0);
}

#[test]
fn a_table_as_people_type_it_is_the_same_and_a_doubtful_row_is_refused() {
    let clean = "time,latitude,longitude,bearing_deg\n2026-06-03T15:26Z,48.3,-4.8,31\n\
                 2026-06-03T15:26Z,48.3,-4.7,323.5\n2026-06-03T15:26Z,48.375,-4.75,184\n";
    let typed = "Bearing (deg);Time;Latitude;Longitude\n031°T;2026-06-03 15:26;48°18'N;4°48'W\n\
                 323,5;2026-06-03 17:26+02:00;48,3;−4,7\n184°;2026-06-03 15:26;48,375;-4,750\n";
    assert_eq!(located(&[typed], vec![]).0.to_json(), located(&[clean], vec![]).0.to_json());
    for (row, words) in [
        ("2026-06-03T15:26Z,48.3,-4.8,31M", "magnetic"),
        ("2026-06-03T15:26Z,48.3,-4.8,3100", "not from 0 to 360"),
        ("2026-06-03T15:26Z,48.3,-4.8,", "no bearing_deg"),
        ("2026-06-03T15:26Z,48 18,,31", "the place"),
        ("2026-06-03T15:26Z,98.3,-4.8,31", "90° of latitude"),
        ("15:26,48.3,-4.8,31", "time"),
    ] {
        let remarks = located(&[&format!("{clean}{row}")], vec![]).1;
        assert!(remarks[0].starts_with("line 5") && remarks[0].contains(words), "{remarks:?}");
    }
}
