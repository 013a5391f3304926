//! Arrays in files and pipes, and in a search.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::files::Folder;
use crate::program::{Finished, Running, lut406, replay, run};

pub const ARRAY: &str = "--array circle:5:0.207";

fn synth(folder: &Folder, name: &str, args: &str) -> PathBuf {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lut406"));
    let args = format!("{ARRAY} --rate 32k {args}");
    let made = command.arg("synth").arg(folder.path(name)).args(args.split(' ')).output().unwrap();
    assert!(made.status.success(), "{made:?}");
    folder.path(name)
}

/// With a flag whose value is a path.
fn replay_with(file: &Path, flag: &str, path: &Path) -> Finished {
    let mut command = lut406(&format!("replay --search quick {ARRAY}"));
    Running::start(command.arg(file).arg(flag).arg(path)).finish()
}

/// At 50 dB-Hz, noise gives a direction an error of 0.1°, and the search has steps of 0.25°.
#[track_caller]
pub fn assert_angle(record: &Value, name: &str, degrees: f64) {
    let found = record["direction"][name].as_f64().unwrap_or_else(|| panic!("{record}"));
    assert!((found - degrees).abs() < 1.0, "{record}");
}

#[test]
fn each_kind_of_file_and_a_saved_burst_give_the_direction() {
    let (folder, beacon) = (Folder::new(), "fgb,freq=406.053M,direction=250");
    let wav = replay_with(&synth(&folder, "a.wav", beacon), "--save-bursts", &folder.path("saved"));
    assert_angle(&wav.records[0], "relative_deg", 250.0);
    let burst = std::fs::read_dir(folder.path("saved")).unwrap().next().unwrap().unwrap().path();
    assert_angle(&replay(&burst, ARRAY).records[0], "relative_deg", 250.0);

    let sigmf = synth(&folder, "a.sigmf-data", &format!("--sample-format cu8 {beacon}"));
    assert_angle(
        &replay(&sigmf, &format!("{ARRAY} --array-turn -20")).records[0],
        "relative_deg",
        230.0,
    );
    let bare = format!("replay - {ARRAY} --sample-format cu8 --rate 32k");
    assert_angle(&run(&bare, &std::fs::read(&sigmf).unwrap()).records[0], "relative_deg", 250.0);
    for flags in ["", "--array 5"] {
        assert!(replay(&sigmf, flags).records[0].get("direction").is_none());
    }
    replay(&sigmf, "--array line:4:0.3").assert_refused("this has 5");
}

#[test]
fn a_heading_makes_a_true_bearing_and_a_known_place_a_calibration() {
    let folder = Folder::new();
    let file = synth(&folder, "a.wav", "fgb,freq=406.053M,direction=250");
    // The beacon is due north, and seems to be at 010°.
    let flags = format!("{ARRAY} --heading 120 --location 48,-4 --calibrate 48.1,-4");
    let finished = replay(&file, &flags);
    assert_angle(&finished.records[0], "true_deg", 10.0);
    let advice = finished.log.split("--array-turn ").nth(1).unwrap().lines().next().unwrap();
    assert!((advice.parse::<f64>().unwrap() + 10.0).abs() < 1.0, "{advice}");
}

#[test]
fn a_course_is_a_heading_only_while_the_car_goes_straight_on() {
    let folder = Folder::new();
    let beacon = "--start-time 2026-06-03T08:30:05Z fgb,freq=406.053M,direction=250";
    let file = synth(&folder, "a.sigmf-meta", beacon);
    let drive = |knots: f64, turn_deg_per_s: i32| {
        let fix = |second: i32| {
            let course = 200 + turn_deg_per_s * (second - 5);
            let text =
                format!("GPRMC,0830{second:02},A,4800.00,N,00400.00,W,{knots},{course},030626,,");
            format!("${text}*{:02X}\r\n", text.bytes().fold(0, |sum, byte| sum ^ byte))
        };
        folder.write("drive.nmea", String::from_iter((0..10).map(fix)));
        replay_with(&file, "--gps", &folder.path("drive.nmea")).records.remove(0)
    };
    assert_angle(&drive(30.0, 0), "true_deg", 90.0);
    for record in [drive(1.0, 0), drive(30.0, 25)] {
        assert_angle(&record, "relative_deg", 250.0);
        assert!(record["direction"].get("true_deg").is_none(), "{record}");
    }
}

#[test]
fn a_homer_has_a_direction() {
    let (folder, array) = (Folder::new(), "--array circle:4:0.6");
    let mut synth = Command::new(env!("CARGO_BIN_EXE_lut406"));
    let args = format!("{array} --rate 48k --duration 4 --homer=direction=35");
    synth.arg("synth").arg(folder.path("a.wav")).args(args.split(' ')).output().unwrap();
    let homer = Running::start(lut406(&format!("homer {array}")).arg(folder.path("a.wav")));
    assert_angle(homer.finish().records.last().unwrap(), "relative_deg", 35.0);
}

#[test]
fn true_bearings_give_a_probable_area() {
    let folder = Folder::new();
    let beacon = "--start-time 2026-06-03T08:30:05Z fgb,freq=406.053M,direction=250";
    let file = synth(&folder, "a.sigmf-meta", beacon);
    // The beacon is at 48.02°N 4°W: due north of one station, and due east of the other.
    let stations = ["a --location 48,-4 --heading 110", "b --location 48.02,-4.03 --heading 200"];
    let line = |it| format!("{}\n", replay(&file, &format!("{ARRAY} --station {it}")).records[0]);
    let located = run("locate -", stations.map(line).concat().as_bytes());
    let (fix, place) = (&located.records[0], &located.records[0]["candidates"][0]);
    let [north, east] = [("latitude", 48.02), ("longitude", -4.0)]
        .map(|(name, truth)| place[name].as_f64().unwrap() - truth);
    // A degree is 111 km to the north, and 74 km to the east.
    assert!((111e3 * north).hypot(74e3 * east) < place["radius_95_m"].as_f64().unwrap(), "{fix}");
    assert_eq!(fix["bearings"], 2);
}
