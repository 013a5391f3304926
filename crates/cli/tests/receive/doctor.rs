//! `doctor`, against an `rtl_tcp` server with a model of a dongle and its surroundings behind it.

use std::f64::consts::TAU;
use std::fs;
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream, UdpSocket};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use lut406_synth::Scene;

use crate::program::{Finished, Running, lut406, replay, run};
use crate::signal::*;

/// The converter's own noise, in each of I and Q: about half a step of 8 bits.
const FLOOR: f32 = 0.005;
/// The tuner's noise is as strong as that at this gain.
const EVEN_GAIN_DB: f64 = 28.0;
const BROADCAST_HZ: f64 = 88.1e6;
/// Spares the search for broadcasts.
const NO_SCAN: &str = "--band 406.05M";

#[derive(Clone, Copy)]
struct Dongle {
    has_antenna: bool,
    amplifier_db: f64,
    /// The samples that it sends in a second, over those that it should.
    pace: f64,
    is_stuck: bool,
    /// That of the one burst that its antenna hears.
    cn0_dbhz: f64,
}

const SOUND: Dongle =
    Dongle { has_antenna: true, amplifier_db: 0.0, pace: 1.0, is_stuck: false, cn0_dbhz: 60.0 };

impl Dongle {
    fn examine(self, flags: &str) -> Finished {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let device = format!("--device rtl_tcp:{}", listener.local_addr().unwrap());
        // Made first, so that the stream starts on time.
        let air = Arc::new([iq(2.0, []), iq(2.0, [beacon(1).at(0.3).with_cn0(self.cn0_dbhz)])]);
        thread::spawn(move || {
            for client in listener.incoming() {
                let air = Arc::clone(&air);
                thread::spawn(move || self.serve(client.unwrap(), &air));
            }
        });
        Running::start(&mut lut406(&format!("doctor {device} {TUNED} --duration 6 {flags}")))
            .finish()
    }

    /// `air` is noise, and the same with a burst in it.
    fn serve(self, mut client: TcpStream, air: &[Vec<f32>; 2]) -> std::io::Result<()> {
        client.write_all(b"RTL0\0\0\0\x05\0\0\0\x1d")?;
        let (mut center_hz, mut rate_hz, mut command) = (0.0, 0.0, [0; 5]);
        let gain_db = loop {
            client.read_exact(&mut command)?;
            let value = f64::from(i32::from_be_bytes(command[1..].try_into().unwrap()));
            match command[0] {
                1 => center_hz = value,
                2 => rate_hz = value,
                4 => break value / 10.0 + self.amplifier_db,
                _ => {}
            }
        };
        let rms = (air[0].iter().map(|it| it * it).sum::<f32>() / air[0].len() as f32).sqrt();
        let gain = FLOOR * 10f64.powf((gain_db - EVEN_GAIN_DB) / 20.0) as f32;
        let is_in_band = self.has_antenna && center_hz == CENTER_HZ;
        let offset_hz = BROADCAST_HZ - center_hz;
        let hears_broadcast = self.has_antenna && offset_hz.abs() < rate_hz / 2.0;
        let value = |index: usize| {
            let (time_s, length) = ((index / 2) as f64 / rate_hz, air[0].len());
            let wave = |turns: f64| (TAU * turns - (index % 2) as f64 * TAU / 4.0).cos() as f32;
            let programme = 30e3 / 400.0 * (TAU * 400.0 * time_s).sin() / TAU;
            let broadcast = hears_broadcast.then(|| 10.0 * wave(offset_hz * time_s + programme));
            // A spur of the dongle's own, which is there with no antenna too.
            let spur = if center_hz == CENTER_HZ { 0.0 } else { 5.0 * wave(21e3 * time_s) };
            let signal = air[usize::from(is_in_band && index < length)][index % length] / rms;
            let floor = air[0][(index + length / 2) % length] / rms;
            gain * (signal + spur + broadcast.unwrap_or(0.0)) + FLOOR * floor
        };
        const BLOCK: usize = 10_000;
        let began = Instant::now();
        for first in (0..).step_by(BLOCK) {
            let values: Vec<_> = (first..first + BLOCK)
                .map(|it| if self.is_stuck { 0.0 } else { value(it) })
                .collect();
            let due_s = (first + BLOCK) as f64 / (2.0 * rate_hz * self.pace);
            thread::sleep(Duration::from_secs_f64(due_s).saturating_sub(began.elapsed()));
            client.write_all(&encode(&values, "u8"))?;
        }
        Ok(())
    }
}

impl Finished {
    #[track_caller]
    fn assert_finds(&self, check: &str, verdict: &str, words: &str) {
        let finding = self.records.iter().find(|it| it["check"] == check);
        let is_right = finding.is_some_and(|it| {
            it["verdict"] == verdict && it["text"].as_str().unwrap().contains(words)
        });
        assert!(is_right, "no {check}: {verdict}: {words} in {self:#?}");
        if verdict == "fault" {
            assert_eq!(self.code, Some(1));
        }
    }
}

