use std::io::Write;
use std::net::TcpStream;

use lut406_station::{Line, Options, Station};
use serde_json::json;

use crate::rig::*;

#[test]
fn is_read_only_and_on_loopback() {
    let rig = Rig::start(|options| options.tiles = "none".parse().unwrap());
    assert!(rig.station.http_address().unwrap().ip().is_loopback());
    assert!(
        rig.request("GET", "/")
            .contains("content-security-policy: default-src 'self'; img-src 'self' ;")
    );
    assert!(rig.request("POST", "/api/beacons").starts_with("HTTP/1.0 405"));
    assert!(rig.request("GET", "/page/../Cargo.toml").starts_with("HTTP/1.0 404"));
    assert!(rig.request("GET", "/api/beacons/0/bursts").starts_with("HTTP/1.0 404"));
    assert_eq!(rig.get("/api/beacons"), json!([]));
}

#[test]
fn gives_range_and_bearing_from_the_station() {
    let rig = Rig::start(|options| options.location = Some("0,0".parse().unwrap()));
    let course = json!([{"station": null, "range_km": 111.319, "bearing_deg": 90.0}]);
    assert_eq!(rig.hear([at(0.0, placed("0,1"))]).beacon()["courses"], course);
}

#[test]
fn a_browser_that_reads_nothing_holds_up_nobody() {
    let rig = Rig::start(|_| {});
    for row in 0..500 {
        rig.station.show_spectrum(Line::new(f64::from(row), 406e6, 100.0, &[0.0; 256]));
    }
    let mut stuck = TcpStream::connect(rig.station.http_address().unwrap()).unwrap();
    stuck
        .write_all("GET /page/waterfall HTTP/1.1\r\nhost: localhost\r\n\r\n".repeat(100).as_bytes())
        .unwrap();
    assert_eq!(rig.hear([at(0.0, unplaced())]).beacon()["bursts"], 1);
    rig.finish();
}

#[test]
fn the_waterfall_sends_only_new_rows_and_starts_again_with_each_recording() {
    let rig = Rig::start(|_| {});
    let show =
        |time_s| rig.station.show_spectrum(Line::new(time_s, 406e6, 100.0, &[-90.0, -90.0, -70.0]));
    show(1.0);
    show(2.0);
    let update = rig.hear([at(1.5, unplaced())]).get("/page/waterfall?from=1");
    assert_eq!(update["rows"], json!([{"number": 1, "time_s": 2.0, "levels": [32, 32, 112]}]));
    assert_eq!(update["marks"][0]["category"], "distress");
    show(1.0);
    let update = rig.get("/page/waterfall");
    assert_eq!((&update["first_row"], &update["marks"]), (&json!(2), &json!([])));
}

#[test]
fn lists_beacons_by_age_and_by_text() {
    let rig = Rig::start(|_| {});
    let just_now = with(at(0.0, test_coded()), |burst| burst.time = None);
    rig.hear([heard_by("Hütte", at(0.0, unplaced())), just_now]);
    let (old, new) = (unplaced().hex_id().to_owned(), test_coded().hex_id().to_owned());
    let ids = |query: &str| -> Vec<String> {
        let beacons = rig.get(&format!("/api/beacons?{query}"));
        beacons.as_array().unwrap().iter().map(|it| it["hex_id"].as_str().unwrap().into()).collect()
    };
    assert_eq!(ids("text=france"), [&*new, &old]);
    assert_eq!(ids("max_age_s=3600"), [&*new]);
    assert_eq!(ids("text=H%C3%9CTTE+3944ef"), [&*old]);
    assert_eq!(ids(&format!("text={}", old[4..].to_lowercase())), [&*old]);
    assert!(ids("text=3944ef&max_age_s=3600").is_empty());
    assert!(rig.request("GET", "/api/beacons?max_age_s=day").starts_with("HTTP/1.0 400"));
}

#[test]
fn a_map_that_cannot_be_drawn_is_refused_at_the_start() {
    let folder = tempfile::tempdir().unwrap();
    let (vector, text) = (folder.path().join("vector.mbtiles"), folder.path().join("map.txt"));
    let gzipped = "CREATE TABLE tiles AS SELECT 3 zoom_level, x'1F8B08' tile_data";
    rusqlite::Connection::open(&vector).unwrap().execute_batch(gzipped).unwrap();
    std::fs::write(&text, "a map of the hills").unwrap();
    for (path, words) in
        [(&*vector, "vector"), (&text, "not an MBTiles"), (folder.path(), "no tiles")]
    {
        let mut options = Options::default();
        options.tiles = path.to_str().unwrap().parse().unwrap();
        let why = Station::start(options, |_| {}).err().unwrap().to_string();
        assert!(why.rsplit(": ").next().unwrap().contains(words), "{why}");
    }
}

#[test]
fn a_folder_gives_its_tiles_and_nothing_else() {
    const TILE: &str = "RIFF....WEBP";
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir_all(folder.path().join("2/1")).unwrap();
    std::fs::write(folder.path().join("2/1/0.webp"), TILE).unwrap();
    std::fs::write(folder.path().join("2/1/1.png"), "<script>").unwrap();
    let start = || Rig::start(|it| it.tiles = folder.path().to_str().unwrap().parse().unwrap());
    let rig = start();
    let get = |rig: &Rig, tile: &str| rig.request("GET", &format!("/page/tiles/{tile}"));
    assert!(get(&rig, "2/1/0").ends_with(TILE));
    for (tile, status) in [("2/1/1", 204), ("2/1/9", 204), ("99/1/0", 204), ("2/..%2F2%2F1/0", 400)]
    {
        assert!(get(&rig, tile).starts_with(&format!("HTTP/1.0 {status}")), "{tile}");
    }
    std::fs::write(folder.path().join("tilemapresource.xml"), "").unwrap();
    assert!(get(&start(), "2/1/3").ends_with(TILE));
}

#[test]
fn mbtiles_rows_count_from_the_south_and_need_no_folder_to_write_in() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("chart #1.mbtiles");
    let chart = "PRAGMA journal_mode = WAL;
        CREATE TABLE metadata AS SELECT 'scheme' name, 'xyz' value;
        CREATE TABLE tiles AS SELECT 2 zoom_level, 1 tile_column, 3 tile_row,
            CAST('RIFF....WEBP' AS BLOB) tile_data";
    rusqlite::Connection::open(&path).unwrap().execute_batch(chart).unwrap();
    // Unlike a folder's permissions, this stops root too from making the log.
    #[cfg(unix)]
    std::os::unix::fs::symlink("no/folder", folder.path().join("chart #1.mbtiles-wal")).unwrap();
    let rig = Rig::start(|options| options.tiles = path.to_str().unwrap().parse().unwrap());
    assert!(rig.request("GET", "/page/tiles/2/1/0").ends_with("WEBP"));
}
