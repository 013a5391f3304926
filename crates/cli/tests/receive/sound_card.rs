//! `listen` and `devices` through the real ALSA library, whose `file` plugin stands for a card.

use lut406_synth::Tap;
use serde_json::json;

use crate::files::Folder;
use crate::program::{Running, lut406};
use crate::signal::*;

/// The library reads only this file of settings, so no real card is opened.
fn start(args: &str) -> (Folder, Running) {
    let (folder, sound) = (Folder::new(), audio(Tap::Speaker, 48_000));
    let right: Vec<f32> = sound.iter().flat_map(|&x| [0.0, x]).collect();
    folder.write("sound", encode(&right, "i16"));
    let card = r#"pcm.scanner {
        type file; slave.pcm { type null }; file "/dev/null"; infile "sound"; format "raw"
        hint { show on; description "Scanner" }
    }
    pcm.default "scanner""#;
    folder.write("alsa.conf", card);
    let mut command = lut406(args);
    command.current_dir(folder.path("")).env("ALSA_CONFIG_PATH", "alsa.conf");
    let running = Running::start(command.env("SOAPY_SDR_ROOT", folder.path("")));
    (folder, running)
}

#[test]
fn is_listed() {
    let card = json!({"label": "Sound card: Scanner", "device": "audio:scanner"});
    let (_folder, running) = start("devices --device audio");
    assert!(running.finish().records.contains(&card));
}

#[test]
fn is_heard_on_whichever_side_is_wired() {
    for device in ["audio", "audio:scanner"] {
        let (_folder, mut running) = start(&format!("listen --device {device}"));
        assert_eq!(running.next_record()["hex_id"], id(1));
        assert_eq!(running.terminate().code, Some(0));
    }
}

#[test]
fn says_what_it_cannot_do() {
    for (flags, words) in [("audio:other", "`lut406 devices` lists"), ("audio --gain 3", "mixer")] {
        let (_folder, running) = start(&format!("listen --device {flags}"));
        running.finish().assert_refused(words);
    }
}
