use std::fs;
use std::ops::ControlFlow;
use std::path::PathBuf;

use lut406_message::Category;
use lut406_station::{Error, Filter, History, Options, Role, Station};
use rusqlite::Connection;
use serde_json::json;
use tempfile::TempDir;

use crate::rig::*;

/// The name would mean something else in a URI.
fn scratch() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("höhe #1 100%.db");
    (folder, path)
}

#[test]
fn a_recording_replayed_again_is_not_doubled_but_another_is_kept() {
    let (_folder, path) = scratch();
    let clockless = |cn0_dbhz| {
        with(at(0.123_456_789_012, test_coded()), |burst| {
            (burst.time, burst.cn0_dbhz) = (None, Some(cn0_dbhz))
        })
    };
    let records =
        [at(0.0, unplaced()), heard_by("ridge", at(0.0, unplaced())), clockless(40.123_456)];
    for _ in 0..2 {
        Rig::with_history(&path).hear(records.clone());
        assert_eq!(read(&path, |_| {}).len(), 3);
    }
    // Other settings move the time of arrival a little.
    Rig::with_history(&path).hear([at(0.001, unplaced()), clockless(40.3)]);
    assert_eq!(read(&path, |_| {}).len(), 4);
}

#[test]
fn filters_by_time_id_station_and_category() {
    let (_folder, path) = scratch();
    let records =
        [at(100.0, unplaced()), heard_by("o'hare", at(0.0, test_coded())), at(50.0, unplaced())];
    Rig::with_history(&path).hear(records);
    let times = |change: fn(&mut Filter)| -> Vec<f64> {
        read(&path, change)
            .iter()
            .map(|entry| entry.time.duration_since(time(0.0)).as_secs_f64())
            .collect()
    };
    assert_eq!(times(|_| {}), [0.0, 50.0, 100.0]);
    assert_eq!(times(|f| (f.since, f.until) = (Some(time(50.0)), Some(time(100.0)))), [50.0]);
    assert_eq!(times(|f| f.id_prefixes = vec![unplaced().hex_id()[..8].into()]), [50.0, 100.0]);
    assert_eq!(times(|f| f.station = Some("o'hare".into())), [0.0]);
    assert_eq!(times(|f| f.categories = vec![Category::Distress]), [50.0, 100.0]);
}

#[test]
fn a_restart_counts_the_bursts_that_it_does_not_load() {
    let (_folder, path) = scratch();
    Rig::with_history(&path).hear([at(0.0, orbitography())]);
    let copy = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1199)
        INSERT INTO records (time_us, has_clock, hex_id, record)
        SELECT time_us + i * 30000000, 1, hex_id, json_set(record, '$.burst.time',
            strftime('%FT%TZ', time_us / 1000000 + i * 30, 'unixepoch'))
        FROM n, records WHERE id = 1";
    Connection::open(&path).unwrap().execute(copy, []).unwrap();
    let beacon = Rig::with_history(&path)
        .hear([at(0.0, orbitography()), at(36_000.0, orbitography())])
        .beacon();
    assert_eq!((&beacon["bursts"], &beacon["first_heard"]), (&json!(1201), &json!(time(0.0))));
}

#[test]
fn a_collector_follows_what_a_receiver_stores() {
    let (_folder, path) = scratch();
    let collector = Rig::start(|options| {
        (options.history, options.role) = (Some(path.clone()), Role::Collector)
    });
    Rig::with_history(&path).hear([at(0.0, unplaced()), at(50.0, unplaced())]);
    wait_until(|| collector.beacon()["bursts"] == 2);
}

#[test]
fn records_wait_out_a_lock() {
    let (_folder, path) = scratch();
    let rig = Rig::with_history(&path);
    let other = Connection::open(&path).unwrap();
    other.execute_batch("BEGIN EXCLUSIVE").unwrap();
    assert_eq!(rig.hear([at(0.0, unplaced()), at(50.0, unplaced())]).beacon()["bursts"], 2);
    wait_until(|| rig.notices().contains("locked; records wait in memory"));
    drop(other);
    wait_until(|| rig.notices().contains("up to date again"));
    assert_eq!(read(&path, |_| {}).len(), 2);
}

