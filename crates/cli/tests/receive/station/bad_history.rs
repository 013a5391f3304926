//! `listen` with a history that is damaged or read-only from the start.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::{ChildStdin, Command};

use rusqlite::Connection;
use rusqlite::config::DbConfig;

use super::rig::*;
use crate::program::Running;

const FILES: [&str; 3] = ["db/h.db", "db/h.db-wal", "db/h.db-shm"];
const PAGE_BYTES: usize = 4096;

/// A history of one record. With a log, it is as a power cut leaves it.
fn site_with_history(has_log: bool) -> Site {
    let site = Site::new();
    fs::create_dir(site.path("db")).unwrap();
    site.replay(&[epirb(1, "45,6")], &["--db", FILES[0]]).ids();
    if has_log {
        let db = Connection::open(site.path(FILES[0])).unwrap();
        db.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true).unwrap();
        db.execute("INSERT INTO clocks VALUES ('cape', 60)", []).unwrap();
    }
    assert_eq!(contents(&site).map(|file| file.is_some()), [true, has_log, has_log]);
    site
}

fn contents(site: &Site) -> [Option<Vec<u8>>; 3] {
    FILES.map(|name| fs::read(site.path(name)).ok())
}

fn spoil(site: &Site, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(site.path(FILES[0])).unwrap();
    change(&mut bytes);
    fs::write(site.path(FILES[0]), bytes).unwrap();
}

fn set_mode(site: &Site, name: &str, mode: u32) {
    fs::set_permissions(site.path(name), fs::Permissions::from_mode(mode)).unwrap();
}

fn listen(site: &Site) -> Command {
    let call = "listen --device - --db db/h.db --http 0 --fault-delay 0.1";
    site.receiver(call, &["--on-alert", TELL, "--on-fault", TELL])
}

/// Has a beacon heard, and sees that both it and the fault are told of in every way.
fn hears_despite(site: &Site, command: &mut Command, fault: &str) -> (Running, ChildStdin) {
    let before = contents(site);
    let mut running = Running::start(command);
    let mut input = running.input();
    feed(&mut input, &[epirb(2, "45,6")]);
    let (page, id) = (running.page(), running.next_record()["hex_id"].clone());
    site.wait_to_be_told("distress ");
    assert!(site.wait_to_be_told("disk down").contains(fault), "{:?}", site.told());
    assert!(page.problems().contains(fault), "{}", page.problems());
    assert_eq!(page.get("/api/beacons")[0]["hex_id"], id);
    assert!(contents(site) == before, "{fault}");
    (running, input)
}

fn outlives(site: &Site, command: &mut Command, fault: &str) {
    let before = contents(site);
    let (running, _input) = hears_despite(site, command, fault);
    let outcome = running.terminate();
    outcome.assert_says(fault);
    outcome.assert_says("records not stored in db/h.db: 1");
    assert!(outcome.ids().len() == 1 && contents(site) == before, "{fault}");
}

#[test]
fn a_damaged_history_costs_no_alert_and_is_left_as_it_is() {
    type Damage = fn(&mut Vec<u8>);
    let cases: [(bool, Damage, &str); 7] = [
        (false, |bytes| bytes.truncate(3 * PAGE_BYTES), "it is damaged"),
        (true, |bytes| bytes.truncate(3 * PAGE_BYTES), "it is damaged"),
        (true, Vec::clear, "it is cut short"),
        (false, |bytes| *bytes = b"?".into(), "not a lut406 history"),
        (true, |bytes| bytes.fill(0), "it is damaged"),
        // An index, which nothing reads until a record is stored.
        (false, |bytes| bytes[4 * PAGE_BYTES..][..PAGE_BYTES].fill(0xFF), "it is damaged"),
        (true, |bytes| bytes[4 * PAGE_BYTES..][..PAGE_BYTES].fill(0xFF), "it is damaged"),
    ];
    for (has_log, damage, fault) in cases {
        let site = site_with_history(has_log);
        spoil(&site, damage);
        outlives(&site, &mut listen(&site), fault);
    }
}

