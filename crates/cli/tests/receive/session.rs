//! The summary, and saved bursts.

use std::fs;
use std::path::{Path, PathBuf};

use lut406_synth::Tap;
use serde_json::Value;

use crate::files::{Folder, meta, wav};
use crate::program::{Finished, Running, lut406, replay};
use crate::signal::*;

/// Replays a file, and lists the metadata of the bursts saved so far, in order of time.
fn save(folder: &Folder, recording: &Path) -> (Finished, Vec<PathBuf>) {
    let bursts = folder.path("new/bursts");
    let mut command = lut406("replay --search quick --dump-signals");
    let outcome = Running::start(command.arg(recording).arg("--save-bursts").arg(&bursts)).finish();
    let mut saved: Vec<_> =
        fs::read_dir(bursts).unwrap().map(|file| file.unwrap().path()).collect();
    saved.retain(|path| path.extension().unwrap() == "sigmf-meta");
    saved.sort();
    (outcome, saved)
}

#[test]
fn saved_bursts_replay_to_the_same_result() {
    let damaged = beacon(2).at(2.4).with_flipped_bits(30, 1).unwrap();
    let signal = iq(3.2, [beacon(1).at(0.3), spread_beacon().at(1.0), damaged]);
    let folder = Folder::new();
    let (outcome, saved) = save(&folder, &folder.sigmf(&meta("cf32_le"), &encode(&signal, "f32")));
    outcome.assert_says("Heard 2 bursts from 2 beacons in 3.2 s");
    outcome.assert_says(" 1 × first-generation burst too weak or damaged");
    assert_eq!((outcome.records.len(), saved.len()), (2, 3));

    for (record, path) in outcome.records.iter().zip(&saved) {
        let again = replay(path, "");
        assert_eq!(again.ids(), [record["hex_id"].as_str().unwrap()]);
        let (copy, start) = (&again.records[0], START.parse().unwrap());
        assert_eq!(copy["message_hex"], record["message_hex"]);
        assert_near(number(copy, "frequency_hz"), number(record, "frequency_hz"), 0.5);
        assert_near(seconds_after(copy, start), seconds_after(record, start), 1e-4);
        let meta: Value = serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
        assert_eq!(meta["annotations"][0]["core:label"], record["hex_id"]);
        assert!(fs::metadata(path.with_extension("sigmf-data")).unwrap().len() < 2 << 20);
    }
    let undecoded = replay(&saved[2], "");
    assert!(undecoded.ids().is_empty());
    undecoded.assert_says("× first-generation burst too weak or damaged");
}

#[test]
fn the_dumped_signals_show_the_bits_sent_and_a_peak_where_they_start() {
    let sent = [beacon(1).at(0.3), spread_beacon().at(1.0)];
    let folder = Folder::new();
    let recording = folder.sigmf(&meta("cf32_le"), &encode(&iq(2.2, sent.clone()), "f32"));
    let saved = save(&folder, &recording).1;
    assert_eq!(saved.len(), 2);
    // Half a step of each correlation: an eighth of a bit, and a quarter of a chip.
    for ((path, beacon), (start_s, within_s)) in
        saved.iter().zip(&sent).zip([(0.46, 156e-6), (1.0, 6.6e-6)])
    {
        let text = fs::read_to_string(path.with_extension("csv")).unwrap();
        let signal = |name: &str| -> Vec<(f64, f64)> {
            let rows =
                text.lines().filter_map(|line| line.strip_prefix(name)?[1..].split_once(','));
            rows.map(|(time, value)| (time.parse().unwrap(), value.parse().unwrap())).collect()
        };
        let bits: Vec<_> = signal("soft_bit").iter().map(|point| point.1 < 0.0).collect();
        assert_eq!(bits, beacon.message.on_air_bits().unwrap());
        let peak = signal("correlation").into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
        assert_near(peak.0, start_s, within_s);
        assert!(signal("phase_rad").len() >= 150);
    }
}

#[test]
fn saved_audio_replays_and_overwrites_nothing() {
    let folder = Folder::new();
    let recording = folder.write("x.wav", wav(&audio(Tap::Speaker, 22_050), "i16", 1, 22_050));
    save(&folder, &recording);
    let (_, saved) = save(&folder, &recording);
    assert_eq!(saved.len(), 2);
    assert_eq!(replay(&saved[1], "").ids(), [id(1)]);
}

#[test]
fn a_folder_that_cannot_be_made_is_found_at_the_start() {
    let folder = Folder::new();
    let mut command = lut406("listen --device -");
    command.arg("--save-bursts").arg(folder.write("file", "").join("bursts"));
    Running::start(&mut command).finish().assert_refused("cannot make the folder");
}

/// One degree along the equator is 111.319 km.
#[test]
fn a_record_can_have_its_bits_explained_and_its_range_and_bearing() {
    let message = lut406_message::Message::test_fgb(227, 1, Some("0,1".parse().unwrap())).unwrap();
    let signal = encode(&iq(1.0, [lut406_synth::Beacon::new(message).at(0.3)]), "f32");
    let outcome =
        replay(&Folder::new().sigmf(&meta("cf32_le"), &signal), "--explain --location 0,0");
    let record = &outcome.records[0];
    assert_eq!([&record["range_km"], &record["bearing_deg"]], [111.319, 90.0]);
    assert_eq!(record["explanation"][0]["first_bit"], 25);
}

#[test]
fn a_weak_second_generation_burst_just_beyond_the_deep_span_is_heard() {
    let signal = iq(3.2, [spread_beacon().at(1.0).with_frequency(406.054e6).with_cn0(36.0)]);
    let folder = Folder::new();
    let outcome = Running::start(
        lut406("replay").arg(folder.sigmf(&meta("cf32_le"), &encode(&signal, "f32"))),
    )
    .finish();
    assert_eq!(outcome.ids(), [spread_beacon().message.hex_id()]);
}
