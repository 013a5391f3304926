//! Standard input, and the ways in which a session ends.
#![cfg(unix)]

use std::io::{self, Write};

use jiff::Timestamp;
use lut406_synth::Tap;
use rustix::process::Signal;

use crate::files::wav;
use crate::program::{Running, lut406, run};
use crate::signal::*;

fn listen_to_iq() -> String {
    format!("listen --device - --sample-format cu8 {TUNED}")
}

#[test]
fn a_file_in_a_pipe_loses_nothing() {
    let before = Timestamp::now();
    let outcome = run(&listen_to_iq(), &encode(&IQ, "u8").repeat(20));
    assert_eq!(outcome.ids(), vec![id(1); 20]);
    assert_near(number(&outcome.records[19], "toa_s"), 19.0 + TOA_S, 1e-3);
    assert_near(seconds_after(&outcome.records[0], before), TOA_S, 10.0);
}

#[test]
fn audio_from_rtl_fm_and_from_arecord() {
    let sound = audio(Tap::Discriminator, 24_000);
    let bare = run("listen --device - --input audio --rate 24k", &encode(&sound, "i16"));
    assert_eq!(bare.ids(), [id(1)]);
    let mut endless = wav(&sound, "i16", 1, 24_000);
    endless[40..44].copy_from_slice(&0x8000_0000u32.to_le_bytes());
    for command in ["listen --device -", "replay -"] {
        assert_eq!(run(command, &endless).ids(), [id(1)]);
    }
}

#[test]
fn a_record_does_not_wait_for_a_squelch_to_open_again() {
    let mut running = Running::start(&mut lut406("listen --device - --input audio --rate 24k"));
    let mut input = running.input();
    input.write_all(&encode(&audio(Tap::Discriminator, 24_000), "i16")).unwrap();
    assert_eq!(running.next_record()["hex_id"], id(1));
    running.wait_to_say("1 burst heard, no samples for");
}

#[test]
fn a_guess_from_silence_is_announced() {
    run("listen --device -", &wav(&[0.0; 20_000], "i16", 2, 8_000)).assert_says("--input iq");
}

#[test]
fn a_signal_finishes_the_burst_under_way() {
    for signal in [Signal::INT, Signal::TERM] {
        let mut running = Running::start(&mut lut406(&listen_to_iq()));
        let mut input = running.input();
        input.write_all(&encode(&iq(1.0, []), "u8")).unwrap();
        input.write_all(&encode(&IQ, "u8")).unwrap();
        let status = running.wait_to_say("status: ");
        assert!(["noise", "clipping", "load", "heard"].iter().all(|word| status.contains(word)));
        let outcome = running.signal(signal);
        assert_eq!(outcome.ids(), [id(1)]);
        outcome.assert_says("Heard 1 burst from 1 beacon");
    }
}

#[test]
fn a_closed_output_ends_the_session_even_when_nothing_is_heard() {
    let (reader, writer) = io::pipe().unwrap();
    let mut running = Running::start(lut406(&listen_to_iq()).stdout(writer));
    let mut input = running.input();
    input.write_all(&[0x80; 1000]).unwrap();
    running.wait_to_say("Listening");
    drop(reader);
    let outcome = running.finish();
    assert!(outcome.ids().is_empty());
    outcome.assert_says("Heard no beacon");
}

#[test]
fn the_duration_ends_a_pipe_that_never_speaks() {
    let outcome = Running::start(lut406(&listen_to_iq()).args(["--duration", "0.3"])).finish();
    assert!(outcome.ids().is_empty());
}

#[test]
fn a_pipe_that_never_speaks_can_be_given_up_on() {
    Running::start(lut406(&listen_to_iq()).args(["--give-up", "0.3"]))
        .finish()
        .assert_refused("giving up");
}
