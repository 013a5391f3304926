//! Relayed and stored records: how they are counted, kept and alerted.

use lut406_message::Message;
use lut406_record::Record;
use lut406_station::{Entry, write_gpx};
use serde_json::json;

use crate::rig::*;
use crate::sky::{relayed, stored};

const HOUR_S: f64 = 3600.0;

/// Runs a test without a history, and with one.
fn both_ways(test: impl Fn(Rig)) {
    test(Rig::start(|_| {}));
    test(Rig::with_history(&tempfile::tempdir().unwrap().path().join("history.db")));
}

fn copies(time_s: f64) -> [Record; 3] {
    let copy = |late_s: f64| {
        let record = relayed(at(time_s + late_s, placed("45,6")));
        with(record, |burst| burst.frequency_hz = Some(1544.08e6 + 1e4 * late_s))
    };
    [0.0, 0.004, 0.045].map(copy)
}

#[test]
fn the_copies_of_a_burst_count_once() {
    both_ways(|rig| {
        let beacon = rig.hear([0.0, 50.0, 0.0].into_iter().flat_map(copies)).beacon();
        assert_eq!((&beacon["bursts"], &beacon["interval_s"]), (&json!(2), &json!(50.0)));
        assert_eq!((&beacon["route"], &beacon["last_direct"]), (&json!("relayed"), &json!(null)));
        let bursts = rig.get(&format!("/api/beacons/{}/bursts", unplaced().hex_id()));
        assert_eq!(bursts[0]["records"].as_array().unwrap().len(), 3);

        let beacon = rig.hear([at(99.9, placed("45,6"))]).hear(copies(100.0)).beacon();
        assert_eq!((&beacon["bursts"], &beacon["route"]), (&json!(3), &json!("direct")));
        assert_eq!(beacon["last_direct"], json!(time(99.9)));
    });
}

#[test]
fn the_count_stays_right_beyond_the_bursts_that_are_kept() {
    for has_clock in [true, false] {
        both_ways(|rig| {
            let live = (0..1003).flat_map(|n| copies(50.0 * f64::from(n)).into_iter().take(2));
            let all = [stored(at(-100.0, unplaced()))].into_iter().chain(live);
            rig.hear(all.map(|it| with(it, |burst| _ = burst.time.take_if(|_| !has_clock))));
            assert_eq!(rig.beacon()["bursts"], 1003, "{has_clock}");
        });
    }
}

#[test]
fn a_stored_message_is_no_burst_and_moves_no_live_beacon() {
    both_ways(|rig| {
        let beacon = rig.hear([0.0, 200.0].map(|s| stored(at(s, placed("10,20"))))).beacon();
        assert_eq!((&beacon["route"], &beacon["bursts"]), (&json!("stored"), &json!(0)));
        assert_eq!(
            (&beacon["stored"]["messages"], &beacon["position_time"]),
            (&json!(1), &json!(null))
        );
        assert_eq!(rig.get(&format!("/api/beacons?max_age_s={}", u32::MAX)), json!([]));
        let list = |name| rig.get(&format!("/api/beacons/{}/{name}", unplaced().hex_id()));
        assert_eq!((list("bursts"), &list("stored")[0]["time"]), (json!([]), &json!(time(0.0))));

        let later = [(400.0, placed("11,21")), (500.0, cancellation())];
        rig.hear([relayed(at(300.0, placed("45,6")))]);
        let beacon = rig.hear(later.map(|(s, message)| stored(at(s, message)))).beacon();
        assert_eq!(beacon["position"], json!({"latitude": 45.0, "longitude": 6.0}));
        assert_eq!((&beacon["bursts"], &beacon["cancelled"]), (&json!(1), &json!(false)));
        assert_eq!(beacon["last_heard"], json!(time(300.0)));
        assert_eq!(beacon["stored"]["messages"], 3);
    });
}

#[test]
fn a_stored_message_is_kept_once_until_no_satellite_can_still_have_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("history.db");
    for hours in [0.0, 1.7, 18.0, 0.0, 30.0] {
        Rig::with_history(&path).hear([stored(at(hours * HOUR_S, placed("45,6")))]);
    }
    let times: Vec<_> = read(&path, |_| {}).iter().map(|entry| entry.time).collect();
    assert_eq!(times, [time(0.0), time(30.0 * HOUR_S)]);
}