#[test]
fn what_has_no_job_but_the_history_refuses_a_damaged_one() {
    let site = site_with_history(false);
    spoil(&site, |bytes| bytes.truncate(3 * PAGE_BYTES));
    for call in [&["history"][..], &["serve", "--http", "0"], &["prune", "--older-than", "1d"]] {
        let outcome = site.start(&[call, &["--db", FILES[0]]].concat()).finish();
        outcome.assert_refused("cannot use the history db/h.db");
    }
}

#[test]
fn a_new_history_takes_what_waited_once_all_of_the_damaged_one_is_moved_away() {
    let site = site_with_history(true);
    spoil(&site, |bytes| bytes.fill(0));
    let (running, mut input) = hears_despite(&site, &mut listen(&site), "it is damaged");
    let (mut running, [_, log, _]) = (running, contents(&site));
    fs::remove_file(site.path(FILES[0])).unwrap();
    feed(&mut input, &[epirb(3, "45,6")]);
    running.next_record();
    site.wait_to_be_told(epirb(3, "45,6").message.hex_id());
    assert!(contents(&site)[..2] == [None, log]);
    fs::rename(site.path("db"), site.path("damaged")).unwrap();
    fs::create_dir(site.path("db")).unwrap();
    site.wait_to_be_told("disk up");
    running.terminate().ids();
    let stored = site.start(&["history", "--db", FILES[0], "--output", "json"]).finish();
    assert_eq!(stored.ids().len(), 2);
    assert_eq!(site.reasons().iter().filter(|reason| *reason == "distress").count(), 2);
}

#[test]
fn a_read_only_history_is_left_as_it_is_until_it_is_made_writable() {
    let site = site_with_history(true);
    set_mode(&site, FILES[0], 0o444);
    let (running, _input) = hears_despite(&site, &mut listen(&site), "it is read-only");
    set_mode(&site, FILES[0], 0o644);
    site.wait_to_be_told("disk up");
    running.terminate().ids();
    let stored = site.start(&["history", "--db", FILES[0], "--output", "json"]).finish();
    assert_eq!(stored.ids().len(), 2);
}

/// Here the system itself refuses. Root first gives up its right to ignore permissions.
#[cfg(target_os = "linux")]
#[test]
fn a_history_that_this_user_may_not_write_costs_no_alert() {
    for (name, has_log, fault) in [(FILES[0], true, "it is read-only"), ("db", false, "db/h.db")] {
        let site = site_with_history(has_log);
        set_mode(&site, name, 0o575);
        let mut command = listen(&site);
        if rustix::process::geteuid().is_root() {
            let mut bound = site.command("setpriv");
            bound.args(["--bounding-set=-dac_override", "--inh-caps=-all", BINARY]);
            bound.args(command.get_args());
            command = bound;
        }
        outlives(&site, &mut command, fault);
        set_mode(&site, name, 0o755);
    }
}

#[test]
fn a_large_history_is_examined_while_the_station_listens() {
    let site = site_with_history(false);
    let pad = "CREATE TABLE padding AS SELECT zeroblob(17 << 20)";
    Connection::open(site.path(FILES[0])).unwrap().execute(pad, []).unwrap();
    let (running, mut input) = site.listen(&["--db", FILES[0]]);
    feed(&mut input, &[epirb(3, "45,6")]);
    drop(input);
    assert!(!running.finish().log.contains("h.db"));
    let stored = site.start(&["history", "--db", FILES[0], "--output", "json"]).finish();
    assert_eq!(stored.ids().len(), 2);
    spoil(&site, |bytes| bytes[8 << 20..][..PAGE_BYTES].fill(0));
    outlives(&site, &mut listen(&site), "it is damaged");
}
