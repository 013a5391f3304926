//! `lut406 locate`, as a user runs it.

use std::io::Write;
use std::process::{Command, Stdio};

use lut406_message::{Message, Position};
use lut406_record::{Burst, Downlink, Record, Relay, RelayChannel};
use lut406_station::{Options, Station};
use lut406_synth::sky::{Place, Satellite, Signal};
use serde_json::{Value, json};

const RECORDINGS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../recordings");
const BEACON: Position = Position { latitude: 52.0, longitude: -15.0 };

struct Printed {
    status: i32,
    out: String,
    log: String,
}

impl Printed {
    fn fixes(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

/// With the invented elements, and `input` on standard input.
fn locate(args: &str, input: impl AsRef<[u8]>) -> Printed {
    let mut child = Command::new(env!("CARGO_BIN_EXE_lut406"))
        .args(["locate", "--orbits", "invented.tle"])
        .args(args.split_whitespace())
        .current_dir(RECORDINGS)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // The command may refuse its flags before it reads.
    let _ = child.stdin.take().unwrap().write_all(input.as_ref());
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Printed {
        status: output.status.code().unwrap(),
        out: text(output.stdout),
        log: text(output.stderr),
    }
}

fn table() -> String {
    std::fs::read_to_string(format!("{RECORDINGS}/passes.csv")).unwrap()
}

/// Within 1 %, at these latitudes and distances.
fn distance_m(candidate: &Value, Position { latitude, longitude }: Position) -> f64 {
    let off = |name: &str, degrees| candidate[name].as_f64().unwrap() - degrees;
    111.3e3
        * off("latitude", latitude).hypot(off("longitude", longitude) * latitude.to_radians().cos())
}

#[track_caller]
fn assert_holds(fix: &Value, truth: Position) {
    let first = &fix["candidates"][0];
    let radius_m = first["radius_95_m"].as_f64().unwrap_or_else(|| panic!("{fix}"));
    assert!(distance_m(first, truth) < radius_m && radius_m < 5e3, "{fix}");
}

/// Six bursts of a second-generation beacon that claims to be at `encoded`, through Galileo.
fn records(encoded: Position) -> Vec<Record> {
    let (beacon, antenna) =
        (Place::new(BEACON, 0.0), Place::new("48.3,-4.8".parse().unwrap(), 60.0));
    let copy = |satellite: &Satellite, time_s: f64| {
        let mut aboard = satellite.hear(&beacon, Signal { time_s, frequency_hz: 406.05e6 })?;
        aboard.frequency_hz += Downlink::Galileo.translation_hz();
        satellite.send(&antenna, aboard)
    };
    let record = |satellite, time_s| {
        let mut burst = Burst::new(time_s);
        burst.time = Some(copy(satellite, time_s)?.time());
        burst.frequency_hz = Some(copy(satellite, time_s + 0.5)?.frequency_hz);
        (burst.frequency_is_absolute, burst.duration_s) = (true, Some(1.0));
        (burst.toa_sigma_s, burst.frequency_sigma_hz) = (Some(5e-7), Some(0.02));
        let mut record = Record::received(Message::test_sgb(227, 1, Some(encoded)).unwrap(), burst);
        record.relay = Some(Relay::new(Downlink::Galileo, RelayChannel::Repeater));
        Some(record)
    };
    let sky = Satellite::medium();
    (0..6)
        .flat_map(|n| Vec::from_iter(sky.iter().filter_map(|it| record(it, 30.0 * f64::from(n)))))
        .collect()
}

fn lines(records: &[Record]) -> String {
    records.iter().map(|record| format!("{}\n", json!(record))).collect()
}

#[test]
fn the_example_gives_the_places_that_its_readme_states() {
    let fixes = locate("passes.csv --output json", "").fixes();
    assert_holds(&fixes[0], "56.65,-4.62".parse().unwrap());
    assert_holds(&fixes[1], "44.1,-12.6".parse().unwrap());
    let text = locate("passes.csv", "").out;
    assert!(["hiker", "\n    or ", "moving at 1."].iter().all(|it| text.contains(it)), "{text}");
}

#[test]
fn every_format_says_that_one_pass_leaves_the_clock_unchecked() {
    for format in ["text", "json", "csv", "geojson", "gpx"] {
        let out = locate(&format!("passes.csv --output {format}"), "").out;
        assert!(out.contains("the clock is unchecked: each second that it is out moves"), "{out}");
        assert_eq!(out.contains("%), clock unchecked</name>"), format == "gpx");
    }
}

#[test]
fn a_beacon_of_known_place_checks_the_clock_for_the_others() {
    let table = table();
    let rows = table.lines().filter(|row| row.starts_with("hiker"));
    let twice = rows.fold(table.clone(), |all, row| all + &row.replace("hiker", "mast") + "\n");
    let hiker = |flags: &str| locate(&format!("- --output json {flags}"), &twice).fixes().remove(0);
    assert_eq!(hiker("")["unchecked"], json!(["clock"]));
    assert_eq!(hiker("--known-place mast=56.65,-4.62")["unchecked"], json!([]));
    let outcome = locate("passes.csv --known-place mast=56.65,-4.62", "");
    assert!(outcome.log.contains("\"mast\", of which there are no"), "{}", outcome.log);
    assert_eq!(locate("passes.csv --known-place 56.65,-4.62", "").status, 2);
}

#[test]
fn a_table_as_a_spreadsheet_saves_it_gives_the_same_fixes() {
    let (table, expected) = (table(), locate("passes.csv --output json", "").out);
    let german = format!(
        "Messung;;\r\n;;\r\n{}",
        table.replace(',', ";").replace('.', ",").replace('\n', "\r\n")
    );
    let reversed =
        |line: &str| line.rsplit(',').map(|it| format!("\"{it}\"\t")).collect::<String>() + "\n";
    for bytes in [
        german.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        table.lines().map(reversed).collect::<String>().into_bytes(),
        table.replace('T', " ").replace('Z', "").replace("frequency_hz", "Frequency (Hz)").into(),
        format!("\u{FEFF}{}", table.replace(",,", ", N/A ,")).into(),
    ] {
        let outcome = locate("- --output json", bytes);
        assert_eq!((outcome.status, outcome.log.as_str(), &outcome.out), (0, "", &expected));
    }
}

#[test]
fn a_label_is_one_beacon_however_its_letters_are_encoded() {
    let plain = table().replace("raft", "Zoé");
    let mixed = plain.replacen("Zoé", "Zoe\u{301}", 2).replacen("Zoé", "Ｚｏé", 2);
    let [plain, mixed] = [plain, mixed].map(|table| locate("- --output json", table).fixes());
    assert_eq!((mixed.len(), &mixed[1]["candidates"]), (2, &plain[1]["candidates"]));
}

#[test]
fn a_bad_row_is_named_and_the_others_are_used() {
    for (row, words) in [
        ("raft,03/06/2026 08:30,406031768.21,99104,,,", "keep the column as text"),
        ("raft,2026-06-03T08:30Z,406031768.21,99104,,,", "keep the column as text"),
        ("raft,2026-06-03T08:30:00Z,4.06E+08,99104,,,", "has been rounded"),
        ("raft,2026-06-03T08:30:00Z,406.031,99104,,,", "in hertz"),
        ("raft,2026-06-03T08:30:00Z,406031768,GSAT0211,,,", "NORAD number"),
        ("raft,2026-06-03T08:30:00Z,406031768,,gallileo,,", "galileo, glonass"),
        ("raft,2026-06-03T08:30:00Z,406031768,99104,,20,", "check its unit"),
        ("raft,2026-06-03T08:30:00Z,406031768,21,99104,,0,00002,0,25", "10 cells under 7"),
        (",2026-06-03T08:30:00Z,406031768,99104,,,", "names no beacon"),
    ] {
        let outcome = locate("- --output json", table().replacen('\n', &format!("\n\n{row}\n"), 1));
        assert_eq!(
            (outcome.status, outcome.fixes().len(), outcome.log.lines().count()),
            (1, 2, 1),
            "{row}"
        );
        assert!(outcome.log.contains("line 3 ") && outcome.log.contains(words), "{}", outcome.log);
    }
}

#[test]
fn input_that_is_of_no_use_says_why() {
    let to_ms = |line: &str| {
        line.find('Z').map_or(line.into(), |at| format!("{}{}", &line[..at - 3], &line[at..]))
    };
    for (args, input, words) in [
        ("-", table().lines().map(|line| to_ms(line) + "\n").collect(), "have been rounded"),
        ("-", "a,b\n1,2\n".into(), "no row of headings"),
        ("-", lines(&records(BEACON)), "--location"),
        ("passes.csv --orbits -", "<html>".into(), "no orbital elements"),
        ("missing.csv", String::new(), "cannot read missing.csv"),
    ] {
        let outcome = locate(args, input);
        assert!(
            outcome.status == 1 && outcome.out.is_empty() && outcome.log.contains(words),
            "{}",
            outcome.log
        );
    }
    for args in
        ["", "- --location 48,3,-4,8", "- --location 48,4,99999", "- --since 2d", "- --orbits -"]
    {
        assert_eq!(locate(args, "").status, 2, "{args}");
    }
}

#[test]
fn a_beacon_without_a_fix_has_a_reason() {
    let fixes = locate("- --output json", table().replace("2026-06", "2026-09")).fixes();
    assert_eq!(fixes[0]["candidates"], json!([]));
    assert!(fixes[0]["reason"].as_str().unwrap().contains("92 days from the date"), "{fixes:?}");

    let mut direct = records(BEACON).remove(0);
    direct.relay = None;
    direct.burst.as_mut().unwrap().frequency_hz = Some(406.05e6);
    let outcome = locate("-", lines(&[direct]));
    assert!(outcome.status == 0 && outcome.out.contains("no fix: its records are heard directly"));
}

#[test]
fn the_encoded_position_is_compared_and_never_used() {
    let run = |encoded, format: &str| {
        locate(&format!("- --location 48.3,-4.8,60 --output {format}"), lines(&records(encoded)))
    };
    let elsewhere = Position { latitude: 53.0, ..BEACON };
    let [right, wrong] = [BEACON, elsewhere].map(|it| run(it, "json").fixes().remove(0));
    assert_holds(&right, BEACON);
    let [right, wrong] = [&right, &wrong].map(|fix| &fix["candidates"][0]);
    assert_eq!(
        (&right["latitude"], &right["longitude"]),
        (&wrong["latitude"], &wrong["longitude"])
    );
    let stated_m = wrong["encoded_distance_m"].as_f64().unwrap();
    assert!((stated_m / distance_m(wrong, elsewhere) - 1.0).abs() < 0.01);
    assert!(run(elsewhere, "text").out.contains("they disagree"));
    assert!(!run(BEACON, "text").out.contains("they disagree"));
}

#[test]
fn records_come_from_a_history_too_and_need_not_name_their_downlink() {
    let folder = tempfile::tempdir().unwrap();
    let mut options = Options::default();
    options.history = Some(folder.path().join("history.db"));
    let (path, mut all) = (options.history.clone().unwrap(), records(BEACON));
    let station = Station::start(options, |notice| panic!("{notice}")).unwrap();
    all.clone().iter_mut().for_each(|record| station.hear(record));
    station.finish();

    let flags = "--location 48.3,-4.8,60 --output json";
    let expected = locate(&format!("- {flags}"), lines(&all)).out;
    assert_eq!(locate(&format!("--db {} {flags}", path.display()), "").out, expected);
    all.iter_mut().for_each(|record| record.relay = None);
    assert_eq!(locate(&format!("- {flags}"), lines(&all)).out, expected);
    assert_eq!(locate(&format!("- {flags} --downlink galileo"), lines(&all)).out, expected);
}

#[test]
fn a_label_stays_text_in_every_format() {
    let table = table().replace("hiker", "=<b>&\u{1B}[2J");
    let out = |format: &str| locate(&format!("- --output {format}"), &table).out;
    assert!(!out("text").contains('\u{1B}'));
    assert!(out("csv").lines().nth(1).unwrap().starts_with("'=<b>&"));
    let gpx = out("gpx");
    assert!(gpx.contains("<name>=&lt;b&gt;&amp;") && !gpx.contains(['\u{1B}']));
    assert_eq!((gpx.matches("<wpt ").count(), gpx.matches("<trk>").count()), (3, 3));

    let map: Value = serde_json::from_str(&out("geojson")).unwrap();
    let [point, ellipse] = [0, 1].map(|index| &map["features"][index]);
    assert_eq!(point["properties"]["beacon"], "=<b>&\u{1B}[2J");
    let corner = &ellipse["geometry"]["coordinates"][0][0];
    let corner =
        Position { latitude: corner[1].as_f64().unwrap(), longitude: corner[0].as_f64().unwrap() };
    let long_m = point["properties"]["ellipse_95"]["semi_major_m"].as_f64().unwrap();
    assert!((distance_m(&point["properties"], corner) / long_m - 1.0).abs() < 0.01);
}

#[test]
fn labels_that_look_alike_are_pointed_out() {
    let outcome = locate("- --output json", table().replacen("raft", "Raft.", 1));
    assert!(outcome.fixes().len() == 3 && outcome.log.contains("\"Raft.\" and \"raft\""));
}

#[test]
fn bearings_need_no_orbits_but_a_pass_does() {
    let run = |file| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lut406"));
        command.args(["locate", file, "--output", "json"]).current_dir(RECORDINGS).output().unwrap()
    };
    let fix: Value = serde_json::from_slice(&run("bearings.csv").stdout).unwrap();
    let place: Position = serde_json::from_value(fix["candidates"][0].clone()).unwrap();
    let miss_m = place.distance_m(Position { latitude: 48.2712, longitude: -4.4583 });
    assert!(miss_m < fix["candidates"][0]["radius_95_m"].as_f64().unwrap(), "{fix}");
    assert_eq!((&fix["bearings"], &fix["wild_bearings"]), (&json!(8), &json!(1)));
    let refused = run("passes.csv");
    assert_eq!(refused.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&refused.stderr).contains("--orbits"));
}