#[test]
fn stored_beacons_are_listed_last_and_as_many_as_are_asked_for() {
    let message = |number| Message::test_fgb(227, number, None).unwrap();
    let rig = Rig::start(|_| {});
    rig.hear([at(0.0, unplaced())]).hear((1..=50).map(|n| stored(at(n.into(), message(n)))));
    let page = rig.get(&format!("/page/beacons?limit=3&picked={}", message(7).hex_id()));
    let listed = page["beacons"].as_array().unwrap().iter().chain([&page["picked"]]);
    assert_eq!(
        listed.map(|it| it["hex_id"].clone()).collect::<Vec<_>>(),
        [unplaced(), message(50), message(49), message(7)].map(|it| json!(it.hex_id()))
    );
    assert_eq!(rig.get("/api/beacons").as_array().unwrap().len(), 51);
}

#[test]
fn a_stored_position_is_no_part_of_an_exported_track() {
    let records = [at(0.0, placed("45,6")), stored(at(9.0, placed("10,20")))];
    let mut gpx = Vec::new();
    write_gpx(&records.map(Entry::new), &mut gpx).unwrap();
    let gpx = String::from_utf8(gpx).unwrap();
    let lines: Vec<_> = gpx.lines().filter(|line| line.contains(r#"lat="10."#)).collect();
    assert!(
        lines.len() == 1 && lines[0].contains("<wpt") && lines[0].contains("(stored)"),
        "{gpx}"
    );
}

/// The reason, route and text of each call of a command, which must not depend on the history.
#[cfg(unix)]
fn calls(set: fn(&mut lut406_station::Options, Option<String>), records: &[Record]) -> Vec<String> {
    let [without, with] = [false, true].map(|has_history| {
        let folder = tempfile::tempdir().unwrap();
        let log = folder.path().join("calls");
        let line = r#"echo "$LUT406_ALERT $LUT406_ROUTE $LUT406_TEXT""#;
        let rig = Rig::start(|options| {
            options.history = has_history.then(|| folder.path().join("history.db"));
            set(options, Some(format!("{line} >> '{}'", log.display())));
        });
        rig.hear(records.to_vec());
        assert_eq!(rig.finish(), "");
        let calls = std::fs::read_to_string(log).unwrap_or_default();
        Vec::from_iter(calls.lines().map(|line| line.split(':').next().unwrap().to_owned()))
    });
    assert_eq!(without, with);
    with
}

#[cfg(unix)]
#[test]
fn a_relayed_beacon_alerts_only_on_request_and_never_silences_a_direct_one() {
    let sure = |s, place| at(s, no_self_test(placed(place)));
    let records = [
        stored(at(0.0, placed("10,20"))),
        stored(at(1.0, placed("11,21"))),
        relayed(sure(50.0, "45,6")),
        relayed(sure(50.02, "45,6")),
        sure(100.0, "45,6"),
        stored(at(150.0, placed("12,22"))),
        stored(at(160.0, cancellation())),
    ];
    let direct = "distress direct DISTRESS";
    assert_eq!(calls(|options, command| options.alert_command = command, &records), [direct]);
    let asked = |options: &mut lut406_station::Options, command| {
        (options.alert_command, options.alert_relayed) = (command, true);
    };
    let expected = [
        "distress stored DISTRESS OR SELF-TEST, stored by a satellite, perhaps hours ago",
        "distress relayed DISTRESS, relayed by satellite",
        direct,
    ];
    assert_eq!(calls(asked, &records), expected);
    assert_eq!(calls(asked, &records[4..]), [direct], "what is stored is no news of a live beacon");
}

#[cfg(unix)]
#[test]
fn the_burst_command_is_not_run_for_a_stored_repeat() {
    let records = [0.0, 200.0].map(|s| stored(at(s, test_coded())));
    let calls = calls(|options, command| options.burst_command = command, &records);
    assert_eq!(calls, [" stored Test, stored by a satellite, perhaps hours ago"]);
}
