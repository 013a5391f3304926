//! `lut406 inspect`, on recordings and live.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::program::{Finished, Running, lut406, run};

const SOUND: &str = "--rate 250k --cn0 75 fgb,self-test,freq=406.031M";

fn synth(folder: &Path, name: &str, args: &str) -> PathBuf {
    let path = folder.join(name);
    let mut command = Command::new(env!("CARGO_BIN_EXE_lut406"));
    let output =
        command.arg("synth").arg(&path).args(args.split(' ')).arg("--force").output().unwrap();
    assert!(output.status.success(), "{output:?}");
    path
}

fn inspect(synth_args: &str, flags: &str) -> Finished {
    let folder = tempfile::tempdir().unwrap();
    let path = synth(folder.path(), "bench.sigmf-meta", synth_args);
    Running::start(lut406(&format!("inspect {flags}")).arg(path)).finish()
}

fn reason<'a>(report: &'a Value, name: &str) -> &'a str {
    assert_eq!(report["checks"][name]["verdict"], "unknown", "{name} in {report}");
    report["checks"][name]["reason"].as_str().unwrap()
}

#[test]
fn the_status_says_whether_a_check_failed() {
    let sound =
        inspect(SOUND, "--clock-error 1 --frequency 406.031 --id 1c7c000002ffbff --country 227");
    assert_eq!(sound.ids(), ["1C7C000002FFBFF"]);
    let checks = sound.records[0]["checks"].as_object().unwrap();
    assert!(["frequency_hz", "bit_rate_bps"].iter().all(|name| checks.contains_key(*name)));
    assert!(checks.values().all(|check| check["verdict"] == "pass"), "{checks:?}");
    assert_eq!(inspect(SOUND, "--country 226").code, Some(3));
    let silent = inspect("--duration 1 fgb,at=5", "");
    assert_eq!(silent.code, Some(1));
    silent.assert_says("no burst was found");
}

#[test]
fn what_the_input_cannot_show_is_unknown_with_the_reason() {
    for (args, words) in [
        ("--audio speaker fgb,self-test", "record IQ"),
        ("--downlink msg fgb,self-test", "satellite"),
        ("--cn0 38 fgb,self-test", "too weak"),
        ("--cn0 75 --gain 12 --sample-format cu8 fgb,self-test", "clips"),
        ("--cn0 75 --gain 12 --sample-format cs16 fgb,self-test", "clips"),
    ] {
        let outcome = inspect(args, "--country 227");
        assert_eq!(outcome.ids(), ["1C7C000002FFBFF"], "{args}");
        assert!(reason(&outcome.records[0], "positive_deviation_rad").contains(words), "{args}");
        for name in ["label_country", "coding_warnings"] {
            assert_eq!(outcome.records[0]["checks"][name]["verdict"], "pass");
        }
    }
    let both = inspect("--cn0 70 fgb,self-test,at=0.4 fgb,self-test,at=0.6,freq=406.025M", "");
    assert_eq!(both.code, Some(0));
    assert!(reason(&both.records[0], "burst_length_ms").contains("overlaps"));
}

#[test]
fn the_tuners_known_error_and_swapped_channels_are_taken_out() {
    let outcome = inspect(SOUND, "--ppm 10 --clock-error 0.1");
    let hz = outcome.records[0]["checks"]["frequency_hz"]["value"].as_f64().unwrap();
    assert!((hz - 406.031e6 * (1.0 + 10e-6)).abs() < 0.1, "{hz}");
    assert!(
        reason(&inspect(SOUND, "--swap-iq").records[0], "modulation_sense").contains("upside down")
    );
}

#[test]
fn several_bursts_get_their_schedule_checked() {
    let outcome = inspect("--cn0 60 sgb,bursts=3,period=4", "");
    let verdicts =
        outcome.records.iter().map(|it| it["checks"]["repetition_period_s"]["verdict"].as_str());
    assert_eq!(Vec::from_iter(verdicts), [None, Some("fail"), Some("fail")]);
}

#[cfg(unix)]
#[test]
fn the_page_stands_alone_and_keeps_a_files_name_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let (path, page) =
        (synth(folder.path(), "<script>.wav", SOUND), folder.path().join("report.html"));
    Running::start(lut406("inspect").arg("--report").arg(&page).arg(&path)).finish().ids();
    let html = std::fs::read_to_string(page).unwrap();
    for words in ["no certificate", "Not measured", "&lt;script&gt;.wav", "1C7C000002FFBFF"] {
        assert!(html.contains(words), "{words}");
    }
    assert_eq!(html.matches("<svg").count(), 5);
    assert!(!["<script", "http", "src=", "NaN"].iter().any(|words| html.contains(words)));
    // A slip must not overwrite the recording.
    Running::start(lut406("inspect").arg("--report").arg(&path).arg(&path))
        .finish()
        .assert_refused(".html");
}

#[test]
fn live_it_guides_the_user_stops_after_a_burst_and_warns_of_a_real_one() {
    let folder = tempfile::tempdir().unwrap();
    let live = |beacons: &str| {
        let path = synth(folder.path(), "live.sigmf-meta", &format!("--cn0 65 {beacons}"));
        let samples = std::fs::read(path.with_extension("sigmf-data")).unwrap();
        run("inspect --device - --sample-format cs16 --rate 125k --center 406.05M", &samples)
    };
    let tested = live("fgb,self-test,at=1 fgb,self-test,at=12");
    assert_eq!(tested.ids(), ["1C7C000002FFBFF"]);
    tested.assert_says("Never connect the beacon");
    assert!(!tested.log.contains("WARNING"));
    live("90127B92922BC02B4968F50450220B,at=1").assert_says("call your rescue coordination centre");
}
