use lut406_record::Record;
use serde_json::{Value, json};

use crate::rig::*;

fn beacon_after(records: impl IntoIterator<Item = Record>) -> Value {
    Rig::start(|_| {}).hear(records).beacon()
}

#[test]
fn follows_a_beacon_whose_records_come_out_of_order() {
    let burst = |seconds: f64, place| {
        with(at(seconds, placed(place)), |burst| burst.cn0_dbhz = Some(35.0 + seconds / 20.0))
    };
    let beacon = beacon_after([
        burst(200.0, "45.2,6"),
        burst(0.0, "45,6"),
        burst(100.0, "45.1,6"),
        burst(50.0, "45,6"),
    ]);
    assert_eq!(beacon["bursts"], 4);
    assert_eq!(
        (&beacon["first_heard"], &beacon["last_heard"]),
        (&json!(time(0.0)), &json!(time(200.0)))
    );
    assert_eq!(beacon["interval_s"], 50.0);
    assert_eq!(beacon["position"], json!({"latitude": 45.2, "longitude": 6.0}));
    assert_eq!(beacon["track"].as_array().unwrap().len(), 3);
    assert_eq!(beacon["heard_by"][0]["trend"], "rising");
}

#[test]
fn a_recording_without_a_clock_still_gives_the_interval() {
    let records = [1.0, 51.0, 101.0].map(|s| with(at(s, unplaced()), |burst| burst.time = None));
    let beacon = beacon_after(records);
    assert_eq!((&beacon["bursts"], &beacon["interval_s"]), (&json!(3), &json!(50.0)));
}

#[test]
fn a_partial_record_replaces_a_position_only_when_the_beacon_has_moved() {
    let rig = Rig::start(|_| {});
    let fine = json!({"latitude": 45.1, "longitude": 6.1});
    let beacon =
        rig.hear([at(0.0, placed("45.1,6.1")), at(50.0, partial(placed("45.1,6.1")))]).beacon();
    assert_eq!((&beacon["position"], &beacon["position_is_coarse"]), (&fine, &json!(false)));

    let beacon = rig.hear([at(100.0, partial(placed("45.1,6.6")))]).beacon();
    assert_eq!(beacon["position"], json!({"latitude": 45.0, "longitude": 6.5}));
    assert_eq!(beacon["position_is_coarse"], true);
    assert_eq!(beacon["replaced_position"]["longitude"], 6.1);
}

#[test]
fn a_complete_message_without_its_offset_is_coarse_too() {
    let rotating = elt(|fields| {
        fields.position = Some("45.1,6.1".parse().unwrap());
        fields.rotating_operator = Some("AFR".into());
    });
    let rig = Rig::start(|_| {});
    assert_eq!(rig.hear([at(0.0, rotating.clone())]).beacon()["position_is_coarse"], true);
    let beacon = rig.hear([at(5.0, placed("45.1,6.1")), at(10.0, rotating)]).beacon();
    assert_eq!(beacon["position"], json!({"latitude": 45.1, "longitude": 6.1}));
}

#[test]
fn a_self_test_neither_hides_an_emergency_nor_lends_it_a_position() {
    let test = |seconds| at(seconds, self_test(placed("45,6")));
    let beacon = beacon_after([test(0.0), at(50.0, unplaced()), test(100.0)]);
    assert_eq!((&beacon["category"], &beacon["position"]), (&json!("distress"), &Value::Null));
}

#[test]
fn a_new_emergency_does_not_inherit_from_the_last() {
    let old = [at(0.0, placed("45,6")), at(50.0, cancellation())];
    let rig = Rig::start(|_| {});
    assert_eq!(rig.hear(old).beacon()["cancelled"], true);
    let beacon = rig.hear([at(86_400.0, unplaced())]).beacon();
    assert_eq!((&beacon["cancelled"], &beacon["position"]), (&json!(false), &Value::Null));
}

#[test]
fn tells_the_categories_apart() {
    for (message, category) in [
        (unplaced(), "distress"),
        (self_test(unplaced()), "self_test"),
        (test_coded(), "test"),
        (orbitography(), "orbitography"),
    ] {
        assert_eq!(beacon_after([at(0.0, message)])["category"], category);
    }
}

#[test]
fn one_burst_heard_twice_is_one_burst_and_takes_the_better_record() {
    let rig = Rig::start(|_| {});
    let message = placed("45.1,6.1");
    let beacon = rig
        .hear([
            heard_by("ridge", at(0.0, partial(message.clone()))),
            heard_by("valley", at(0.8, message.clone())),
            heard_by("ridge", at(5.0, partial(message.clone()))),
        ])
        .beacon();
    assert_eq!((&beacon["bursts"], &beacon["position"]["latitude"]), (&json!(2), &json!(45.1)));
    let bursts = rig.get(&format!("/api/beacons/{}/bursts", message.hex_id()));
    let stations = |burst: &Value| -> Value {
        burst["records"]
            .as_array()
            .unwrap()
            .iter()
            .map(|record| record["station"].clone())
            .collect()
    };
    assert_eq!(
        [stations(&bursts[0]), stations(&bursts[1])],
        [json!(["ridge"]), json!(["valley", "ridge"])]
    );
}

#[test]
fn a_beacon_and_each_of_its_places_stay_confirmed_once_they_are() {
    let rig = Rig::start(|_| {});
    let after = |seconds, place, confirmed| {
        let beacon = rig.hear([judged(at(seconds, placed(place)), confirmed)]).beacon();
        [&beacon["confirmed"], &beacon["position_confirmed"]].map(|is| is.as_bool())
    };
    assert_eq!(after(0.0, "45,6", None), [None, None]);
    assert_eq!(after(50.0, "45,6", Some(false)), [Some(false), Some(false)]);
    assert_eq!(after(100.0, "45,6", Some(true)), [Some(true), Some(true)]);
    assert_eq!(after(150.0, "45,6", Some(false)), [Some(true), Some(true)]);
    assert_eq!(after(200.0, "46,6", Some(false)), [Some(true), Some(false)]);
}

#[test]
fn an_emergency_may_be_a_self_test_until_one_burst_tells() {
    let rig = Rig::start(|_| {});
    let beacon = rig.hear([at(0.0, unplaced())]).beacon();
    assert!(beacon["category"] == "distress" && beacon["may_be_self_test"] == true);
    rig.hear([at(50.0, no_self_test(unplaced())), at(100.0, unplaced())]);
    assert_eq!(rig.beacon()["may_be_self_test"], false);
}

#[test]
fn a_record_from_the_future_freezes_no_position_now_or_after_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("history.db");
    let rig = Rig::with_history(&path);
    rig.hear([heard_by("ahead", at(1e9, placed("45,6")))]);
    rig.hear([with(at(0.0, placed("46,6")), |burst| burst.time = Some(jiff::Timestamp::now()))]);
    for rig in [rig, Rig::with_history(&path)] {
        assert_eq!(rig.beacon()["position"]["latitude"], 46.0);
    }
}
