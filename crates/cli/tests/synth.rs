//! `lut406 synth`, as a user runs it.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use lut406_message::Message;
use lut406_source::{Event, Kind, Overrides, Recording, Samples, Source, StreamInfo};
use lut406_synth::{Beacon, Echo, Fading, Impulses, Interferer, Scene, Switching};
use serde_json::{Value, json};

const TEST_CODED: &str = "8E3E0425A72AC0626AE5B716C2DB8E";
const OPERATIONAL: &str = "90127B92922BC02B4968F50450220B";

/// The exit status and standard error.
fn synth(folder: &Path, args: &str, input: &str) -> (i32, String) {
    let mut child = Command::new(env!("CARGO_BIN_EXE_lut406"))
        .current_dir(folder)
        .arg("synth")
        .args(args.split(' '))
        .stdin(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    (output.status.code().unwrap(), String::from_utf8(output.stderr).unwrap())
}

/// The standard output of any other command, which must succeed.
fn lut406(folder: &Path, args: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lut406"));
    let output = command.current_dir(folder).args(args.split(' ')).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn replay(folder: &Path, args: &str) -> Vec<Value> {
    let records = lut406(folder, &format!("replay --output json --search quick {args}"));
    records.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn first_block(path: &Path) -> (StreamInfo, Samples) {
    let mut recording = Recording::open(path, &Overrides::default()).unwrap();
    let mut samples = Samples::default();
    while recording.read(&mut samples).unwrap() != Event::Samples {}
    (recording.info().clone(), samples)
}

fn annotations(path: &Path) -> Vec<Value> {
    let meta: Value = serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
    meta["annotations"].as_array().unwrap().clone()
}

#[test]
fn wav_and_sigmf_hold_the_same_recording() {
    let folder = tempfile::tempdir().unwrap();
    for format in ["cu8", "cs8", "cs16", "cf32"] {
        let [wav, sigmf] = ["x.wav", "x.sigmf-meta"].map(|name| {
            let args = format!(
                "{name} fgb --force --sample-format {format} --rate 48k --center 406.03M \
                 --duration 0.5 --start-time 2026-06-03T08:30:11.25Z"
            );
            assert_eq!(synth(folder.path(), &args, "").0, 0);
            first_block(&folder.path().join(name))
        });
        assert_eq!(wav.0, sigmf.0);
        assert_eq!((wav.0.center_hz, wav.0.frames), (Some(406.03e6), Some(24_000)));
        let mut pairs = wav.1.to_complex().into_iter().zip(sigmf.1.to_complex());
        // Signed and unsigned bytes have their zeros half a step apart.
        assert!(pairs.all(|(a, b)| (a - b).norm() < 0.006), "{format}");
    }
}

#[test]
fn the_outdoor_settings_give_the_scene_that_they_name() {
    let folder = tempfile::tempdir().unwrap();
    let args = "x.sigmf-meta fgb,at=0,speed=25,direct=0.5,wander=10,echo=1e-3:-3,echo=2e-3:-6:5,\
                echo=3e-3:-9:7:0.25 --impulses 200:20:50 \
                --sample-format cf32 --rate 4k --center 406.04M --duration 0.25";
    assert_eq!(synth(folder.path(), args, "").0, 0);
    let beacon = Beacon::new(Message::test_fgb(227, 1, None).unwrap())
        .with_fading(Fading::new(25.0, 0.5))
        .with_wander(10.0)
        .with_echo(Echo::new(1e-3, -3.0))
        .with_echo(Echo::new(2e-3, -6.0).with_fading(Fading::new(5.0, 0.0)))
        .with_echo(Echo::new(3e-3, -9.0).with_fading(Fading::new(7.0, 0.25)));
    let scene = Scene::iq(4e3, 406.04e6, 0.25).with_beacon(beacon);
    let scene = scene.with_impulses(Impulses::new(200.0, 20.0..=50.0));
    let (_, samples) = first_block(&folder.path().join("x.sigmf-meta"));
    assert_eq!(samples, scene.source().unwrap().into_samples());
}

#[test]
fn the_kinds_of_interference_give_the_scene_that_they_name() {
    let folder = tempfile::tempdir().unwrap();
    let hz = 406.05e6;
    let kinds = [
        (
            "link,freq=406.06M,baud=1.2k,deviation=500",
            Interferer::link(406.06e6, 60.0, 1200.0, 500.0),
        ),
        ("swinging,cn0=51,width=3k,period=0.3", Interferer::swinging(hz, 51.0, 3e3, 0.3)),
        ("swept,width=4k,period=0.2", Interferer::swept(hz, 60.0, 4e3, 0.2)),
        ("comb,lines=3,spacing=2k,width=50", Interferer::comb(hz, 45.0, 3, 2e3, 50.0, 0.7)),
        ("radar,length=0.002", Interferer::radar(hz, 75.0, 100e3, 2e-3, 0.1)),
        ("chirps,period=0.03", Interferer::chirps(hz, 75.0, 100e3, 5e-3, 0.03)),
        ("packets,rate=90,spread=6", Interferer::packets(hz, 65.0, 100e3, 90.0, 6.0)),
        ("keyed,length=0.02,period=0.05", Interferer::keyed(406.03e6, 55.0, 0.02, 0.05)),
    ];
    let flags = kinds.iter().map(|(text, _)| format!(" --interference {text}")).collect::<Vec<_>>();
    let args = "x.sigmf-meta fgb,at=9 --duration 0.1 --sample-format cf32 \
                --aerials 3,dwell=0.02,dropout=0.002,spread=5";
    assert_eq!(synth(folder.path(), &(args.to_owned() + &flags.concat()), "").0, 0);
    let mut scene = Scene::iq(125e3, hz, 0.1).with_switching(Switching::new(3, 0.02, 2e-3, 5.0));
    scene.interferers = kinds.map(|(_, interferer)| interferer).into();
    let written = first_block(&folder.path().join("x.sigmf-meta")).1.to_complex();
    assert!(written == scene.source().unwrap().into_samples().to_complex());
}

#[test]
fn audio_is_read_back_as_audio() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(synth(folder.path(), "x.wav --audio speaker --rate 8k", "").0, 0);
    let (info, _) = first_block(&folder.path().join("x.wav"));
    assert_eq!((info.kind, info.rate_hz, info.frames), (Kind::Audio, 8e3, Some(8960)));
}

#[test]
fn only_messages_that_are_not_test_coded_draw_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    let warns = |args: &str| synth(folder.path(), args, "").1.contains("not test-coded");
    assert!(!warns("a.sigmf-meta"));
    assert_eq!(annotations(&folder.path().join("a.sigmf-meta")).len(), 2);
    assert!(warns(&format!("b.wav {OPERATIONAL}")));
}

#[test]
fn piped_messages_follow_one_another() {
    let folder = tempfile::tempdir().unwrap();
    let input = format!("\u{feff}{TEST_CODED}\r\n\r\n  {OPERATIONAL}");
    assert_eq!(synth(folder.path(), "x.sigmf-meta stdin,cn0=41", &input).0, 0);
    let notes = annotations(&folder.path().join("x.sigmf-meta"));
    assert_eq!(notes[0]["core:comment"], format!("{TEST_CODED} at 41 dB-Hz"));
    assert_eq!(notes[1]["core:comment"], format!("{OPERATIONAL} at 41 dB-Hz"));
    assert_eq!(notes[1]["core:sample_start"], 140_000);
}

#[test]
fn too_many_messages_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let (status, error) =
        synth(folder.path(), "x.wav -", &format!("{TEST_CODED}\n").repeat(10_001));
    assert!(status == 1 && error.contains("limit of 10000 messages"), "{error}");
}

