use lut406_message::Message;
use lut406_station::{Entry, Export, write_geojson, write_gpx};
use serde_json::{Value, json};

use crate::rig::*;

fn entries(messages: impl IntoIterator<Item = Message>) -> Vec<Entry> {
    (0..).zip(messages).map(|(i, message)| Entry::new(at(f64::from(i) * 50.0, message))).collect()
}

#[test]
fn geojson_has_longitude_first_and_is_cut_at_the_date_line() {
    let mut file = Vec::new();
    write_geojson(&entries([placed("50,179"), unplaced(), placed("52,-179")]), &mut file).unwrap();
    let features = serde_json::from_slice::<Value>(&file).unwrap()["features"].take();
    assert_eq!(features.as_array().unwrap().len(), 3);
    assert_eq!(features[0]["geometry"], json!({"type": "Point", "coordinates": [179.0, 50.0]}));
    assert_eq!(features[0]["properties"]["category"], "distress");
    let lines = json!([[[179.0, 50.0], [180.0, 51.0]], [[-180.0, 51.0], [-179.0, 52.0]]]);
    assert_eq!(features[2]["geometry"], json!({"type": "MultiLineString", "coordinates": lines}));
}

#[test]
fn an_empty_history_is_valid_geojson() {
    let mut file = Vec::new();
    write_geojson(&[], &mut file).unwrap();
    assert_eq!(serde_json::from_slice::<Value>(&file).unwrap()["features"], json!([]));
}

#[test]
fn a_gpx_waypoint_is_the_best_last_position_and_a_test_is_marked() {
    let messages = [
        no_self_test(placed("45,6")),
        placed("45.1,6.1"),
        partial(placed("45.1,6.1")),
        self_test(placed("1,2")),
    ];
    let mut file = Vec::new();
    write_gpx(&entries(messages), &mut file).unwrap();
    let (gpx, id) = (String::from_utf8(file).unwrap(), unplaced().hex_id().to_owned());
    let waypoint = r#"<wpt lat="45.100000" lon="6.100000"><time>2026-06-03T08:00:50.000Z</time>"#;
    assert!(gpx.contains(&format!("{waypoint}<name>{id}</name>")), "{gpx}");
    assert!(gpx.contains(&format!("<name>{id} (self_test)</name>")), "{gpx}");
    assert_eq!((gpx.matches("<trk>").count(), gpx.matches("<trkpt").count()), (2, 3));
}

#[test]
fn exports_say_what_is_in_doubt() {
    let places = [("44,6", None), ("45,6", Some(true)), ("46,6", Some(false))];
    let entries = places.map(|(place, is)| Entry::new(judged(at(0.0, placed(place)), is)));
    let (mut gpx, mut geojson) = (Vec::new(), Vec::new());
    write_gpx(&entries, &mut gpx).unwrap();
    let gpx = String::from_utf8(gpx).unwrap();
    assert!(gpx.contains(" (distress or self-test) (unconfirmed)</name>"), "{gpx}");
    let points = gpx.lines().filter(|line| line.contains("<trkpt"));
    assert!(points.map(|line| line.contains("confirmed")).eq([false, false, true]), "{gpx}");

    write_geojson(&entries, &mut geojson).unwrap();
    let features = serde_json::from_slice::<Value>(&geojson).unwrap()["features"].take();
    let confirmed = [0, 1, 2, 3].map(|i| features[i]["properties"]["confirmed"].as_bool());
    assert_eq!(confirmed, [None, Some(true), Some(false), Some(false)]);
}

#[test]
fn a_waypoint_for_a_plotter_starts_with_its_cautions() {
    let doubtful = Entry::new(judged(at(0.0, self_test(partial(placed("-45,-6")))), Some(false)));
    let mut file = Vec::new();
    let mut export = Export::nmea(&mut file);
    export.add(&doubtful).and_then(|()| export.finish()).unwrap();
    let name = format!("TEST-ROUGH-UNCONF-{}", unplaced().hex_id());
    let line = String::from_utf8(file).unwrap();
    assert!(line.starts_with(&format!("$GPWPL,4500.000,S,00600.000,W,{name}*")), "{line}");
}
