//! Signals that give no record: their lines, the summary, and their saved bursts.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::files::{Folder, meta};
use crate::program::{Running, lut406, replay, run};
use crate::signal::*;

/// A damaged burst, and then a sound one.
fn recording(folder: &Folder) -> PathBuf {
    let damaged = beacon(2).at(0.3).with_flipped_bits(12, 1).unwrap();
    folder.sigmf(&meta("cf32_le"), &encode(&iq(2.0, [damaged, beacon(1).at(1.2)]), "f32"))
}

fn printed(recording: &Path, flags: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lut406"));
    command.args(["replay", "--search", "quick"]).args(flags.split(' ')).arg(recording);
    String::from_utf8(command.output().unwrap().stdout).unwrap()
}

#[test]
fn a_damaged_burst_is_counted_and_saved_but_printed_only_on_request() {
    let folder = Folder::new();
    let (path, saved) = (recording(&folder), folder.path("saved"));
    let mut command = lut406("replay --search quick");
    let plain = Running::start(command.arg("--save-bursts").arg(&saved).arg(&path)).finish();
    assert_eq!(plain.ids(), [id(1)]);
    plain.assert_says("1 was a beacon's burst that could not be read:\n    1 × its bits came");

    let lines = replay(&path, "--unread").records;
    assert_eq!((lines.len(), lines[0].get("hex_id"), &lines[1]), (2, None, &plain.records[0]));
    assert_eq!([&lines[0]["unread"]["kind"], &lines[0]["unread"]["reason"]], ["beacon", "damaged"]);
    assert_eq!(lines[0]["source"], lines[1]["source"]);
    assert_near(number(&lines[0], "toa_s"), TOA_S, 0.01);

    let file = fs::read_dir(saved).unwrap().map(|file| file.unwrap().path()).min().unwrap();
    let meta = fs::read(file.with_extension("sigmf-meta")).unwrap();
    let meta: Value = serde_json::from_slice(&meta).unwrap();
    let about = meta["global"]["core:description"].as_str().unwrap();
    for words in [lines[0]["source"].as_str().unwrap(), " dB-Hz", "fail their check"] {
        assert!(about.contains(words), "{about}");
    }
}

#[test]
fn a_guess_is_marked_in_text_and_never_read_back_as_an_id() {
    let folder = Folder::new();
    let path = recording(&folder);
    let [text, json, csv] =
        ["text", "json", "csv"].map(|it| printed(&path, &format!("--unread --output {it}")));
    let line = text.lines().next().unwrap();
    assert!(line.contains("UNREAD BEACON") && line.contains("a guess at its ID"), "{text}");

    let plain = printed(&path, "--output csv");
    let added = csv.strip_prefix(plain.lines().next().unwrap()).unwrap();
    assert!(added.starts_with(",unread.kind,") && added.contains(",beacon,damaged,1,"), "{csv}");

    for (command, input) in [("decode -", &json), ("decode -", &csv), ("encode", &json)] {
        assert_eq!(run(command, input.as_bytes()).ids(), [id(1)], "{command} of {input}");
    }
    let orbits = concat!(env!("CARGO_MANIFEST_DIR"), "/../../recordings/invented.tle");
    let fixed = run(&format!("locate - --orbits {orbits}"), json.as_bytes());
    assert_eq!((fixed.code, fixed.records.len()), (Some(0), 1), "{}", fixed.log);
}
