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

fn exported(export: fn(&mut Vec<u8>) -> Export<&mut Vec<u8>>, entries: &[Entry]) -> (String, u64) {
    let mut file = Vec::new();
    let mut export = export(&mut file);
    entries.iter().for_each(|entry| export.add(entry).unwrap());
    let left_out = export.left_out();
    export.finish().unwrap();
    (String::from_utf8(file).unwrap(), left_out)
}

#[test]
fn a_beacon_without_a_position_gives_the_places_of_its_receivers() {
    let mut heard = entries([unplaced(), unplaced(), unplaced(), placed("45,6")]);
    for (entry, place) in heard.iter_mut().zip(["48,-4", "49,-5"]) {
        entry.record.station_position = place.parse().ok();
        entry.record.station = Some("<car>".into());
        entry.record.burst.as_mut().unwrap().cn0_dbhz = Some(52.3);
    }
    heard[1].record.clipped = true;

    let (geojson, left_out) = exported(|to| Export::geojson(to), &heard[..3]);
    let features = serde_json::from_str::<Value>(&geojson).unwrap()["features"].take();
    assert_eq!((features.as_array().unwrap().len(), left_out), (2, 1));
    assert_eq!(features[0]["geometry"]["coordinates"], json!([-4.0, 48.0]));
    let [first, clipped] = [0, 1].map(|at| &features[at]["properties"]);
    assert_eq!([&first["cn0_dbhz"], &clipped["cn0_dbhz"]], [&json!(52.3), &Value::Null]);
    assert!(first["kind"] == "receiver" && first.get("hex_id").is_none(), "{first}");

    let (gpx, _) = exported(|to| Export::gpx(to), &heard[..3]);
    let (kml, _) = exported(|to| Export::kml(to), &heard[..3]);
    for file in [gpx, kml] {
        let name = format!("<name>RECEIVER 52 dB-Hz, not beacon {}", unplaced().hex_id());
        assert!(file.contains(&name) && file.contains("<name>RECEIVER (clipped)"), "{file}");
        assert!(!file.contains("<car>") && !file.contains("<trk>"), "{file}");
    }
    assert_eq!(exported(|to| Export::tll(to), &heard[..3]), (String::new(), 3));
    let (gpx, left_out) = exported(|to| Export::gpx(to), &heard);
    assert!(!gpx.contains("RECEIVER") && left_out == 3, "{gpx}");
}
