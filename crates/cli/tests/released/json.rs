//! The names and types of JSON fields. Values are free to get better.

use serde_json::Value;

use crate::data::{assert_fields, list};
use crate::scene::{MOVING, Scene};

const REPLAY: &str = "replay scene.sigmf-meta --search quick --station ridge";

#[test]
fn messages_keep_their_fields() {
    let scene = Scene::empty();
    let decode = |(standard, hex)| scene.json(&format!("decode --standard {standard} {hex}"));
    let records: Vec<_> = list("messages").into_iter().flat_map(decode).collect();
    assert_fields("message", &records);
}

#[test]
fn explanations_keep_their_fields() {
    let records = Scene::empty().json("decode --explain 90127B92922BC02B4968F50450220B");
    assert_fields("explanation", records.iter().map(|record| &record["explanation"]));
}

#[test]
fn encoded_messages_keep_their_fields() {
    let args = r#"encode {"protocol":"standard_test","country_code":227} --position 48.39,-4.49"#;
    assert_fields("encoded", &Scene::empty().json(args));
}

#[test]
fn received_and_stored_records_keep_their_fields() {
    for (name, beacon, flags) in [
        ("iq-fgb", "fgb", ""),
        ("iq-sgb", "sgb", ""),
        ("iq-narrowband", "narrowband", "--standard t018-2014"),
        ("audio", "--audio discriminator fgb", ""),
    ] {
        let scene = Scene::new(&format!("--cn0 60 {flags} {beacon},lat=46.52,lon=-4.31"));
        assert_fields(name, &scene.json(&format!("{REPLAY} {flags} --db history.db")));
        assert_fields(name, &scene.json("history --db history.db"));
    }
}

#[test]
fn geojson_keeps_its_fields() {
    let scene = Scene::new(MOVING);
    scene.json(&format!("{REPLAY} --db history.db"));
    let printed = scene.print("history --db history.db --output geojson");
    assert_fields("geojson", [&serde_json::from_str::<Value>(&printed).unwrap()]);
}

#[test]
fn written_recordings_keep_their_fields() {
    let scene = Scene::new("fgb");
    assert_fields("sigmf-synth", &scene.metadata("."));
    scene.json(&format!("{REPLAY} --save-bursts bursts"));
    assert_fields("sigmf-burst", &scene.metadata("bursts"));
}

#[test]
fn bench_keeps_its_fields() {
    assert_fields("bench", &Scene::empty().json("bench --rate 250k --runs 1"));
}
