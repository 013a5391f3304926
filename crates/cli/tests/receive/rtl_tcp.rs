//! `listen` against an `rtl_tcp` server of our own, on loopback.
#![cfg(unix)]

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;
use std::time::{Duration, Instant};

use jiff::Timestamp;

use crate::program::{Running, lut406};
use crate::signal::*;

/// How far a record's time may be off on a busy computer.
const SLACK_S: f64 = 0.5;

struct Server(TcpListener);

impl Server {
    fn start(flags: &str) -> (Self, Running) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let args = format!("listen --device rtl_tcp:{} {flags}", listener.local_addr().unwrap());
        (Self(listener), Running::start(&mut lut406(&args)))
    }

    fn accept(&self) -> TcpStream {
        self.0.accept().unwrap().0
    }

    /// Answers as an R820T with 29 gains, and takes `count` commands after those that end a mode.
    fn greet(&self, count: usize) -> (TcpStream, Vec<(u8, i32)>) {
        self.greet_as(5, count)
    }

    fn greet_as(&self, tuner: u8, count: usize) -> (TcpStream, Vec<(u8, i32)>) {
        let mut client = self.accept();
        client.set_nodelay(true).unwrap();
        client.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
        client.write_all(&[*b"RTL0", [0, 0, 0, tuner], [0, 0, 0, 29]].concat()).unwrap();
        let commands = std::iter::repeat_with(|| command(&mut client));
        let commands =
            commands.skip_while(|it| matches!(it, (7 | 9 | 10, 0))).take(count).collect();
        (client, commands)
    }
}

fn command(client: &mut TcpStream) -> (u8, i32) {
    let mut bytes = [0; 5];
    client.read_exact(&mut bytes).unwrap();
    let [command, value @ ..] = bytes;
    (command, i32::from_be_bytes(value))
}

/// Sends in real time, in pieces that end between I and Q. Returns the time of the first sample.
fn play(client: &mut TcpStream, bytes: &[u8]) -> Timestamp {
    const PIECE: usize = 9_999;
    let (start, began) = (Timestamp::now(), Instant::now());
    for (index, piece) in bytes.chunks(PIECE).enumerate() {
        let due = Duration::from_secs_f64(((index + 1) * PIECE) as f64 / (2.0 * RATE_HZ));
        thread::sleep(due.saturating_sub(began.elapsed()));
        client.write_all(piece).unwrap();
    }
    start
}

#[test]
fn sets_the_dongle() {
    let defaults = [(2, 1_024_000), (1, 405_800_000), (8, 0), (3, 1), (4, 402)];
    let flags = "--rate 2.4M --center 406.3MHz --gain 28 --ppm -42 --bias-tee";
    let asked = [(2, 2_400_000), (5, -42), (1, 406_300_000), (8, 0), (3, 1), (4, 280), (14, 1)];
    let training = [(2, 1_024_000), (1, 433_750_000), (8, 0), (3, 0)];
    for (flags, expected) in
        [("", &defaults[..]), (flags, &asked), ("--band 434M --gain auto", &training)]
    {
        let (server, running) = Server::start(&format!("{flags} --duration 0.5"));
        let (mut client, commands) = server.greet(expected.len());
        assert_eq!(commands, expected);
        assert!(running.finish().ids().is_empty());
        if flags.contains("--bias-tee") {
            assert_eq!(command(&mut client), (14, 0));
        }
        assert_eq!(client.read(&mut [0]).unwrap(), 0, "there are more commands");
    }
}

#[test]
fn the_modes_of_an_earlier_client_are_switched_off_before_the_tuning() {
    let (e4000, r820t) = (1, 5);
    for (tuner, flags, modes) in
        [(e4000, "", &[9, 10, 7][..]), (r820t, "--bias-tee", &[9, 10, 7]), (r820t, "", &[9, 7])]
    {
        let (server, _running) = Server::start(flags);
        let (mut client, _) = server.greet_as(tuner, 0);
        modes.iter().for_each(|&mode| assert_eq!(command(&mut client), (mode, 0)));
        assert_eq!(command(&mut client), (2, 1_024_000));
    }
}

#[test]
fn the_dongle_s_error_is_not_taken_out_twice() {
    let (server, mut running) = Server::start(&format!("{TUNED} --ppm 50.25"));
    let (mut client, _) = server.greet(6);
    client.write_all(&encode(&IQ, "u8").repeat(3)).unwrap();
    assert_near(number(&running.next_record(), "frequency_hz"), BURST_HZ * (1.0 + 0.25e-6), 1.0);
}

