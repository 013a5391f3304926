//! `listen` against servers that send a KrakenSDR's frames as their layouts are published.

use std::io::{Read, Write};
use std::net::TcpListener;
use std::sync::mpsc;
use std::thread;

use lut406_message::Message;
use lut406_source::{SampleFormat, Samples};
use lut406_synth::{Beacon, Scene};

use crate::arrays::{ARRAY, assert_angle};
use crate::program::{Running, lut406, run};

const RATE_HZ: u64 = 32_000;
const CENTER_HZ: u64 = 406_050_000;

/// As long as Heimdall's usual frame. A beacon is in the second and third of each five.
const SAMPLES: usize = 14_000;
const SLOT_S: f64 = 5.0 * SAMPLES as f64 / RATE_HZ as f64;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Good,
    Calibrating,
    OutOfStep,
    Dropped,
}

/// The state during each beacon's frames.
const SLOTS: [State; 5] =
    [State::Good, State::Calibrating, State::OutOfStep, State::Dropped, State::Good];

fn message(slot: usize) -> Message {
    Message::test_fgb(227, 1 + slot as u32, None).unwrap()
}

/// Each frame's index, its state, and its samples, one whole channel after another.
fn frames(format: SampleFormat) -> Vec<(u32, State, Vec<u8>)> {
    let beacon = |slot: usize| {
        let mut beacon = Beacon::new(message(slot)).at(slot as f64 * SLOT_S + 0.75);
        (beacon.frequency_hz, beacon.direction_deg) = (406.053e6, 40.0 + 60.0 * slot as f64);
        beacon
    };
    let scene = Scene::iq(RATE_HZ as f64, CENTER_HZ as f64, 6.0 * SLOT_S).with_format(format);
    let mut scene = scene.with_beacons((0..SLOTS.len()).map(beacon));
    scene.array = Some("circle:5:0.207".parse().unwrap());
    let samples: Samples = scene.source().unwrap().into_samples();
    let bytes = samples.bytes(0..samples.frames());
    let width = bytes.len() / samples.frames();
    let frame = |(index, bytes): (usize, &[u8])| {
        let state = match SLOTS.get(index / 5) {
            Some(State::Dropped) if index % 5 != 2 => State::Good,
            state => state.copied().unwrap_or(State::Good),
        };
        let channel = |channel| bytes.chunks(width).skip(channel).step_by(5).flatten().copied();
        (index as u32, state, (0..5).flat_map(channel).collect())
    };
    let all = bytes.chunks_exact(5 * SAMPLES * width).enumerate().map(frame);
    all.filter(|frame| frame.1 != State::Dropped).collect()
}

fn heimdall(index: u32, state: State, center_hz: u64, samples: &[u8]) -> Vec<u8> {
    let mut header = vec![0; 1024];
    let [noise, in_step] = [state == State::Calibrating, state == State::Good].map(u32::from);
    let words = [(0, 0x2bf7_b95a), (4, 3 * noise), (28, 5), (64, SAMPLES as u32), (84, index)];
    let sync = [(236, 1), (240, in_step), (244, 6), (248, noise), (1020, 7)];
    for (offset, word) in words.into_iter().chain(sync) {
        header[offset..][..4].copy_from_slice(&word.to_le_bytes());
    }
    for (offset, hz) in [(40, center_hz), (48, 2_400_000), (56, RATE_HZ)] {
        header[offset..][..8].copy_from_slice(&hz.to_le_bytes());
    }
    [&header, samples].concat()
}

fn suite(state: State, samples: &[u8]) -> Vec<u8> {
    let (phase, noise) =
        (if state == State::Good { 4 } else { 0x204 }, state == State::Calibrating);
    let words =
        [0x4d43_4851, 5, SAMPLES as u32, phase, noise.into(), 0, 0, 0].map(u32::to_be_bytes);
    let channel = [CENTER_HZ as f32, 40.2].map(f32::to_le_bytes).concat();
    [&words.concat(), &channel.repeat(5), samples].concat()
}

/// Ports that follow each other, for samples and for commands.
fn listeners() -> (u16, TcpListener, TcpListener) {
    let pair = |_| {
        let first = TcpListener::bind("127.0.0.1:0").ok()?;
        let port = first.local_addr().ok()?.port();
        Some((port, first, TcpListener::bind(("127.0.0.1", port.checked_add(1)?)).ok()?))
    };
    (0..100).find_map(pair).unwrap()
}

