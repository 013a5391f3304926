//! Beacons that repeat and cannot be read.

use std::fs;
use std::path::Path;

use lut406_record::{Burst, Diagnosis, Record, Unread, UnreadKind, UnreadReason};
use lut406_station::{Retention, Role, UnreadBeacons};
use rusqlite::Connection;
use serde_json::{Value, json};

use crate::rig::*;

const HZ: f64 = 406.04e6;

fn weak(seconds: f64) -> Unread {
    let mut diagnosis = Diagnosis::new(UnreadKind::Beacon, UnreadReason::Weak);
    (diagnosis.generation, diagnosis.guessed_id) = (Some(1), Some("1C7C000002FFBFF".into()));
    let mut burst = Burst::new(seconds);
    (burst.time, burst.cn0_dbhz) = (Some(time(seconds)), Some(28.0));
    (burst.frequency_hz, burst.frequency_is_absolute) = (Some(HZ), true);
    Unread::new(diagnosis, burst)
}

fn changed(seconds: f64, change: impl FnOnce(&mut Unread)) -> Unread {
    let mut unread = weak(seconds);
    change(&mut unread);
    unread
}

fn sound(seconds: f64) -> Record {
    with(at(seconds, no_self_test(unplaced())), |burst| burst.frequency_hz = Some(HZ + 20.0))
}

fn hear(rig: &Rig, seconds: &[f64]) -> Value {
    seconds.iter().for_each(|&at| rig.station.hear_unread(&mut weak(at)));
    rig.get("/api/unread")
}

/// A station on `folder`'s history, whose alerts go to its file `log`.
fn alerting(folder: &Path, role: Role, alert_unread: bool) -> Rig {
    Rig::start(|options| {
        options.history = Some(folder.join("history.db"));
        let log = folder.join("log");
        options.alert_command = Some(format!("echo $LUT406_ALERT >> '{}'", log.display()));
        (options.role, options.alert_unread) = (role, alert_unread);
    })
}

fn alerts(folder: &Path) -> String {
    fs::read_to_string(folder.join("log")).unwrap_or_default()
}

#[test]
fn only_a_repeat_on_a_beacons_schedule_and_frequency_is_an_event() {
    let repeats = |second: Unread| {
        let mut beacons = UnreadBeacons::default();
        !beacons.hear(&weak(0.0)) && beacons.hear(&second)
    };
    assert_eq!([4.9, 28.0, 48.0, 103.0, 195.0].map(|at| repeats(weak(at))), [true; 5]);
    assert_eq!([0.0, 2.0, 7.0, 44.0, 70.0, 900.0].map(|at| repeats(weak(at))), [false; 6]);
    assert!(!repeats(changed(50.0, |it| it.burst.frequency_hz = Some(HZ + 3e3))));
    assert!(!repeats(changed(50.0, |it| it.unread.generation = Some(2))));
    assert!(!repeats(changed(50.0, |it| it.unread.kind = UnreadKind::Signal)));
}

#[test]
fn the_weaker_bursts_of_a_beacon_that_is_read_are_no_event_but_another_beacons_are() {
    let rig = Rig::start(|_| {});
    rig.hear([sound(0.0)]);
    assert_eq!(hear(&rig, &[50.0, 100.0, 150.0, 200.0, 250.0, 300.0, 350.0]), json!([]));
    // Ten seconds after a burst would suit an ELT(DT), had it not slowed to 50 s.
    rig.hear([sound(400.0)]);
    for at in [450.0, 500.0] {
        hear(rig.hear([sound(at)]), &[at + 10.0]);
    }
    let events = rig.hear([sound(550.0)]).get("/api/unread");
    assert_eq!((&events[0]["bursts"], &events[0]["read_as"]), (&json!(2), &Value::Null));
}

#[test]
fn an_event_ends_when_a_beacon_that_was_lost_long_ago_is_read_again() {
    let rig = Rig::start(|_| {});
    assert_eq!(hear(rig.hear([sound(0.0)]), &[5000.0, 5050.0])[0]["bursts"], 2);
    assert_eq!(rig.hear([sound(5100.0)]).get("/api/unread")[0]["read_as"], unplaced().hex_id());
}

#[test]
fn a_self_test_that_was_read_accounts_for_nothing_else() {
    let rig = Rig::start(|_| {});
    rig.hear([with(at(0.0, self_test(unplaced())), |burst| burst.frequency_hz = Some(HZ))]);
    assert_eq!(hear(&rig, &[50.0, 100.0])[0]["bursts"], 2);
}

