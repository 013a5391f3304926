//! An alert is true, and is owed until its command has succeeded.

use std::fs;

use lut406_message::{Message, Standard};
use lut406_synth::Beacon;
use rustix::process::Signal;

use super::rig::*;
use crate::program::wait_until;
use crate::signal::beacon;

/// [`TELL`], once the file `up` is there.
fn tell_if_up() -> String {
    format!("[ -e up ] && {TELL}")
}

#[test]
fn a_coarse_pin_says_so_and_the_fine_one_follows() {
    let (site, fine) = (Site::new(), epirb(1, "45.12,6.12"));
    let mut partial = fine.clone();
    partial.cut_short = true;
    site.replay(&[partial.clone(), fine.clone(), partial, fine], &["--on-alert", TELL]).ids();
    assert_eq!(site.reasons(), ["distress", "position"]);
    let told = site.told();
    assert!(told[0].contains("near 45.00000, 6.00000 (coarse: 28 km steps)"), "{told:?}");
    assert!(told[1].contains("at 45.12000, 6.12000;") && !told[1].contains("(coarse"), "{told:?}");
}

/// A tenth of a degree of latitude is 11 km.
#[test]
fn a_beacon_that_moves_is_followed_five_times_and_then_to_its_last_place() {
    let site = Site::new();
    let bursts: Vec<_> = (0..10).map(|i| epirb(1, &format!("45.{i},6"))).collect();
    let (mut running, mut input) = site.listen(&["--on-alert", TELL]);
    feed(&mut input, &bursts);
    bursts.iter().for_each(|_| _ = running.next_record());
    site.wait_until_told(6);
    running.terminate().ids();
    let latitudes: Vec<_> =
        site.told().iter().map(|line| line.split(" at ").nth(1).unwrap()[..4].to_owned()).collect();
    assert_eq!(latitudes, ["45.0", "45.1", "45.2", "45.3", "45.4", "45.5", "45.9"]);
}