#[test]
fn a_sound_station_passes_and_its_folder_holds_what_was_heard() {
    let folder = tempfile::tempdir().unwrap();
    let save = format!("--save {}", folder.path().display());
    let found = SOUND.examine(&save);
    found.assert_finds("radio", "good", "R820T");
    // 10 log (1 + 10^1.22) over the floor, less what rounding to 8 bits adds to the floor.
    found.assert_finds("gain", "good", "12 dB more than at the lowest gain");
    found.assert_finds("antenna", "good", "88.1 MHz");
    found.assert_finds("interference", "unchecked", "--duration");
    found.assert_finds("beacon", "good", &id(1));
    let report = fs::read_to_string(folder.path().join("report.txt")).unwrap();
    assert!(report.contains(&id(1)) && report.contains(std::env::consts::OS), "{report}");
    assert_eq!(replay(&folder.path().join("capture.sigmf-meta"), "").ids(), [id(1)]);
    let names = fs::read_dir(folder.path()).unwrap().map(|it| it.unwrap().file_name());
    assert_eq!(names.filter(|name| name.to_string_lossy().contains(&id(1))).count(), 2);
    SOUND.examine(&save).assert_refused("give --save a new folder");
}

#[test]
fn a_missing_antenna_is_suspected_although_the_dongle_has_spurs() {
    Dongle { has_antenna: false, ..SOUND }.examine("").assert_finds(
        "antenna",
        "warning",
        "no antenna",
    );
}

#[test]
fn too_much_gain_and_too_little_are_told_apart() {
    // The noise is 0.02 of full scale, so 26 dB more puts full scale at 2.5 deviations.
    for (amplifier_db, verdict, words) in
        [(35.0, "fault", "too much"), (26.0, "warning", "too much"), (-15.0, "warning", "Raise")]
    {
        Dongle { amplifier_db, ..SOUND }.examine(NO_SCAN).assert_finds("gain", verdict, words);
    }
}

#[test]
fn a_near_beacon_that_clips_is_not_too_much_gain() {
    Dongle { cn0_dbhz: 95.0, ..SOUND }.examine(NO_SCAN).assert_finds("gain", "good", "not clip");
}

#[test]
fn samples_that_are_lost_or_too_many_or_all_the_same_are_faults() {
    Dongle { pace: 0.8, ..SOUND }.examine(NO_SCAN).assert_finds("samples", "fault", "were lost");
    Dongle { pace: 1.6, ..SOUND }.examine(NO_SCAN).assert_finds("samples", "fault", "not 250 kS/s");
    Dongle { is_stuck: true, ..SOUND }
        .examine(NO_SCAN)
        .assert_finds("samples", "fault", "no noise");
}

#[test]
fn a_pipe_is_judged_as_far_as_it_can_be() {
    let samples = encode(&values(Scene::iq(RATE_HZ, CENTER_HZ, 13.0)), "i16");
    let found = run(&format!("doctor --device - --sample-format cs16 {TUNED}"), &samples);
    found.assert_finds("samples", "good", "13 s");
    found.assert_finds("gain", "good", "was not tested");
    found.assert_finds("antenna", "unchecked", "self-test");
    found.assert_finds("interference", "good", "");
}

#[test]
fn a_radio_that_cannot_be_opened_still_gives_a_report() {
    let folder = tempfile::tempdir().unwrap();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let device = format!("rtl_tcp:{}", listener.local_addr().unwrap());
    thread::spawn(move || listener.incoming().for_each(drop));
    let found = run(&format!("doctor --device {device} --save {}", folder.path().display()), &[]);
    found.assert_finds("radio", "fault", "hung up");
    assert!(fs::read_to_string(folder.path().join("report.txt")).unwrap().contains("FAULT"));
}

#[test]
fn the_clock_is_checked_against_a_time_server() {
    let server = UdpSocket::bind("127.0.0.1:0").unwrap();
    let args = format!("doctor --device rtl_tcp: --time-server {}", server.local_addr().unwrap());
    let lead_s = Arc::new(Mutex::new(0));
    let its_lead_s = Arc::clone(&lead_s);
    // RFC 5905, figure 8: the reply has the request's time, and the server's two.
    thread::spawn(move || {
        let mut packet = [0; 48];
        while let Ok((_, client)) = server.recv_from(&mut packet) {
            let sent = u64::from_be_bytes(packet[40..].try_into().unwrap());
            let now = sent.wrapping_add_signed(*its_lead_s.lock().unwrap() << 32);
            let times = [now, sent, now, now].map(u64::to_be_bytes).concat();
            let head = *b"\x24\x01\0\0\0\0\0\0\0\0\0\0GPS\0";
            server.send_to(&[&head[..], &times].concat(), client).unwrap();
        }
    });
    for (lead, verdict, words) in
        [(0_i64, "good", "within"), (3600, "fault", "s behind"), (-18, "fault", "s ahead of")]
    {
        *lead_s.lock().unwrap() = lead;
        run(&args, &[]).assert_finds("clock", verdict, words);
    }
}
