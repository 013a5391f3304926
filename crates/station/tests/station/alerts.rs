use std::path::Path;

use lut406_record::Record;

use crate::rig::*;

/// The reason and the record of each alert, from a station that keeps its history in `folder`.
fn alerts_in(folder: &Path, records: impl IntoIterator<Item = Record>) -> Vec<(String, Record)> {
    let log = folder.join("alerts");
    std::fs::write(&log, "").unwrap();
    let rig = Rig::start(|options| {
        options.history = Some(folder.join("history.db"));
        options.alert_command =
            Some(format!(r#"printf '%s %s\n' "$LUT406_ALERT" "$(cat)" >> '{}'"#, log.display()));
    });
    rig.hear(records);
    assert_eq!(rig.finish(), "");
    let parse = |(reason, json): (&str, &str)| (reason.into(), serde_json::from_str(json).unwrap());
    std::fs::read_to_string(log)
        .unwrap()
        .lines()
        .filter_map(|line| line.split_once(' '))
        .map(parse)
        .collect()
}

fn assert_alerts(records: &[Record], expected: &[(&str, usize)]) {
    let alerts = alerts_in(tempfile::tempdir().unwrap().path(), records.to_vec());
    let index = |told: &Record| records.iter().position(|record| record == told).unwrap();
    let alerts: Vec<_> = alerts.iter().map(|(why, told)| (why.as_str(), index(told))).collect();
    assert_eq!(alerts, expected);
}

#[test]
fn alerts_on_distress_first_position_and_cancellation() {
    let messages = [
        unplaced(),
        unplaced(),
        placed("45,6"),
        placed("45.04,6"),
        cancellation(),
        cancellation(),
        unplaced(),
    ];
    let records: Vec<_> =
        (0..).zip(messages).map(|(i, message)| at(f64::from(i) * 50.0, message)).collect();
    assert_alerts(&records, &[("distress", 0), ("position", 2), ("cancelled", 4), ("distress", 6)]);
}

#[test]
fn never_alerts_on_a_test() {
    let messages = [
        self_test(placed("45,6")),
        test_coded(),
        orbitography(),
        self_test(cancellation()),
        placed("45,6"),
    ];
    let records: Vec<_> =
        (0..).zip(messages).map(|(i, message)| at(f64::from(i), message)).collect();
    assert_alerts(&records, &[("distress", 4)]);
}

#[test]
fn a_late_record_does_not_revive_a_cancelled_alert_but_a_new_day_does() {
    let late = heard_by("ridge", at(50.0, unplaced()));
    let records = [at(0.0, unplaced()), at(100.0, cancellation()), late, at(90_000.0, unplaced())];
    assert_alerts(&records, &[("distress", 0), ("cancelled", 1), ("distress", 3)]);
}

#[test]
fn a_station_with_a_wrong_date_does_not_silence_the_others() {
    let ahead = |seconds: f64| heard_by("ahead", at(seconds + 1e8, unplaced()));
    let records = [ahead(0.0), at(90_000.0, unplaced()), ahead(50.0), at(90_050.0, unplaced())];
    assert_alerts(&records, &[("distress", 0), ("distress", 1)]);
}

#[test]
fn a_restart_repeats_no_alert() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(alerts_in(folder.path(), [at(0.0, unplaced())]).len(), 1);
    assert_eq!(alerts_in(folder.path(), [at(0.0, unplaced()), at(50.0, unplaced())]), []);
}

#[test]
fn text_in_a_record_stays_text() {
    assert_alerts(&[heard_by("$(exit 1)'; exit 1; '`x`", at(0.0, unplaced()))], &[("distress", 0)]);
}

#[test]
fn a_hanging_command_stops_no_later_alert_and_is_reported() {
    let command = r#"[ "$LUT406_ALERT" = distress ] && sleep 1000; exit 3"#;
    let rig = Rig::start(|options| options.alert_command = Some(command.into()));
    rig.hear([at(0.0, unplaced()), at(50.0, placed("45,6"))]);
    wait_until(|| rig.notices().contains("(position) failed (exit status: 3)"));
    assert!(rig.get("/api/status")["problems"].to_string().contains("alert command"));
    assert!(rig.finish().contains("(distress) did not finish and was ended"));
}

#[test]
fn an_unknown_mode_alerts_and_so_does_the_first_sure_distress_after_it() {
    let sure = |seconds| at(seconds, no_self_test(unplaced()));
    let records = [at(0.0, unplaced()), sure(50.0), at(100.0, unplaced()), sure(150.0)];
    assert_eq!(records[0].message.self_test(), None);
    assert_alerts(&records, &[("distress", 0), ("distress", 1)]);
}

#[test]
fn the_command_is_told_whether_the_record_is_confirmed() {
    for (confirmed, value) in [(Some(true), "true"), (Some(false), "false"), (None, "")] {
        let record = judged(at(0.0, unplaced()), confirmed);
        assert_alerts(std::slice::from_ref(&record), &[("distress", 0)]);
        let command = format!(r#"[ "${{LUT406_CONFIRMED-unset}}" = "{value}" ]"#);
        let rig = Rig::start(|options| options.alert_command = Some(command));
        rig.hear([record]);
        assert_eq!(rig.finish(), "");
    }
}

/// 0.04° of latitude is 4.4 km, and an ELT(DT)'s coarse grid has steps of 56 km.
#[test]
fn a_position_is_news_when_it_is_finer_or_five_kilometres_from_the_last_alert() {
    let messages = [
        partial(placed("45.2,6.2")),
        placed("45.2,6.2"),
        placed("45.24,6.2"),
        partial(placed("45.24,6.2")),
        partial(placed("45.26,6.2")),
        placed("45.28,6.2"),
        partial(placed("46.1,6.2")),
        placed("46.1,6.2"),
    ];
    let records: Vec<_> =
        (0..).zip(messages).map(|(i, message)| at(f64::from(i) * 50.0, message)).collect();
    let positions = [1, 5, 6, 7].map(|i| ("position", i));
    assert_alerts(&records, &[&[("distress", 0)], &positions[..]].concat());
}

#[test]
fn a_late_record_does_not_move_the_pin_back() {
    let late = heard_by("ridge", at(50.0, placed("44,6")));
    assert_alerts(&[at(0.0, placed("45,6")), at(100.0, placed("45,6")), late], &[("distress", 0)]);
}

#[test]
fn an_alert_that_always_fails_blocks_no_later_one_and_an_old_pin_never_follows_a_newer() {
    let folder = tempfile::tempdir().unwrap();
    let (up, log) = (folder.path().join("up"), folder.path().join("log"));
    let command = format!(
        r#"case $LUT406_TEXT in *"at 47."*) ;; *) [ -e {up:?} ] || exit 1 ;; esac; echo "$LUT406_TEXT" >> {log:?}"#
    );
    let rig = Rig::start(|options| options.alert_command = Some(command));
    rig.hear([at(0.0, placed("45,6")), at(50.0, placed("46,6")), at(100.0, placed("47,6"))]);
    wait_until(|| log.exists());
    std::fs::write(up, "").unwrap();
    rig.finish();
    let log = std::fs::read_to_string(log).unwrap();
    let told: Vec<_> = log.lines().collect();
    assert!(told.len() == 2 && told[1].starts_with("DISTRESS OR SELF-TEST (delayed"), "{log}");
}

#[test]
fn the_text_is_one_line_that_names_its_doubts() {
    let record = heard_by("ri\ndge", judged(at(0.0, no_self_test(placed("45,6"))), Some(false)));
    let rig = Rig::start(|options| {
        options.alert_command = Some(format!(r#"[ "$LUT406_TEXT" = "{TEXT}" ]"#))
    });
    const TEXT: &str = "DISTRESS (unconfirmed): 1C721CA277BFDFF, at 45.00000, 6.00000; ELT(DT), aircraft address 3944EF, France (227); \
        heard 2026-06-03 08:00:00 UTC by ri dge https://www.openstreetmap.org/?mlat=45.00000&mlon=6.00000";
    rig.hear([record]);
    assert_eq!(rig.finish(), "");
}

/// What is stored as heard half an hour from now is what a clock that has been set back leaves.
#[test]
fn a_clock_that_is_set_back_loses_no_alert_and_freezes_no_position() {
    let folder = tempfile::tempdir().unwrap();
    let (now, path) = (jiff::Timestamp::now(), folder.path().join("history.db"));
    let ago = |seconds, message| {
        with(at(0.0, message), |burst| {
            burst.time = Some(now - jiff::SignedDuration::from_secs(seconds))
        })
    };
    assert_eq!(alerts_in(folder.path(), [ago(0, placed("45,6"))]).len(), 1);
    let ahead = format!(
        "UPDATE records SET time_us = time_us + 1800000000; UPDATE told SET state = replace(state, '{now}', '{}')",
        now + jiff::SignedDuration::from_mins(30)
    );
    rusqlite::Connection::open(&path).unwrap().execute_batch(&ahead).unwrap();
    let alerts = alerts_in(folder.path(), [ago(20, placed("46,6")), ago(10, cancellation())]);
    assert_eq!(alerts.iter().map(|(why, _)| why).collect::<Vec<_>>(), ["position", "cancelled"]);
    let beacon = Rig::with_history(&path).beacon();
    assert!(beacon["position"]["latitude"] == 46.0 && beacon["cancelled"] == true, "{beacon}");
}

/// Two stations on one history, whose command notes each reason once `gate` has let it pass.
fn two_stations(folder: &Path, gate: &str) -> [Rig; 2] {
    let command =
        format!(r#"cd {folder:?}; {gate}; echo "$LUT406_ALERT $LUT406_OVERTAKEN" >> log"#);
    [(); 2].map(|()| {
        Rig::start(|options| {
            (options.history, options.alert_command) =
                (Some(folder.join("history.db")), Some(command.clone()))
        })
    })
}

fn log_in(folder: &Path) -> String {
    std::fs::read_to_string(folder.join("log")).unwrap_or_default()
}

#[test]
fn a_slow_command_keeps_a_beacon_s_alerts_in_order_in_two_processes_too() {
    let folder = tempfile::tempdir().unwrap();
    let rigs = two_stations(folder.path(), r#"[ $LUT406_ALERT = distress ] && sleep 3"#);
    rigs[0].hear([at(0.0, unplaced()), at(50.0, cancellation())]);
    drop(rigs);
    assert_eq!(log_in(folder.path()), "distress false\ncancelled false\n");
}

#[test]
fn after_an_outage_the_oldest_goes_first_though_a_newer_is_due_sooner() {
    let folder = tempfile::tempdir().unwrap();
    let [rig, _] = two_stations(folder.path(), "[ -e up ] || exit 1");
    rig.hear([at(0.0, unplaced())]);
    wait_until(|| rig.notices().contains("(distress) failed"));
    rig.hear([at(50.0, cancellation())]);
    wait_until(|| rig.notices().contains("(cancelled) failed"));
    std::fs::write(folder.path().join("up"), "").unwrap();
    wait_until(|| log_in(folder.path()).lines().count() == 2);
    assert_eq!(log_in(folder.path()), "distress false\ncancelled false\n");
}

#[test]
fn an_alert_that_was_overtaken_still_says_so_after_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    let [rig, _] = two_stations(folder.path(), "[ $LUT406_ALERT = cancelled ] || exit 1");
    rig.hear([at(0.0, unplaced()), at(50.0, cancellation())]);
    rig.finish();
    drop(two_stations(folder.path(), "true"));
    assert_eq!(log_in(folder.path()), "cancelled false\ndistress true\n");
}

#[test]
fn a_history_that_is_moved_away_costs_no_alert() {
    let folder = tempfile::tempdir().unwrap();
    let [rig, _] = two_stations(folder.path(), "[ -e up ] || exit 1");
    rig.hear([at(0.0, placed("45,6"))]);
    wait_until(|| rig.notices().contains("(distress) failed"));
    for name in ["history.db-wal", "history.db-shm", "history.db"] {
        std::fs::remove_file(folder.path().join(name)).unwrap();
    }
    wait_until(|| rig.notices().contains("was moved or removed"));
    std::fs::write(folder.path().join("up"), "").unwrap();
    wait_until(|| log_in(folder.path()).contains("distress"));
    rig.hear([at(50.0, cancellation())]);
    wait_until(|| log_in(folder.path()).contains("cancelled"));
    assert_eq!(read(&folder.path().join("history.db"), |_| {}).len(), 1);
}

#[test]
fn a_locked_history_repeats_no_alert_after_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    two_stations(folder.path(), "true")[0].hear([at(0.0, placed("45,6"))]);
    let [rig, _] = two_stations(folder.path(), "true");
    let lock = rusqlite::Connection::open(folder.path().join("history.db")).unwrap();
    lock.execute_batch("BEGIN IMMEDIATE").unwrap();
    rig.hear([at(50.0, placed("46,6"))]);
    drop(lock);
    rig.finish();
    assert_eq!(log_in(folder.path()), "distress false\nposition false\n");
}