#[test]
fn a_damaged_row_costs_only_itself() {
    let (_folder, path) = scratch();
    Rig::with_history(&path).hear([at(0.0, unplaced()), at(50.0, unplaced())]);
    Connection::open(&path)
        .unwrap()
        .execute("UPDATE records SET record = '{' WHERE id = 1", [])
        .unwrap();
    let damaged =
        History::open(&path).unwrap().read(&Filter::default(), |_| ControlFlow::Continue(()));
    assert_eq!(damaged.unwrap(), 1);
    let rig = Rig::with_history(&path);
    assert_eq!(rig.beacon()["bursts"], 1);
    assert!(rig.finish().contains("damaged rows skipped in the history: 1"));
}

#[test]
fn leaves_other_files_alone() {
    let (_folder, path) = scratch();
    let refusal = || {
        let before = fs::read(&path).unwrap();
        let mut options = Options::default();
        options.history = Some(path.clone());
        let error = Station::start(options, |_| {}).err().unwrap();
        assert_eq!(History::open(&path).unwrap_err().to_string(), error.to_string());
        assert_eq!(fs::read(&path).unwrap(), before);
        fs::remove_file(&path).unwrap();
        error
    };
    assert!(matches!(History::open(&path), Err(Error::NoHistory(_))) && !path.exists());
    fs::write(&path, "a recording, named by mistake").unwrap();
    assert!(matches!(refusal(), Error::NotHistory(_)));
    Connection::open(&path).unwrap().execute_batch("CREATE TABLE records (title)").unwrap();
    assert!(matches!(refusal(), Error::NotHistory(_)));
    Rig::with_history(&path);
    Connection::open(&path).unwrap().execute_batch("PRAGMA user_version = 99").unwrap();
    assert!(matches!(refusal(), Error::NewerSchema { version: 99, .. }));
}

/// The sample was written by release 0.1.0, and is never made again.
#[test]
fn opens_and_extends_a_history_of_version_1() {
    let (_folder, path) = scratch();
    fs::write(&path, include_bytes!("../samples/history-v1.db")).unwrap();
    let entries = read(&path, |_| {});
    let brief = |entry: &lut406_station::Entry| {
        let message = &entry.record.message;
        let position = message.position().map_or("-".into(), |position| position.to_string());
        format!("{:.0} {} {} {position}\n", entry.time, message.hex_id(), message.category())
    };
    assert_eq!(
        entries.iter().map(brief).collect::<String>(),
        include_str!("../samples/history-v1.txt")
    );
    assert!(entries.iter().all(|entry| entry.record.confirmed().is_none()));
    let again = entries.iter().map(|entry| entry.record.clone());
    assert_eq!(Rig::with_history(&path).hear(again).hear([at(0.0, unplaced())]).notices(), "");
    assert_eq!(read(&path, |_| {}).len(), entries.len() + 1);
}

/// The sample was written by release 0.1.1, and is never made again. It has three direct bursts,
/// eight relayed copies of another, and an alert that is owed.
#[test]
fn opens_a_history_of_version_2_whole_and_sends_what_it_owes() {
    let (folder, path) = scratch();
    fs::write(&path, include_bytes!("../samples/history-v2.db")).unwrap();
    let rows = "SELECT json_group_array(json(record) ORDER BY time_us) FROM records";
    let rows: String =
        Connection::open(&path).unwrap().query_one(rows, [], |it| it.get(0)).unwrap();
    let stored: Vec<serde_json::Map<_, _>> = serde_json::from_str(&rows).unwrap();

    let log = folder.path().join("log");
    let rig = Rig::start(|options| {
        options.history = Some(path.clone());
        options.alert_command = Some(format!("echo $LUT406_ID >> '{}'", log.display()));
    });
    wait_until(|| log.exists());
    rig.finish();
    assert_eq!(fs::read_to_string(&log).unwrap(), "2024F72524FFBFF\n");

    let entries = read(&path, |_| {});
    assert_eq!((stored.len(), entries.len()), (11, 11));
    for (fields, entry) in stored.iter().zip(entries) {
        let record = json!(entry.record);
        fields.iter().for_each(|(name, value)| assert_eq!(&record[name], value, "{name}"));
    }
}

#[test]
fn doubts_are_stored_and_restored() {
    let (_folder, path) = scratch();
    let records = [
        judged(at(0.0, unplaced()), Some(false)),
        judged(at(50.0, no_self_test(unplaced())), Some(true)),
    ];
    let rig = Rig::with_history(&path);
    rig.hear(records.clone());
    rig.finish();
    let stored: Vec<_> = read(&path, |_| {}).into_iter().map(|entry| entry.record).collect();
    assert_eq!(stored, records);
    assert!(stored[0].may_be_self_test() && !stored[1].may_be_self_test());
}