#[test]
fn reconnects_and_keeps_the_time() {
    let bytes = encode(&IQ, "u8");
    let (server, mut running) = Server::start(TUNED);
    let (mut client, commands) = server.greet(5);
    // The connection ends between I and Q, and the record does not wait for the next one.
    let first = play(&mut client, &bytes[..bytes.len() - 1]);
    drop(client);
    assert_near(seconds_after(&running.next_record(), first), TOA_S, SLACK_S);
    drop(server.accept());
    running.wait_to_say("still trying");

    let (mut client, again) = server.greet(5);
    assert_eq!(again, commands);
    let second = play(&mut client, &bytes);
    assert_near(seconds_after(&running.next_record(), second), TOA_S, SLACK_S);
    let outcome = running.terminate();
    assert_eq!(outcome.ids(), [id(1), id(1)]);
    outcome.assert_says("reconnected");
    outcome.assert_says("of samples in 1 gap");
}

#[test]
fn samples_dropped_in_silence_are_counted_and_later_times_stay_right() {
    let (noise, bytes) = (encode(&iq(0.5, []), "u8"), encode(&IQ, "u8"));
    let (server, mut running) = Server::start(TUNED);
    let (mut client, _) = server.greet(5);
    play(&mut client, &noise);
    thread::sleep(Duration::from_secs(2));
    let resumed = play(&mut client, &bytes);
    let record = running.next_record();
    assert_near(seconds_after(&record, resumed), TOA_S, SLACK_S);
    assert_near(number(&record, "toa_s"), 2.5 + TOA_S, SLACK_S);
    running.terminate().assert_says("of samples in 1 gap");
}

#[test]
fn times_start_with_the_first_sample_and_follow_small_losses() {
    let (noise, bytes) = (encode(&iq(0.5, []), "u8"), encode(&IQ, "u8"));
    let (server, mut running) = Server::start(TUNED);
    let (mut client, _) = server.greet(5);
    for _ in 0..3 {
        thread::sleep(Duration::from_millis(600));
        play(&mut client, &noise);
    }
    play(&mut client, &noise.repeat(8));
    let last = play(&mut client, &bytes);
    assert_near(seconds_after(&running.next_record(), last), TOA_S, SLACK_S);
    running.terminate().assert_says("of samples");
}

#[test]
fn a_server_that_falls_silent_is_dialled_again() {
    let (server, mut running) = Server::start(TUNED);
    let _silent = server.greet(5);
    running.wait_to_say("no samples for 5 s; reconnecting");
    let (mut client, _) = server.greet(5);
    client.write_all(&encode(&IQ, "u8")).unwrap();
    assert_eq!(running.next_record()["hex_id"], id(1));
}

#[test]
fn something_else_on_the_port_is_a_device_fault() {
    let (server, running) = Server::start("");
    server.accept().write_all(b"HTTP/1.1 400 Bad Request\r\n\r\n").unwrap();
    running.finish().assert_refused("not an rtl_tcp server");
}

#[test]
fn a_gain_that_the_tuner_lacks_is_not_printed_as_applied() {
    for (tuner, asked, tenths, words) in [
        (5, 200, 496, "from 0 to 49.6 dB"),
        (1, 40, 420, "gain 42 dB"),
        (6, 30, 300, "librtlsdr 2.0"),
    ] {
        let (server, running) = Server::start(&format!("--gain {asked} --duration 0.5"));
        let (_client, commands) = server.greet_as(tuner, 5);
        assert_eq!(commands[4], (4, tenths));
        running.finish().assert_says(words);
    }
}

#[test]
fn a_server_that_has_only_just_been_started_is_waited_for() {
    let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let mut running = Running::start(&mut lut406(&format!("listen --device rtl_tcp:{address}")));
    thread::sleep(Duration::from_secs(1));
    let server = Server(TcpListener::bind(address).unwrap());
    thread::spawn(move || server.greet(5));
    running.wait_to_say("Listening");
}

#[test]
fn a_server_without_its_dongle_is_not_called_reconnected_and_is_given_up_on() {
    let (server, running) = Server::start(&format!("{TUNED} --give-up 3"));
    thread::spawn(move || {
        loop {
            drop(server.greet(5));
        }
    });
    let outcome = running.finish();
    assert!(outcome.code == Some(1) && !outcome.log.contains("reconnected"), "{}", outcome.log);
    assert_eq!(outcome.log.matches("opens, but sends no samples").count(), 1, "{}", outcome.log);
    outcome.assert_says("restart rtl_tcp");
    outcome.assert_says("giving up");
}

#[test]
fn a_radio_that_runs_ahead_of_the_clock_does_not_look_healthy() {
    let (server, mut running) = Server::start("--rate 226k --search quick");
    let (mut client, _) = server.greet(5);
    let noise = encode(&iq(0.1, []), "u8");
    thread::spawn(move || {
        while client.write_all(&noise).is_ok() {
            thread::sleep(Duration::from_millis(60));
        }
    });
    running.wait_to_say("not 226 kS/s");
    running.wait_to_say("WRONG SAMPLE RATE");
}

#[cfg(not(any(feature = "soapy", feature = "sound-card")))]
#[test]
fn a_build_without_soapy_says_how_to_get_it() {
    for command in ["listen --device driver=rtlsdr", "devices --device driver=rtlsdr"] {
        crate::program::run(command, &[]).assert_refused("--features soapy");
    }
}