#[test]
fn a_marked_self_test_is_sent_as_one() {
    let folder = tempfile::tempdir().unwrap();
    let encode = r#"encode {"generation":2,"country_code":227,"tac":10000,"serial_number":1,"self_test":true}"#;
    let input =
        lut406(folder.path(), encode) + &lut406(folder.path(), &format!("{encode} --output json"));
    assert_eq!(synth(folder.path(), "x.wav -", &input).0, 0);
    let records = replay(folder.path(), "x.wav");
    assert_eq!(Vec::from_iter(records.iter().map(|record| &record["self_test"])), [true, true]);
}

#[test]
fn an_existing_recording_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    let data = folder.path().join("x.sigmf-data");
    fs::write(&data, "precious").unwrap();
    let (status, error) = synth(folder.path(), "x.sigmf-meta", "");
    assert!(status == 1 && error.contains("--force"), "{error}");
    assert_eq!(fs::read(data).unwrap(), b"precious");
}

#[test]
fn a_mistake_is_named_and_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    for (args, status, hint) in [
        ("x.mp3", 2, ".sigmf-meta or .wav"),
        ("x.wav fgb,snr=3", 2, "`snr=3`: no such setting"),
        ("x.wav fgb,at=nan", 2, "expected a number"),
        ("x.wav fgb,lat=3", 2, "both lat and lon"),
        ("x.wav fgb,direct=0.5", 2, "give a speed too"),
        ("x.wav fgb,echo=20e-6", 2, "a delay in seconds and a strength in dB"),
        ("x.wav --interference hum", 2, "the kinds are link, swinging"),
        ("x.wav --interference link,width=3k", 2, "it has no setting"),
        ("x.wav --interference comb,lines=1.5", 2, "`lines`: expected a whole number"),
        ("x.wav --interference radar,length=1", 1, "length in seconds is 1"),
        ("x.wav --interference swept,width=200k", 1, "raise the sample rate to 200000"),
        ("x.wav --aerials dwell=1", 2, "start with the number of antennas"),
        ("x.wav --aerials 1", 1, "the number of antennas is 1"),
        ("x.wav --impulses 200", 2, "such as 200:20:50"),
        ("x.wav fgb,speed=-1", 1, "a speed in m/s is -1, but must be from 0 to 400"),
        ("x.wav fgb,speed=1,direct=50", 1, "share of the power is 50"),
        ("x.wav fgb,wander=-1", 1, "the wander in Hz is -1"),
        ("x.wav fgb,echo=20:-6", 1, "delay in seconds is 20"),
        ("x.wav --impulses 200:50:20", 1, "the strongest impulse in dB is 20"),
        ("x.wav fbg", 1, "not fgb, sgb"),
        ("x.wav fgb,freq=407M", 1, "raise the sample rate"),
        ("x.wav sgb --audio speaker", 1, "make IQ instead"),
        ("x.wav narrowband", 1, "--standard t018-2014"),
        ("x.wav -", 1, "no message"),
        ("x.wav fgb,bursts=60000,period=1 fgb,bursts=60000,period=1", 1, "bursts in all"),
        ("x.sigmf-meta --duration 100000", 1, "limit of 1e10 samples"),
        ("x.wav --rate 125000.5", 1, "whole hertz"),
    ] {
        let (code, error) = synth(folder.path(), args, "");
        assert!(code == status && error.contains(hint), "{args}: {code} {error}");
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn what_encode_prints_comes_back_from_iq_and_from_audio() {
    let folder = tempfile::tempdir().unwrap();
    let encode = r#"encode {"protocol":"standard_test","country_code":232} --position 50.5,-1.25"#;
    let hex = lut406(folder.path(), encode);
    let json = lut406(folder.path(), &format!("{encode} --output json"));
    for (args, input) in [("", &hex), (" --audio speaker", &json), (" --audio discriminator", &hex)]
    {
        assert_eq!(synth(folder.path(), &format!("x.wav - --force{args}"), input).0, 0);
        let [record] = &replay(folder.path(), "x.wav")[..] else { panic!("{args}") };
        assert_eq!(record["message_hex"], hex.trim());
        assert!((record["burst"]["toa_s"].as_f64().unwrap() - 0.52).abs() < 1e-3);
    }
}

#[test]
fn audio_may_end_with_its_burst() {
    let folder = tempfile::tempdir().unwrap();
    let args = format!("x.wav {TEST_CODED},at=-0.15 --audio speaker --duration 0.37");
    assert_eq!(synth(folder.path(), &args, "").0, 0);
    assert_eq!(replay(folder.path(), "x.wav")[0]["message_hex"], TEST_CODED);
}

#[test]
fn the_draft_has_test_coded_messages_of_both_forms() {
    let folder = tempfile::tempdir().unwrap();
    let (status, notes) =
        synth(folder.path(), "x.sigmf-meta sgb narrowband --standard t018-2014", "");
    assert!(status == 0 && !notes.contains("not test-coded"), "{notes}");
    let bursts = annotations(&folder.path().join("x.sigmf-meta"));
    // One second of chips; 160 ms of carrier and 300 bits.
    for (burst, duration_s) in bursts.iter().zip([1.0, 0.91]) {
        assert!((burst["core:sample_count"].as_f64().unwrap() / 125e3 - duration_s).abs() < 1e-3);
    }
    assert_eq!(bursts.len(), 2);
}

#[test]
fn both_forms_of_the_draft_come_back_as_they_were_encoded() {
    let folder = tempfile::tempdir().unwrap();
    let draft = "--standard t018-2014";
    let spread = json!({"protocol": "second_generation", "tac": 9999, "serial_number": 7});
    let narrowband = json!({"protocol": "test_user", "format": "narrowband"});
    for (mut record, flips) in [(spread, 0), (narrowband, 12)] {
        record["country_code"] = json!(227);
        record["position"] = json!({"latitude": -33.5, "longitude": 151.25});
        let hex = lut406(folder.path(), &format!("encode {draft} {record}"));
        let args = format!("x.wav {},flip={flips} {draft} --force", hex.trim());
        assert_eq!(synth(folder.path(), &args, "").0, 0);
        let heard = replay(folder.path(), &format!("x.wav {draft}"));
        assert_eq!((heard.len(), &heard[0]["corrected_bits"]), (1, &json!(flips)));
        assert!(hex.starts_with(heard[0]["message_hex"].as_str().unwrap()), "{hex}");
        for (field, value) in record.as_object().unwrap() {
            assert_eq!(&heard[0][field], value, "{field}");
        }
    }
}