#[test]
fn a_failed_alert_is_a_problem_of_its_own_until_it_is_out() {
    let site = Site::new();
    let (first, second) = (epirb(1, "45,6"), epirb(2, "45,6"));
    let id = first.message.hex_id().to_owned();
    let command = format!(r#"case $(cat) in *{id}*) [ -e up ] || exit 7 ;; esac; {TELL}"#);
    let (mut running, mut input) = site.listen(&["--http", "0", "--on-alert", &command]);
    let page = running.page();
    feed(&mut input, &[first, second]);
    site.wait_until_told(1);
    assert!(page.problems().contains(&format!("{id} (distress) failed (exit status: 7)")));
    fs::write(site.path("up"), "").unwrap();
    assert!(site.wait_until_told(2)[1].contains(&id));
    wait_until(|| page.problems() == "[]");
    running.terminate().ids();
    assert_eq!(site.told().len(), 2);
}

#[test]
fn an_alert_outlives_a_kill_and_is_paid_once() {
    let site = Site::new();
    let hangs = "touch started; while kill -0 $PPID; do sleep 0.1; done 2> /dev/null; false";
    let (running, mut input) = site.listen(&["--db", "h.db", "--on-alert", hangs]);
    feed(&mut input, &[epirb(1, "45,6")]);
    wait_until(|| site.path("started").exists());
    running.signal(Signal::KILL);

    let mut page_only = site.start(&["serve", "--db", "h.db", "--http", "0"]);
    let page = page_only.page();
    wait_until(|| page.problems().contains("(distress) is waiting"));
    for _ in 0..2 {
        site.replay(&[], &["--db", "h.db", "--on-alert", TELL]).ids();
        assert_eq!(site.reasons(), ["distress"]);
    }
    wait_until(|| page.problems() == "[]");
}

#[test]
fn what_failed_goes_out_in_order_at_the_next_start() {
    let site = Site::new();
    let flags = ["--db", "h.db", "--on-alert", &tell_if_up()];
    let outcome = site.replay(&[epirb(1, "45,6"), epirb(1, "46,6")], &flags);
    outcome.assert_says("alerts not yet sent: 2");
    fs::write(site.path("up"), "").unwrap();
    site.replay(&[], &flags).ids();
    assert_eq!(site.reasons(), ["distress", "position"]);
}

#[test]
fn a_mistyped_command_is_named_at_the_start_and_a_drill_is_never_silent() {
    let site = Site::new();
    let flags = ["--db", "h.db", "--on-alert", "./alret.sh"];
    site.replay(&[], &flags).assert_says("./alret.sh is not found");
    let drill = |flags: &[&str]| site.start(&[&["drill"], flags].concat()).finish();
    for _ in 0..2 {
        let outcome = drill(&flags);
        outcome.assert_says("the drill failed: the alert command failed (exit status: 127)");
        assert_eq!(outcome.code, Some(1));
    }
    drill(&["--db", "h.db", "--timeout", "0.5"]).assert_says("no station with --on-alert runs");

    let serve = site.start(&["serve", "--db", "h.db", "--on-alert", TELL]);
    for _ in 0..2 {
        assert_eq!(drill(&["--db", "h.db", "--location", "45,6"]).code, Some(0));
    }
    serve.terminate().ids();
    assert_eq!(site.reasons(), ["drill"; 2]);
    assert!(site.told()[0].contains("DRILL") && site.told()[0].contains(r#""category":"test""#));
    site.start(&["history", "--db", "h.db"]).finish().assert_says("no records");
}

#[test]
fn two_processes_on_one_history_pay_once() {
    let site = Site::new();
    // It takes longer than the other process does to see the alert.
    let flags = ["--db", "h.db", "--on-alert", &format!("sleep 2; {TELL}")];
    let mut serve = site.start(&[&["serve"], &flags[..]].concat());
    serve.wait_to_say("Serving");
    let mut receivers = [site.listen(&flags), site.listen(&flags)];
    receivers.iter_mut().for_each(|(_, input)| feed(input, &[epirb(1, "45,6")]));
    site.wait_until_told(1);
    receivers.into_iter().for_each(|(running, _)| _ = running.terminate().ids());
    serve.terminate().ids();
    assert_eq!(site.reasons(), ["distress"]);
}

#[test]
fn a_collector_alerts_on_what_was_stored_while_it_was_away_but_not_before_its_first_run() {
    let site = Site::new();
    for serial_number in [1, 2] {
        site.replay(&[epirb(serial_number, "45,6")], &["--db", "h.db"]).ids();
        let mut serve = site.start(&["serve", "--db", "h.db", "--on-alert", TELL]);
        serve.wait_to_say("Serving");
        site.wait_until_told(serial_number as usize - 1);
        serve.terminate().ids();
    }
    let told = site.told();
    assert!(told.len() == 1 && told[0].contains(epirb(2, "45,6").message.hex_id()), "{told:?}");
}

/// The sample was written by release 0.1.0. Its distress beacon is made to be still on the air.
#[test]
fn an_upgrade_replays_no_alert() {
    let site = Site::new();
    let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/../station/tests/samples/history-v1.db");
    fs::copy(sample, site.path("h.db")).unwrap();
    let just_now = "UPDATE records SET time_us = (unixepoch() - 50) * 1000000 WHERE NOT has_clock";
    assert_eq!(rusqlite::Connection::open(site.path("h.db")).unwrap().execute(just_now, []), Ok(1));
    let same = Message::parse("90127B92922BC02B4968F50450220B", Standard::Current).unwrap();
    let new = epirb(1, "45,6");
    site.replay(&[Beacon::new(same), new.clone()], &["--db", "h.db", "--on-alert", TELL]).ids();
    let told = site.told();
    assert!(told.len() == 1 && told[0].contains(new.message.hex_id()), "{told:?}");
}

#[test]
fn an_exercise_alerts_on_training_beacons_and_says_that_it_is_one() {
    let site = Site::new();
    let bursts = [beacon(1), beacon(2).with_self_test(true), epirb(1, "45,6").with_self_test(true)];
    site.replay(&bursts, &["--on-alert", TELL]).ids();
    assert!(site.told().is_empty());
    site.replay(&bursts, &["--on-alert", TELL, "--exercise"]).ids();
    assert_eq!(site.reasons(), ["distress"; 2]);
    assert!(site.told().iter().all(|line| line.contains("EXERCISE") && !line.contains("DISTRESS")));
}

#[test]
fn the_burst_command_gets_every_record_in_order_and_prints_to_standard_error() {
    let site = Site::new();
    let bursts = [beacon(1), epirb(1, "45,6"), epirb(1, "45,6")];
    let outcome = site.replay(&bursts, &["--on-burst", "tee -a told"]);
    let told: Vec<serde_json::Value> =
        site.told().iter().map(|line| line.parse().unwrap()).collect();
    assert_eq!((told.len(), &told), (3, &outcome.records));
    outcome.assert_says("message_hex");
}

#[test]
fn what_is_owed_goes_out_though_the_disk_is_full() {
    let site = Site::new();
    site.replay(&[epirb(1, "45,6")], &["--db", "h.db", "--on-alert", "false"]).ids();
    let mut serve = std::process::Command::new(BINARY);
    serve.args(["serve", "--db", "h.db", "--on-alert", "echo sent $LUT406_ALERT"]);
    crate::program::Running::start(&mut site.limited("-f 0", &mut serve))
        .wait_to_say("sent distress");
}

#[test]
fn a_command_that_goes_on_in_the_background_outlives_the_station() {
    let site = Site::new();
    let command =
        format!("(while kill -0 $PPID 2> /dev/null; do sleep 0.1; done; echo x; {TELL}) &");
    site.replay(&[epirb(1, "45,6")], &["--on-alert", &command]).ids();
    assert_eq!(site.reasons(), ["distress"]);
}
