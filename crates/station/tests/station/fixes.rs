//! Fixes as bursts come in, and the satellites in view.

use std::fs;
use std::path::Path;

use lut406_locate::Antenna;
use lut406_message::{Message, Position};
use lut406_record::Record;
use lut406_station::{Fixing, Health, Options, Role, Station};
use lut406_synth::sky::{EPOCH, Place, Satellite};
use serde_json::{Value, json};

use crate::rig::*;
use crate::sky::*;

const AT_SEA: Position = Position { latitude: 52.0, longitude: -15.0 };
const ASHORE: Position = Position { latitude: 56.65, longitude: -4.62 };

fn equip(options: &mut Options, elements: impl AsRef<Path>) {
    options.fixing = Some(Fixing::new(vec![elements.as_ref().into()]));
    (options.location, options.height_m) = (ANTENNA.try_into().ok(), Some(HEIGHT_M));
}

/// The message claims another place, which the fix must not follow.
fn bursts(count: u8) -> Vec<Record> {
    (0..count).flat_map(|n| by_galileo(&placed("45,6"), AT_SEA, 50.0 * f64::from(n))).collect()
}

fn wait_for_fix(rig: &Rig, bursts: u8) -> Value {
    wait_until(|| rig.beacon()["fix"]["bursts"] == bursts);
    rig.beacon()["fix"].clone()
}

fn wait_for_reason(rig: &Rig, words: &str) {
    wait_until(|| rig.beacon()["no_fix"].as_str().is_some_and(|why| why.contains(words)));
    assert_eq!(rig.beacon()["fix"], json!(null));
}

/// The measurements have no noise, so the truth is well within the stated radius.
#[track_caller]
fn assert_holds(fix: &Value, Position { latitude, longitude }: Position) {
    let number = |name: &str| fix["candidates"][0][name].as_f64().unwrap();
    let east = (number("longitude") - longitude) * latitude.to_radians().cos();
    assert!(111.3e3 * east.hypot(number("latitude") - latitude) < number("radius_95_m"), "{fix}");
}

fn replaying(rig: &Rig, position_s: f64) {
    let mut health = Health::default();
    (health.start_time, health.position_s) = (Some(EPOCH), position_s);
    rig.station.show_health(health);
}

#[test]
fn a_fix_is_shown_beside_the_encoded_position_and_said_once() {
    let rig = Rig::start(|options| equip(options, ELEMENTS));
    assert_holds(&wait_for_fix(rig.hear(bursts(6)), 6), AT_SEA);
    assert_eq!(rig.beacon()["position"], json!({"latitude": 45.0, "longitude": 6.0}));
    let fix = wait_for_fix(rig.hear(bursts(7)), 7);
    // Seven degrees of latitude alone are 778 km.
    assert!(fix["candidates"][0]["encoded_distance_m"].as_f64().unwrap() > 778e3);

    rig.hear([at(7.0 * 3600.0, placed("45,6"))]);
    wait_until(|| rig.beacon()["fix"].is_null());
    let said = rig.finish();
    let start = format!("fix of {} (distress or self-test): ", unplaced().hex_id());
    assert!(said.starts_with(&start) && said.lines().count() == 1, "{said}");
}

#[test]
fn a_pass_says_why_it_has_no_fix_yet_and_then_gives_the_mirror_too() {
    let (rig, pass) = (Rig::start(|options| equip(options, ELEMENTS)), pass(&unplaced(), ASHORE));
    wait_for_reason(rig.hear(pass[..2].to_vec()), "too few measurements");
    assert_eq!(rig.notices(), "");
    let fix = wait_for_fix(rig.hear(pass), 9);
    assert_holds(&fix, ASHORE);
    assert_eq!(fix["candidates"].as_array().unwrap().len(), 2);
    assert_eq!(fix["unchecked"], json!(["clock", "satellite"]));
    assert!(fix["warnings"][0].as_str().unwrap().contains("each second"), "{fix}");
    let said = rig.finish();
    assert!(said.contains("; the clock is unchecked: each second"), "{said}");
}

#[test]
fn a_reference_beacon_checks_the_clock_for_another() {
    const KNOWN: Position = Position { latitude: 54.0, longitude: 2.0 };
    let reference = Message::test_fgb(227, 77, None).unwrap();
    let rig = Rig::start(|options| {
        equip(options, ELEMENTS);
        let place = (reference.hex_id().to_owned(), Antenna::new(KNOWN, 0.0));
        options.fixing.as_mut().unwrap().settings.known_places.push(place);
    });
    let mut records = [pass(&reference, KNOWN), pass(&unplaced(), ASHORE)].concat();
    for burst in records.iter_mut().flat_map(|it| &mut it.burst) {
        burst.time = burst.time.map(|it| it + jiff::SignedDuration::from_secs(18));
    }
    rig.hear(records);
    let fix = || {
        let all = rig.get("/api/beacons");
        let own = all.as_array()?.iter().find(|it| it["hex_id"] == unplaced().hex_id())?;
        Some(own["fix"].clone()).filter(|fix| fix["bursts"] == 9)
    };
    wait_until(|| fix().is_some());
    let fix = fix().unwrap();
    assert_holds(&fix, ASHORE);
    assert_eq!(fix["unchecked"], json!([]));
    assert!(fix["warnings"][0].as_str().unwrap().contains("18.0 s fast"), "{fix}");
}

