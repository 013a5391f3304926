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

fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap()
}

/// The files in a folder whose names start so, in order.
fn named(folder: &Path, start: &str) -> Vec<PathBuf> {
    let all = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let is_wanted = |path: &PathBuf| path.file_name().unwrap().to_str().unwrap().starts_with(start);
    let mut paths: Vec<_> = all.filter(is_wanted).collect();
    paths.sort();
    paths
}

fn inspect_in(folder: &Path, flags: &str) -> Finished {
    Running::start(lut406(&format!("inspect {flags}")).current_dir(folder)).finish()
}

#[test]
fn silence_gets_a_report_of_its_own_and_no_earlier_one_is_lost() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    synth(folder, "good.wav", SOUND);
    synth(folder, "dead.wav", "--duration 1 fgb,at=5");
    for name in ["good", "good", "dead"] {
        inspect_in(
            folder,
            &format!("{name}.wav --frequency 406.031 --clock-error 1 --report r.html"),
        );
    }
    let page = read(folder.join("r.html"));
    assert!(page.contains("No burst was heard") && !page.contains("1C7C000002FFBFF"));
    let earlier = named(folder, "r-");
    assert_eq!(earlier.len(), 2);
    assert!(earlier.iter().all(|path| read(path).contains("<strong>PASSED")));
}

#[test]
fn a_table_gives_a_report_each_and_a_summary() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    synth(folder, "own.wav", SOUND);
    let beacons = "fgb,self-test,serial=2,freq=406.04M fgb,self-test,serial=4,freq=406.04M";
    synth(folder, "day.wav", &format!("--rate 250k --cn0 75 {beacons}"));
    let table = "Monday\nID;File;Vessel;Frequency;Battery expiry\n;own.wav;<Ann>;406,031;05/2099\n\
        1C7C000004FFBFF;;Bea;406,040;31.01.2001\n1C7C000006FFBFF;;Cat;;\n";
    std::fs::write(folder.join("day.csv"), table).unwrap();
    let flags = "day.wav --table day.csv --clock-error 1 --technician Dee --report day.html";
    let outcome = inspect_in(folder, flags);
    assert_eq!(outcome.code, Some(3));
    outcome.assert_says("1C7C000008FFBFF is not in the table");
    assert!(read(folder.join("day.html")).contains("1 passed, 1 failed, 2 incomplete"));
    let pages: Vec<_> = named(&named(folder, "day-")[0], "").iter().map(read).collect();
    let words =
        ["&lt;Ann&gt;", "battery is past its date", "No burst was heard", "not in the table"];
    assert_eq!(pages.len(), words.len());
    assert!(
        pages.iter().zip(words).all(|(page, words)| page.contains(words) && page.contains("Dee"))
    );

    std::fs::write(folder.join("day.csv"), table.replace("05/2099", "04/05/2099")).unwrap();
    inspect_in(folder, flags).assert_says("line 3: battery_expiry");
}

#[test]
fn kept_results_show_the_drift_a_year_later() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for (year, hz) in [(2030, "406.031M"), (2030, "406.031M"), (2031, "406.0312M")] {
        let args = format!("--start-time {year}-03-01T09:00:00Z --cn0 75 fgb,self-test,freq={hz}");
        synth(folder, "b.sigmf-meta", &args);
        inspect_in(folder, "b.sigmf-meta --clock-error 0.1 --keep kept.jsonl --report r.html")
            .ids();
    }
    assert_eq!(read(folder.join("kept.jsonl")).lines().count(), 2);
    assert!(read(folder.join("r.html")).contains("+200 ± 82 Hz"));
    let meta = read(folder.join("b.sigmf-meta"));
    inspect_in(folder, "b.sigmf-meta --keep b.sigmf-meta").assert_says("not a result that");
    assert_eq!(read(folder.join("b.sigmf-meta")), meta);
}

#[test]
fn a_homers_recording_is_measured_and_a_silent_one_leaves_the_test_open() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    synth(folder, "b.wav", SOUND);
    for (settings, expected) in [
        ("cn0=70,freq=121.503M,on=1,off=9", "passed"),
        ("cn0=70,old,on=1,off=9", "passed"),
        ("cn0=70,rate=6", "failed"),
        ("cn0=0", "incomplete"),
    ] {
        synth(folder, "h.sigmf-meta", &format!("--duration 3 --homer={settings}"));
        let flags = "b.wav --frequency 406.031 --clock-error 1 --homer h.sigmf-meta";
        let report = &inspect_in(folder, flags).records[0];
        assert_eq!(report["outcome"], expected, "{settings}: {}", report["reasons"]);
        assert!(!report["not_measured"].to_string().contains("121.5"));
    }
}

#[test]
fn a_known_carrier_corrects_the_clock() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    synth(folder, "b.wav", SOUND);
    synth(folder, "c.sigmf-meta", "--duration 1 --homer=freq=121.501M,depth=0");
    // That is 10 ppm over where it appears.
    let outcome = inspect_in(folder, "b.wav --calibrate c.sigmf-meta --known 121502215");
    let check = &outcome.records[0]["checks"]["frequency_hz"];
    let [hz, uncertainty] = ["value", "uncertainty"].map(|name| check[name].as_f64().unwrap());
    // The carrier is placed to 4 Hz, which is 13 Hz at 406 MHz. Drift is allowed 1 ppm.
    assert!((hz - 406.031e6 * (1.0 + 10e-6)).abs() < 14.0, "{hz}");
    assert!((406.0..450.0).contains(&uncertainty), "{uncertainty}");
}