#[test]
fn an_event_is_kept_over_a_restart_and_ends_when_its_beacon_is_read() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("history.db");
    let rig = Rig::with_history(&path);
    let before = hear(&rig, &[0.0, 50.0, 150.0]);
    assert_eq!((rig.get("/api/beacons"), rig.finish()), (json!([]), String::new()));

    let rig = Rig::with_history(&path);
    assert_eq!(hear(&rig, &[0.0, 50.0]), before);
    let events = hear(&rig, &[1000.0]);
    assert_eq!((events.as_array().unwrap().len(), &events[0]["bursts"]), (1, &json!(4)));
    let levels = rig.get(&format!("/api/unread/{}/levels", events[0]["event"].as_str().unwrap()));
    assert_eq!(levels[3]["cn0_dbhz"], 28.0);
    rig.hear([sound(1050.0)]);
    rig.finish();

    let rig = Rig::with_history(&path);
    assert_eq!(rig.get("/api/unread")[0]["read_as"], unplaced().hex_id());
    let mut retention = Retention::default();
    retention.since = Some(time(100.0));
    retention.prune(&path).unwrap();
    wait_until(|| rig.get("/api/unread")[0]["bursts"] == 2);
}

#[cfg(unix)]
#[test]
fn an_event_alerts_once_and_only_on_request_and_a_self_test_never() {
    let folder = tempfile::tempdir().unwrap();
    let run = |alert_unread, seconds: [f64; 2], self_test| {
        let rig = alerting(folder.path(), Role::Receiver, alert_unread);
        for at in seconds {
            rig.station.hear_unread(&mut changed(at, |it| it.unread.self_test = self_test));
        }
        rig.finish();
        alerts(folder.path())
    };
    assert_eq!(run(false, [0.0, 50.0], None), "");
    assert_eq!(run(true, [120.0, 170.0], Some(true)), "");
    assert_eq!(run(true, [200.0, 250.0], None), "unread\n");
    assert_eq!(run(true, [300.0, 350.0], None), "unread\n");
}

#[cfg(unix)]
#[test]
fn a_collector_follows_and_alerts_on_the_events_of_a_shared_history() {
    let folder = tempfile::tempdir().unwrap();
    let collector = alerting(folder.path(), Role::Collector, true);
    hear(&Rig::with_history(&folder.path().join("history.db")), &[0.0, 50.0, 100.0]);
    wait_until(|| collector.get("/api/unread")[0]["bursts"] == 3);
    wait_until(|| !alerts(folder.path()).is_empty());
    collector.finish();
    assert_eq!(alerts(folder.path()), "unread\n");
}

#[test]
fn histories_of_versions_1_and_2_are_upgraded_to_hold_events() {
    let samples: [&[u8]; 2] =
        [include_bytes!("../samples/history-v1.db"), include_bytes!("../samples/history-v2.db")];
    for sample in samples {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("history.db");
        fs::write(&path, sample).unwrap();
        let records = read(&path, |_| {});
        hear(&Rig::with_history(&path), &[0.0, 50.0]);
        assert_eq!(Rig::with_history(&path).get("/api/unread")[0]["bursts"], 2);
        assert_eq!(read(&path, |_| {}), records);
        let db = Connection::open(&path).unwrap();
        assert_eq!(db.query_one("PRAGMA user_version", [], |row| row.get(0)), Ok(5));
    }
}

/// The sample is never made again. It has one record, three bursts of a damaged beacon, and the alert
/// for those, which is owed.
#[cfg(unix)]
#[test]
fn opens_a_history_of_version_3_whole_and_sends_what_it_owes() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("history.db");
    fs::write(&path, include_bytes!("../samples/history-v3.db")).unwrap();
    let rig = alerting(folder.path(), Role::Collector, true);
    let event = rig.get("/api/unread")[0].clone();
    assert_eq!((&event["bursts"], &event["reason"]), (&json!(3), &json!("damaged")));
    assert_eq!(event["heard_by"][0]["station"], "ridge");
    wait_until(|| !alerts(folder.path()).is_empty());
    rig.finish();
    assert_eq!((alerts(folder.path()).as_str(), read(&path, |_| {}).len()), ("unread\n", 1));
}

#[test]
fn matches_of_an_expected_beacon_are_its_levels_and_raise_no_alert() {
    let folder = tempfile::tempdir().unwrap();
    let (db, alerts) = (folder.path().join("db"), folder.path().join("alerts"));
    let start = || {
        Rig::start(|options| {
            (options.history, options.alert_unread) = (Some(db.clone()), true);
            options.alert_command = Some(format!("touch {}", alerts.display()));
        })
    };
    let (rig, hex_id) = (start(), unplaced().hex_id().to_owned());
    for seconds in [0.0, 50.0, 100.0] {
        let mut diagnosis = Diagnosis::new(UnreadKind::Expected, UnreadReason::Weak);
        diagnosis.expected_id = Some(hex_id.clone());
        rig.station
            .hear_unread(&mut Unread::new(diagnosis, at(seconds, unplaced()).burst.unwrap()));
    }
    rig.finish();
    let rig = start();
    let levels = rig.get(&format!("/api/beacons/{hex_id}/levels"));
    assert_eq!((&levels[2]["time"], &levels[2]["matched"]), (&json!(time(100.0)), &json!(true)));
    assert_eq!([rig.get("/api/beacons"), rig.get("/api/unread")], [json!([]), json!([])]);
    rig.finish();
    assert!(!alerts.exists());
}