fn serve(listener: TcpListener, bytes: Vec<u8>) {
    thread::spawn(move || {
        let mut socket = listener.accept().unwrap().0;
        socket.write_all(&bytes).and_then(|()| socket.read_to_end(&mut Vec::new())).ok();
    });
}

/// Only good frames give a direction, and frames that are out of step are still heard. Returns the
/// time from the first record to the last.
fn assert_heard(mut running: Running) -> f64 {
    let records = [0, 2, 4].map(|slot| {
        let record = running.next_record();
        assert_eq!(record["hex_id"], message(slot).hex_id());
        record
    });
    assert_angle(&records[0], "relative_deg", 40.0);
    assert!(records[1].get("direction").is_none());
    assert_angle(&records[2], "relative_deg", 280.0);
    running.wait_to_say("is calibrating");
    running.wait_to_say("is out of step");
    let [first, _, last] = records.map(|it| it["burst"]["toa_s"].as_f64().unwrap());
    last - first
}

#[test]
fn heimdall_is_tuned_and_asked_for_each_frame() {
    let ((port, data, control), frames) = (listeners(), frames(SampleFormat::Cf32));
    let (told, commands) = mpsc::channel();
    thread::spawn(move || {
        let (mut socket, mut command) = (control.accept().unwrap().0, [0; 128]);
        while socket.read_exact(&mut command).is_ok() && told.send(command).is_ok() {
            socket.write_all(&[&b"FNSD"[..], &[0; 124]].concat()).ok();
        }
    });
    thread::spawn(move || {
        let mut socket = data.accept().unwrap().0;
        // The index wraps, and a beacon in frames from before the retune is not heard.
        let old = (0..5).map(|it| {
            heimdall(u32::MAX - 4 + it, State::Good, 700_000_000, &frames[5 + it as usize].2)
        });
        let new = frames.iter().map(|(index, state, it)| heimdall(*index, *state, CENTER_HZ, it));
        for (count, frame) in old.chain(new).enumerate() {
            let wanted: &[u8] = if count == 0 { b"streaming" } else { b"IQDownload" };
            let mut asked = vec![0; wanted.len()];
            socket.read_exact(&mut asked)?;
            assert_eq!(asked, wanted);
            socket.write_all(&frame)?;
        }
        socket.read_to_end(&mut Vec::new())
    });
    let args = format!("listen --device kraken:127.0.0.1:{port} {ARRAY} --gain 40 --search quick");
    let apart_s = assert_heard(Running::start(&mut lut406(&args)));
    // Lost frames are counted. A stall of this test may add time, and none is ever taken away.
    assert!(apart_s > 4.0 * SLOT_S - 1e-3, "{apart_s}");
    let commands: Vec<_> = commands.iter().collect();
    assert_eq!(
        Vec::from_iter(commands.iter().map(|it| &it[..4])),
        [b"INIT", b"FREQ", b"GAIN", b"EXIT"]
    );
    assert_eq!(commands[1][4..12], CENTER_HZ.to_le_bytes());
    assert_eq!(commands[2][4..24], 402u32.to_le_bytes().repeat(5));
}

#[test]
fn its_successor_is_read_as_it_sends() {
    let ((port, data, _), frames) = (listeners(), frames(SampleFormat::Cu8));
    serve(data, frames.iter().flat_map(|(_, state, samples)| suite(*state, samples)).collect());
    let args =
        format!("listen --device kraken2:127.0.0.1:{port} {ARRAY} --rate 32k --search quick");
    assert_heard(Running::start(&mut lut406(&args)));
}

#[test]
fn what_is_no_such_krakensdr_is_refused() {
    let with = |offset: usize, word: u32| {
        let mut frame = heimdall(0, State::Good, CENTER_HZ, &vec![0; 5 * 8 * SAMPLES]);
        frame[offset..][..4].copy_from_slice(&word.to_le_bytes());
        frame
    };
    for (bytes, words) in [
        (b"RTL0 and so on".to_vec(), "no frames of this protocol"),
        (with(1020, 8), "version 8"),
        (with(28, 0), "from 1 to 16 channels"),
        (with(28, 4), "has 4 channels"),
        (with(64, u32::MAX), "more than 16777216 samples"),
        (with(56, 0), "impossible sample rate"),
    ] {
        let (port, data, _) = listeners();
        serve(data, bytes);
        run(&format!("listen --device kraken:127.0.0.1:{port} {ARRAY}"), b"").assert_refused(words);
    }
}
