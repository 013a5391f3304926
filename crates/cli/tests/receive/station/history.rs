//! `--db`, `history` and `prune`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rustix::process::Signal;
use tempfile::TempDir;

use super::rig::{BINARY, Site, epirb, samples};
use crate::program::{Finished, Running, lut406, replay};

const NORWAY: &str = "90127B92922BC02B4968F50450220B";

/// A recording of a distress beacon and a test-coded one, and a place for a history.
fn scene() -> (TempDir, PathBuf, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let (file, db) = (folder.path().join("two.sigmf-meta"), folder.path().join("history.db"));
    let flags = ["--duration", "3", "--start-time", "2026-06-03T23:59:59Z"];
    let mut synth = Command::new(BINARY);
    synth.arg("synth").arg(&file).args(flags).args([&format!("{NORWAY},at=0.3"), "fgb,at=1.5"]);
    assert!(synth.output().unwrap().status.success());
    (folder, file, db)
}

fn history(db: &Path, flags: &str) -> Finished {
    Running::start(lut406(&format!("history {flags}")).arg("--db").arg(db)).finish()
}

#[test]
fn a_printed_record_survives_a_kill_and_is_stored_once() {
    let (_folder, file, db) = scene();
    let flags = "replay --search quick --station ridge --http 0 --tiles none";
    let mut running = Running::start(lut406(flags).arg("--db").args([&db, &file]));
    let printed = [running.next_record(), running.next_record()];
    assert_eq!(running.signal(Signal::KILL).code, None);
    assert_eq!(history(&db, "").records, printed);

    let mut again = Running::start(lut406(flags).arg("--db").args([&db, &file]));
    again.wait_to_say("stays up until Ctrl-C");
    assert_eq!(again.signal(Signal::INT).ids().len(), 2);
    assert_eq!(history(&db, "--station ridge").records, printed);
    for filter in ["--until 2026-06-03", "--id 2024f", "--category distress"] {
        assert_eq!(history(&db, filter).records, printed[..1], "{filter}");
    }
    assert_eq!(history(&db, "--since 2026-06-04").records, printed[1..]);
}

#[test]
fn a_full_disk_hides_no_record_and_stops_no_alert() {
    let (_folder, file, db) = scene();
    let script = r#"ulimit -f 1; exec "$0" "$@""#;
    let flags = ["replay", "--search", "quick", "--on-alert", "echo told $LUT406_ALERT", "--db"];
    let mut command = Command::new("sh");
    let output =
        command.args(["-c", script, BINARY]).args(flags).args([&db, &file]).output().unwrap();
    let (printed, log) =
        (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    assert!(output.status.success() && printed.contains("2024F72524FFBFF"), "{log}");
    assert!(log.contains("records not stored in") && log.contains("told distress"), "{log}");
    assert!(!printed.contains("told"));
}

#[test]
fn says_what_is_wrong_before_it_starts() {
    let (_folder, file, db) = scene();
    history(&db, "").assert_refused("there is no history at");
    history(&file, "").assert_refused("is not a lut406 history");
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    replay(&file, &format!("--http {}", taken.local_addr().unwrap()))
        .assert_refused("cannot serve the web page");
    let outcome = replay(&file, "--mqtt web://user:secret@127.0.0.1");
    assert!(outcome.code == Some(2) && !outcome.log.contains("secret"), "{outcome:?}");
}

#[test]
fn records_go_by_age_or_size_only_when_asked_and_a_running_page_follows() {
    let (_folder, file, db) = scene();
    let site = Site::new();
    Running::start(lut406("replay --search quick").arg("--db").args([&db, &file])).finish().ids();
    let copy = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3000)
        INSERT INTO records (time_us, has_clock, hex_id, record)
        SELECT time_us + i * 60000000, 0, hex_id, json_set(record, '$.burst.time', NULL, '$.burst.toa_s', i)
        FROM n, records WHERE id = 2";
    rusqlite::Connection::open(&db).unwrap().execute(copy, []).unwrap();
    let db_name = db.to_str().unwrap();
    let mut serve = site.start(&["serve", "--http", "0", "--db", db_name]);
    let page = serve.page();
    assert_eq!(page.get("/api/beacons").as_array().unwrap().len(), 2);

    let prune =
        |limit: &[&str]| site.start(&[&["prune", "--db", db_name], limit].concat()).finish();
    for slip in
        [&[][..], &["--older-than", "6m"], &["--older-than", "2999-01-01"], &["--max-size", "500"]]
    {
        assert_eq!(prune(slip).code, Some(2), "{slip:?}");
    }
    prune(&["--older-than", "2026-06-04"]).assert_says("Removed 1 record ");
    assert_eq!(page.get("/api/beacons").as_array().unwrap().len(), 1);
    assert_eq!(prune(&["--max-size", "1MB"]).code, Some(0));
    assert!((500_000..=1_000_000).contains(&fs::metadata(&db).unwrap().len()));
    let left = history(&db, "").records;
    assert_eq!(left.last().unwrap()["burst"]["toa_s"], 3000.0);
    assert_eq!(page.get("/api/beacons")[0]["bursts"], left.len());
}

#[test]
fn saved_bursts_are_pruned_oldest_first_and_other_files_stay() {
    let site = Site::new();
    for place in ["45,6", "46,6"] {
        site.replay(&[epirb(1, place)], &["--save-bursts", "saved"]).ids();
    }
    let files = || fs::read_dir(site.path("saved")).unwrap().map(Result::unwrap);
    let bytes: u64 = files().map(|file| file.metadata().unwrap().len()).sum();
    fs::write(site.path("saved/mine.sigmf-data"), vec![0; 10 << 20]).unwrap();
    let prune = |limit: [&str; 2]| {
        site.start(&[["prune", "--save-bursts", "saved"].as_slice(), &limit].concat()).finish()
    };
    prune(["--older-than", "1h"]).assert_says("Removed 0 bursts");
    prune(["--max-size", &format!("{}B", bytes - 1)]).assert_says("Removed 1 burst ");
    let newer = files().filter(|file| file.file_name().to_str().unwrap().contains("_2."));
    assert_eq!((newer.count(), files().count()), (2, 3));
    prune(["--older-than", "0s"]).assert_says("Removed 1 burst ");
    assert_eq!(files().count(), 1);
}

#[test]
fn a_full_disk_leaves_no_half_saved_burst() {
    let site = Site::new();
    fs::write(site.path("x.cu8"), samples(&[epirb(1, "45,6"), epirb(2, "45,6")])).unwrap();
    let mut command =
        site.receiver("replay x.cu8", &["--save-bursts", "saved", "--on-burst", "true"]);
    let outcome = Running::start(&mut site.limited("-f 1", &mut command)).finish();
    assert_eq!((outcome.records.len(), outcome.code), (2, Some(1)));
    assert_eq!(fs::read_dir(site.path("saved")).unwrap().count(), 0);
    outcome.assert_says("Could not save 2 bursts");
}

/// What is not read costs no time and no memory, and a damaged row shows whether it was.
#[test]
fn a_receiver_starts_without_reading_its_history() {
    let site = Site::new();
    site.replay(&[epirb(1, "45,6")], &["--db", "h.db"]).ids();
    rusqlite::Connection::open(site.path("h.db"))
        .unwrap()
        .execute("UPDATE records SET record = '{'", [])
        .unwrap();
    let outcome = site.replay(&[epirb(2, "45,6")], &["--db", "h.db", "--on-alert", "true"]);
    assert!(outcome.ids().len() == 1 && !outcome.log.contains("damaged"), "{}", outcome.log);
}
