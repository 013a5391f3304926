//! The names and types of JSON fields. Values are free to get better.

use serde_json::Value;

use crate::data::{assert_fields, list};
use crate::scene::{ANTENNA, MOVING, RELAYED, STORED, Scene};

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
    // On a busy machine it outlasts the deadline of `json`.
    let printed = Scene::empty().print("bench --rate 250k --runs 1 --output json");
    assert_fields("bench", [&serde_json::from_str::<Value>(&printed).unwrap()]);
}

#[test]
fn a_searchers_records_keep_their_fields() {
    let scene = Scene::new("--cn0 75 --gain 12 --sample-format cu8 fgb,lat=46.52,lon=-4.31");
    let flags = scene.equip_for_a_search();
    assert_fields("search", &scene.json(&format!("{REPLAY} {flags} --db history.db")));
    assert_fields("search", &scene.json("history --db history.db"));
}

#[test]
fn relayed_records_and_their_fix_keep_their_fields() {
    let scene = Scene::downlink(RELAYED);
    assert_fields("relayed", &scene.json(&format!("{REPLAY} --db history.db")));
    assert_fields("relayed", &scene.json("history --db history.db"));
    assert_fields("fix-of-records", &scene.json(&format!("locate --db history.db {ANTENNA}")));
}

#[test]
fn a_low_satellites_records_keep_their_fields() {
    let records = Scene::downlink("--downlink sarr-2 fgb,at=1,freq=406.031M").json(REPLAY);
    for channel in ["repeater", "processed"] {
        let by_it = records.iter().filter(|record| record["relay"]["channel"] == channel);
        assert_fields(&format!("relay-{channel}"), by_it.map(|record| &record["relay"]));
    }
    assert_fields("stored", &Scene::downlink(STORED).json(REPLAY));
}

#[test]
fn fixes_keep_their_fields() {
    let scene = Scene::with_orbits();
    let locate = "locate passes.csv --orbits invented.tle";
    assert_fields("fix", &scene.json(locate));
    let printed = scene.print(&format!("{locate} --output geojson"));
    assert_fields("fix-geojson", [&serde_json::from_str::<Value>(&printed).unwrap()]);

    scene.write("passes.csv", "time,frequency_hz\n2026-06-03T08:30:00Z,406031768.21\n");
    assert_fields("no-fix", &scene.start(locate).finish().records);
}

/// Every check has the same fields, so the list gives them once, and each check only by its name.
#[test]
fn inspections_keep_their_fields() {
    let label = "--id 1C7C000002FFBFF --mmsi 227123456 --address 3C4A5B --country 227 \
        --place 46.52,-4.31 --clock-error 1";
    let mut checks = Vec::new();
    for (name, beacon) in [
        // The medium-term checks take 18 bursts.
        ("inspect-fgb", "fgb,bursts=18,period=1"),
        ("inspect-sgb", "sgb,bursts=2,period=2"),
        ("inspect-self-test", "fgb,self-test,bursts=2,period=2"),
    ] {
        let scene = Scene::new(&format!("--cn0 70 {beacon},lat=46.52,lon=-4.31"));
        let reports = scene.start(&format!("inspect scene.sigmf-meta {label}")).finish().records;
        assert_fields(name, &reports);
        let all = reports.iter().flat_map(|report| report["checks"].as_object().unwrap().values());
        checks.extend(all.cloned());
    }
    assert_fields("inspect-check", &checks);
}
