//! `--on-fault`: someone is told of a part that stays dead, and of its return.

use std::io::Write;
use std::net::TcpListener;
use std::thread;
use std::time::Duration;

use super::rig::*;
use crate::program::{Running, wait_until};

const WATCH: [&str; 6] = ["--on-fault", TELL, "--fault-delay", "1", "--station", "ridge"];

fn states(site: &Site) -> Vec<String> {
    let two_words = |line: &String| line.split(' ').take(2).collect::<Vec<_>>().join(" ");
    site.told().iter().map(two_words).collect()
}

#[test]
fn a_radio_that_is_dead_from_the_start_is_told_of_and_waited_for() {
    let (site, server) = (Site::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let call = format!("listen --device rtl_tcp:{}", server.local_addr().unwrap());
    let _running = Running::start(&mut site.receiver(&call, &WATCH));
    server.set_nonblocking(true).unwrap();
    wait_until(|| server.accept().is_err() && !site.told().is_empty());
    server.set_nonblocking(false).unwrap();
    assert!(site.told()[0].contains("Station ridge, radio down"), "{:?}", site.told());
    let mut client = server.accept().unwrap().0;
    client.write_all(b"RTL0\0\0\0\x05\0\0\0\x1D").unwrap();
    let noise = samples(&[]);
    wait_until(|| client.write_all(&noise[..10_000]).is_err() || site.told().len() > 1);
    assert_eq!(states(&site), ["radio down", "radio up"]);
}

#[test]
fn the_page_says_why_a_radio_is_waited_for_until_it_comes() {
    let (site, server) = (Site::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let call = format!("listen --device rtl_tcp:{}", server.local_addr().unwrap());
    let mut running = Running::start(&mut site.receiver(&call, &["--wait", "--http", "0"]));
    let page = running.page();
    drop(server.accept());
    wait_until(|| page.problems().contains("the server hung up; still trying"));
    let mut client = server.accept().unwrap().0;
    client.write_all(b"RTL0\0\0\0\x05\0\0\0\x1D").unwrap();
    running.wait_to_say("Listening");
    assert!(!page.problems().contains("still trying"));
}

#[test]
fn a_pipe_that_ends_after_a_long_watch_is_told_of_and_a_file_is_not() {
    let site = Site::new();
    let (running, mut input) = site.listen(&WATCH[..2]);
    feed(&mut input, &[]);
    drop(input);
    running.finish().ids();
    assert!(site.told().is_empty());

    let (mut running, mut input) = site.listen(&WATCH);
    feed(&mut input, &[]);
    running.wait_to_say("Listening");
    for piece in samples(&[]).chunks(50_000).take(15) {
        thread::sleep(Duration::from_millis(100));
        input.write_all(piece).unwrap();
    }
    drop(input);
    running.finish().ids();
    assert!(site.told()[0].contains("the samples have ended"), "{:?}", site.told());
}

#[test]
fn a_disk_that_takes_nothing_is_told_of_and_costs_no_alert_and_repeats_none() {
    let site = Site::new();
    site.replay(&[], &["--db", "h.db"]).ids();
    let lock = rusqlite::Connection::open(site.path("h.db")).unwrap();
    lock.execute_batch("BEGIN EXCLUSIVE").unwrap();
    let flags = [&["--db", "h.db", "--on-alert", TELL], &WATCH[..]].concat();
    let mut running = Running::start(&mut site.receiver("replay -", &flags));
    let mut input = running.input();
    feed(&mut input, &[epirb(1, "45,6")]);
    site.wait_until_told(2);
    drop(lock);
    site.wait_until_told(3);
    feed(&mut input, &[epirb(1, "45,6")]);
    drop(input);
    assert_eq!(running.finish().ids().len(), 2);
    site.replay(&[], &flags).ids();
    let mut states = states(&site);
    states.sort();
    assert_eq!(states, ["disk down", "disk up", "distress "]);
}
