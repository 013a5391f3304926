//! Nothing downstream of the receiver stops it.

use std::io::{self, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::process::Stdio;
use std::time::Duration;

use rustix::fs::{OFlags, fcntl_setfl};
use rustix::process::Signal;

use super::rig::*;
use crate::program::{Finished, Running};

/// A pipe that takes no more, as a terminal after Ctrl-S.
fn full_pipe() -> (io::PipeReader, io::PipeWriter) {
    let (reader, mut writer) = io::pipe().unwrap();
    fcntl_setfl(&writer, OFlags::NONBLOCK).unwrap();
    while writer.write(b"\n").is_ok() {}
    fcntl_setfl(&writer, OFlags::empty()).unwrap();
    (reader, writer)
}

/// Two beacons are heard and told of, and Ctrl-C ends the station.
fn run_with(stdout: impl Into<Stdio>, stderr: impl Into<Stdio>) -> Finished {
    let site = Site::new();
    let mut command =
        site.receiver("listen --device -", &["--on-alert", &format!("echo sending; {TELL}")]);
    let mut running = Running::start(command.stdout(stdout).stderr(stderr));
    drop(command);
    let mut input = running.input();
    feed(&mut input, &[epirb(1, "45,6"), epirb(2, "45,6")]);
    site.wait_until_told(2);
    let outcome = running.signal(Signal::INT);
    assert_eq!(outcome.code, Some(0), "{}", outcome.log);
    outcome
}

#[test]
fn an_output_that_is_unread_closed_or_full_costs_only_its_lines() {
    let (_reader, unread) = full_pipe();
    let mut outputs: Vec<Stdio> = vec![unread.into(), io::pipe().unwrap().1.into()];
    outputs.extend(std::fs::File::options().write(true).open("/dev/full").map(Stdio::from));
    for output in outputs {
        run_with(output, Stdio::piped()).assert_says("Standard output did not take 2 records");
    }
}

#[test]
fn a_paused_terminal_stops_neither_the_station_nor_its_command() {
    let (_reader, terminal) = full_pipe();
    run_with(terminal.try_clone().unwrap(), terminal);
}

#[test]
fn idle_connections_cost_neither_the_page_nor_an_alert() {
    let site = Site::new();
    let mut command = site.receiver("listen --device -", &["--http", "0", "--on-alert", TELL]);
    let mut running = Running::start(&mut site.limited("-n 64", &mut command));
    let (page, mut input) = (running.page(), running.input());
    let _idle: Vec<_> = (0..120).map(|_| TcpStream::connect(&page.0).unwrap()).collect();
    feed(&mut input, &[epirb(1, "45,6")]);
    site.wait_until_told(1);
    assert_eq!(page.get("/api/beacons")[0]["bursts"], 1);
}

#[test]
fn a_request_that_never_ends_is_hung_up_on() {
    let site = Site::new();
    let mut serve = site.start(&["serve", "--db", "h.db", "--http", "0"]);
    let mut socket = TcpStream::connect(serve.page().0).unwrap();
    socket.set_read_timeout(Some(Duration::from_secs(2))).unwrap();
    socket.write_all(b"GET /").unwrap();
    crate::program::wait_until(|| {
        socket.write_all(b"a").is_err()
            || !socket.read(&mut [0]).is_err_and(|error| error.kind() == ErrorKind::WouldBlock)
    });
}

#[test]
fn a_page_on_loopback_answers_only_to_its_own_names() {
    let site = Site::new();
    let status = |flags: &[&str], host| {
        let mut serve = site.start(&[&["serve", "--db", "h.db", "--http", "0"], flags].concat());
        serve.page().ask("/api/beacons", host)[9..12].to_owned()
    };
    assert_eq!([status(&[], "localhost:8406"), status(&[], "sar.example")], ["200", "403"]);
    let proxied = ["--http-host", "sar.example"];
    assert_eq!(
        [status(&proxied, "SAR.example:443"), status(&proxied, "other.example")],
        ["200", "403"]
    );
}

#[test]
fn a_slow_burst_command_does_not_outlast_ctrl_c_by_its_backlog() {
    let site = Site::new();
    let (mut running, mut input) = site.listen(&["--on-burst", "sleep 8"]);
    feed(&mut input, &vec![epirb(1, "45,6"); 10]);
    (0..10).for_each(|_| _ = running.next_record());
    running.signal(Signal::INT).assert_says("records that the burst command was too slow for");
}
