//! From a synthetic downlink to its records and a fix.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::program::{Running, lut406, replay, run};

const ORBITS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../recordings/invented.tle");

fn synth(folder: &Path, args: &str) -> PathBuf {
    let path = folder.join("downlink.sigmf-meta");
    let mut command = Command::new(env!("CARGO_BIN_EXE_lut406"));
    let output =
        command.arg("synth").arg(&path).args(args.split(' ')).arg("--force").output().unwrap();
    assert!(output.status.success(), "{output:?}");
    path
}

#[test]
fn every_downlink_that_synth_writes_is_heard_with_its_name_and_without() {
    let folder = tempfile::tempdir().unwrap();
    for downlink in lut406_record::Downlink::all() {
        let path = synth(folder.path(), &format!("--downlink {downlink} fgb,at=1,freq=406.031M"));
        for flags in [format!("--downlink {downlink}"), String::new()] {
            let outcome = replay(&path, &flags);
            let is_live = |record: &&Value| record["relay"]["channel"] == "repeater";
            let live = outcome.records.iter().find(is_live).expect(&outcome.log);
            assert_eq!(live["hex_id"], "1C7C000002FFBFF");
            assert!(
                flags.is_empty() || live["relay"]["downlink"] == downlink.to_string(),
                "{live}"
            );
            outcome.assert_says("Heard 1 burst from 1 beacon");
        }
    }
}

#[test]
fn one_burst_through_galileo_is_fixed_within_its_radius() {
    let folder = tempfile::tempdir().unwrap();
    let path = synth(folder.path(), "--downlink galileo --location 50,-5 fgb,lat=52.1,lon=-11.3");
    let lines: String =
        replay(&path, "").records.iter().map(|record| format!("{record}\n")).collect();
    let mut running =
        Running::start(lut406("locate - --location 50,-5,0").arg("--orbits").arg(ORBITS));
    std::io::Write::write_all(&mut running.input(), lines.as_bytes()).unwrap();
    let found = &running.finish().records[0]["candidates"][0];
    let km = |name: &str, truth: f64| 111.2 * (found[name].as_f64().unwrap() - truth);
    let error_km = km("latitude", 52.1).hypot(km("longitude", -11.3) * 52.1f64.to_radians().cos());
    assert!(error_km < found["radius_95_m"].as_f64().unwrap().min(5e3) / 1e3, "{found}");
}

#[test]
fn stored_messages_are_marked_and_are_no_bursts() {
    let folder = tempfile::tempdir().unwrap();
    let path = synth(folder.path(), "--downlink sarr-2 --rate 400k --duration 7 fgb,at=9");
    let outcome = replay(&path, "");
    assert!(!outcome.records.is_empty());
    assert!(outcome.records.iter().all(|record| record["relay"]["stored"] == true));
    outcome.assert_says("Heard no live burst");
    outcome.assert_says("Read 61 stored messages of 61 beacons");
}

#[test]
fn a_wrong_downlink_is_refused_with_the_way_out() {
    let folder = tempfile::tempdir().unwrap();
    let path = synth(folder.path(), "fgb");
    replay(&path, "--downlink galileo").assert_refused("galileo is at 1544.10 MHz");
    for (flags, words) in [
        ("--downlink iridium", "sarr-1, sarr-2"),
        ("--downlink galileo --band 1544.1M", "cannot be used with"),
        ("--subcarrier 88", "from 20 to 300 kHz"),
        ("--message-bit 200", "from 12 to 104"),
    ] {
        let outcome = run(&format!("replay - {flags}"), &[]);
        assert_eq!(outcome.code, Some(2), "{flags}");
        outcome.assert_says(words);
    }
}
