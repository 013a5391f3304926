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
    let expected: Vec<_> =
        expected.iter().map(|&(why, i)| (why.to_owned(), records[i].clone())).collect();
    assert_eq!(alerts, expected);
}

#[test]
fn alerts_on_distress_first_position_and_cancellation() {
    let messages = [
        unplaced(),
        unplaced(),
        placed("45,6"),
        placed("46,6"),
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
fn a_hanging_command_holds_up_no_other_alert_and_is_reported() {
    let command = r#"[ "$LUT406_ALERT" = distress ] && sleep 1000; exit 3"#;
    let rig = Rig::start(|options| options.alert_command = Some(command.into()));
    rig.hear([at(0.0, unplaced()), at(50.0, placed("45,6"))]);
    wait_until(|| rig.notices().contains("(position) failed (exit status: 3)"));
    assert!(rig.get("/api/status")["problems"][0].as_str().unwrap().contains("alert command"));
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
