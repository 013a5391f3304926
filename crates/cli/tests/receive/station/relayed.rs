//! `--orbits` and `--alert-relayed`.

use std::fs;

use lut406_record::{Burst, Downlink, Record, Relay, RelayChannel};
use lut406_station::{Options, Station};
use lut406_synth::sky::{Place, Satellite, Signal};

use super::rig::{Site, TELL, epirb};

const RECORDINGS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../recordings");

/// Adds a low satellite's pass over a distress beacon to `h.db`, as a receiver would.
fn store_pass(site: &Site) {
    let mut options = Options::default();
    options.history = Some(site.path("h.db"));
    let station = Station::start(options, |_| {}).unwrap();
    let place = Place::new("56.65,-4.62".parse().unwrap(), 0.0);
    for number in 0..9 {
        let sent = Signal { time_s: 55_600.0 + 50.0 * f64::from(number), frequency_hz: 406.031e6 };
        let aboard = Satellite::low()[0].hear(&place, sent).unwrap();
        let mut burst = Burst::new(aboard.time_s);
        (burst.time, burst.frequency_hz) = (Some(aboard.time()), Some(aboard.frequency_hz));
        (burst.frequency_is_absolute, burst.frequency_sigma_hz) = (true, Some(0.2));
        let mut record = Record::received(epirb(1, "45,6").message, burst);
        record.relay = Some(Relay::new(Downlink::Sarr1, RelayChannel::Repeater));
        station.hear(&mut record);
    }
}

#[test]
fn a_relayed_beacon_is_fixed_on_standard_error_and_alerts_only_on_request() {
    for asks in [false, true] {
        let site = Site::new();
        // As PowerShell saves it.
        let elements = fs::read_to_string(format!("{RECORDINGS}/invented.tle")).unwrap();
        let utf16 = format!("\u{FEFF}{elements}");
        let bytes = Vec::from_iter(utf16.encode_utf16().flat_map(u16::to_le_bytes));
        fs::write(site.path("sky.tle"), bytes).unwrap();
        let mut call = vec!["serve", "--db", "h.db", "--orbits", "sky.tle", "--on-alert", TELL];
        call.extend(asks.then_some("--alert-relayed"));
        let mut serve = site.start(&call);
        serve.wait_to_say("Serving");
        store_pass(&site);
        serve.wait_to_say(&format!("fix of {} (", epirb(1, "45,6").message.hex_id()));
        site.wait_until_told(asks.into());
        assert!(serve.terminate().ids().is_empty());
        let told = site.told();
        assert_eq!(told.len(), usize::from(asks));
        assert!(told.iter().all(|line| line.contains("relayed by satellite")), "{told:?}");
    }
}

#[test]
fn a_replay_shows_the_sky_of_its_recording() {
    let site = Site::new();
    let (recording, elements) =
        (format!("{RECORDINGS}/demo.sigmf-meta"), format!("{RECORDINGS}/invented.tle"));
    let flags = ["--search", "quick", "--http", "0", "--location", "48.3,-4.8,60", "--orbits"];
    let mut replay = site.start(&[&["replay", &recording], &flags[..], &[&elements]].concat());
    let page = replay.page();
    replay.wait_to_say("stays up until Ctrl-C");
    let (sky, status) = (page.get("/api/satellites"), page.get("/api/status"));
    assert!(sky["time"].as_str().unwrap().starts_with("2026-06-03T08:30"), "{sky}");
    assert!(sky["satellites"][0]["name"].as_str().unwrap().starts_with("INVENTED"), "{sky}");
    assert_eq!(status["stations"][0]["height_m"], 60.0);
    assert_eq!(page.problems(), "[]");
}

#[test]
fn a_flag_that_cannot_work_is_refused_with_the_way_out() {
    let site = Site::new();
    fs::write(site.path("page.html"), "<html>Not found</html>").unwrap();
    for (flags, code, words) in [
        ("--orbits missing.tle", 1, "cannot read the orbits in missing.tle"),
        ("--orbits page.html", 1, "it has no orbital elements"),
        ("--orbits -", 2, "name a file"),
        ("--time-error 2", 2, "--orbits"),
        ("--alert-relayed", 2, "give --on-alert"),
        ("--location 48.3,-4.8,60000", 2, "a height above the sea"),
    ] {
        let recording = format!("{RECORDINGS}/demo.sigmf-meta");
        let call = Vec::from_iter(["replay", &recording].into_iter().chain(flags.split(' ')));
        let outcome = site.start(&call).finish();
        outcome.assert_says(words);
        assert_eq!(outcome.code, Some(code), "{flags}");
    }
}