#[test]
fn a_station_that_ends_first_fixes_what_it_has_heard() {
    let rig = Rig::start(|options| equip(options, ELEMENTS));
    rig.hear(bursts(3));
    let said = rig.finish();
    assert!(said.contains("from 3 bursts"), "{said}");
}

#[test]
fn a_history_is_fixed_only_with_the_place_of_the_station_that_heard_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("history.db");
    let heard = |records: Vec<Record>| {
        Rig::with_history(&path).hear(records.into_iter().map(|it| heard_by("ridge", it)));
    };
    let serve = |name: &str| {
        Rig::start(|options| {
            equip(options, ELEMENTS);
            (options.history, options.role) = (Some(path.clone()), Role::Collector);
            options.name = name.parse().ok();
        })
    };
    heard(bursts(3));
    wait_for_reason(&serve("base"), "give the station ridge --location");
    let rig = serve("ridge");
    assert_holds(&wait_for_fix(&rig, 3), AT_SEA);
    assert!(!rig.notices().contains("fix of"), "what is only recalled is no news");
    heard(bursts(4));
    assert_eq!(wait_for_fix(&rig, 4)["station"], "ridge");
}

#[test]
fn the_elements_are_read_anew_and_their_faults_are_said() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sky.tle");
    let mut options = Options::default();
    equip(&mut options, &path);
    let refusal = Station::start(options, |_| {}).err().unwrap().to_string();
    assert!(refusal.starts_with("cannot read the orbits in") && refusal.contains("sky.tle"));

    fs::write(&path, Satellite::low()[0].elements()).unwrap();
    let rig = Rig::start(|options| equip(options, &path));
    let problems = || rig.get("/api/status")["problems"].to_string();
    wait_for_reason(rig.hear(bursts(3)), "not in the orbit file");
    fs::copy(ELEMENTS, &path).unwrap();
    wait_for_fix(&rig, 3);

    fs::write(&path, "<html>Too many requests</html>").unwrap();
    wait_until(|| problems().contains("the earlier orbits stay in use"));
    wait_for_fix(rig.hear(bursts(4)), 4);
    fs::copy(ELEMENTS, &path).unwrap();
    wait_until(|| problems() == "[]");

    // Past the life of a low satellite's elements, and within that of the others.
    replaying(&rig, 20.0 * 86_400.0);
    wait_until(|| problems().contains("too stale for a fix on 2026-06-23: 2;"));
}

#[test]
fn stale_elements_run_the_fault_command() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("told");
    let rig = Rig::start(|options| {
        equip(options, ELEMENTS);
        options.fault_command = Some(format!("echo $LUT406_FAULT $LUT406_STATE >> {path:?}"));
        options.fault_delay = Some(std::time::Duration::from_millis(100));
    });
    let told = || fs::read_to_string(&path).unwrap_or_default();
    replaying(&rig, 20.0 * 86_400.0);
    wait_until(|| told() == "orbits down\n");
    assert!(rig.request("GET", "/health").contains(" 503 "));
    replaying(&rig, 0.0);
    wait_until(|| told() == "orbits down\norbits up\n");
}

#[test]
fn the_satellites_are_those_up_at_the_time_of_the_recording() {
    const TIME_S: f64 = 55_800.0;
    let rig = Rig::start(|options| equip(options, ELEMENTS));
    assert_eq!(rig.get("/api/satellites")["reason"], "the time of the signal is not known");
    replaying(&rig, TIME_S);
    let sky = rig.get("/api/satellites");
    assert_eq!(sky["time"], "2026-06-03T15:30:00Z");

    // The reference's vertical is geocentric, and up to 0.2° off.
    const TILT_DEG: f64 = 0.2;
    let elevation = |it: &Satellite, north: f64, east: f64| {
        let (latitude, longitude) = (ANTENNA.latitude + north, ANTENNA.longitude + east);
        it.elevation_deg(&Place::new(Position { latitude, longitude }, HEIGHT_M), TIME_S)
    };
    for satellite in Satellite::low().iter().chain(&Satellite::medium()) {
        let expected = elevation(satellite, 0.0, 0.0);
        let all = sky["satellites"].as_array().unwrap();
        let Some(listed) = all.iter().find(|it| it["number"] == satellite.number()) else {
            assert!(expected < TILT_DEG, "{}", satellite.number());
            continue;
        };
        assert!((listed["elevation_deg"].as_f64().unwrap() - expected).abs() < TILT_DEG);
        // A step of 1° raises a satellite by 1° or more, times the cosine of the azimuth's error.
        let (east, north) = listed["azimuth_deg"].as_f64().unwrap().to_radians().sin_cos();
        let east = east / ANTENNA.latitude.to_radians().cos();
        assert!(elevation(satellite, north, east) > expected + 0.9, "{listed}");
    }
}
