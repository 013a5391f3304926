use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use jiff::{SignedDuration, Timestamp};
use lut406_message::{Message, Position};
use lut406_record::Record;
use lut406_station::{History, IncidentState, Options, ReportOptions};
use rusqlite::Connection;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::rig::*;

const KEY: &str = "a-key-that-is-long-enough";
const HOUR_S: f64 = 3600.0;

struct Team {
    rig: Rig,
    folder: TempDir,
    now: Timestamp,
}

impl Team {
    fn start(change: impl FnOnce(&mut Options)) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("key"), KEY).unwrap();
        let now = Timestamp::from_second(Timestamp::now().as_second()).unwrap();
        Self { rig: Self::station(&folder, change), folder, now }
    }

    fn station(folder: &TempDir, change: impl FnOnce(&mut Options)) -> Rig {
        Rig::start(|options| {
            options.key_file = Some(folder.path().join("key"));
            options.history = Some(folder.path().join("history.db"));
            change(options);
        })
    }

    fn restart(self) -> Self {
        self.rig.finish();
        Self { rig: Self::station(&self.folder, |_| {}), ..self }
    }

    fn history(&self) -> History {
        History::open(&self.folder.path().join("history.db")).unwrap()
    }

    fn ago(&self, seconds: f64) -> Timestamp {
        self.now - SignedDuration::from_secs_f64(seconds)
    }

    fn record(&self, seconds_ago: f64, message: Message) -> Record {
        with(at(0.0, message), |burst| burst.time = Some(self.ago(seconds_ago)))
    }

    fn hear(&self, seconds_ago: f64, message: Message) -> &Self {
        self.rig.hear([self.record(seconds_ago, message)]);
        self
    }

    fn post(&self, key: &str, subject: &str, mut draft: Value) -> String {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let fields = draft.as_object_mut().unwrap();
        fields.entry("id").or_insert(format!("{:016x}", COUNT.fetch_add(1, Relaxed)).into());
        fields.entry("by").or_insert("Kim".into());
        let (path, header) = (format!("/api/beacons/{subject}/log"), bearer(key));
        self.rig.send("POST", &path, &header, &draft.to_string())
    }

    fn enter(&self, draft: Value) -> Value {
        let response = self.post(KEY, unplaced().hex_id(), draft);
        serde_json::from_str(response.split_once("\r\n\r\n").unwrap().1).expect(&response)
    }

    fn incident(&self) -> Value {
        self.rig.get("/api/incidents")[0].clone()
    }

    fn search(&self, subject: &str) -> Value {
        self.rig.get(&format!("/api/beacons/{subject}/search"))
    }

    fn emergencies(&self) -> Value {
        self.rig.get("/page/beacons?limit=9")["emergency_count"].clone()
    }
}

fn bearer(key: &str) -> String {
    format!("Authorization: Bearer {key}\r\n")
}

fn status(response: &str) -> &str {
    &response[9..12]
}

fn id() -> String {
    unplaced().hex_id().into()
}

#[test]
fn an_incident_goes_through_its_states_and_outlasts_a_restart() {
    let team = Team::start(|_| {});
    assert_eq!(team.hear(700.0, unplaced()).incident()["state"], "silent");
    assert_eq!(team.hear(300.0, unplaced()).incident()["state"], "new");
    team.enter(json!({"kind": "acknowledge"}));
    let close = team.enter(json!({"kind": "close", "by": "Zoë"}));
    assert_eq!((&team.incident()["closed"]["by"], team.emergencies()), (&json!("Zoë"), json!(0)));
    team.enter(json!({"kind": "undo", "of": close["id"]}));

    let team = team.restart();
    let incident = team.hear(200.0, unplaced()).incident();
    assert_eq!((&incident["state"], team.emergencies()), (&json!("acknowledged"), json!(1)));
    assert_eq!(incident["start"], json!(team.ago(700.0)));
    assert_eq!(incident["acknowledged"]["by"], "Kim");
    assert_eq!(json!(team.history().incidents().unwrap()), json!([incident]));
    assert_eq!(team.hear(100.0, cancellation()).incident()["state"], "cancelled");
    assert_eq!(team.hear(50.0, unplaced()).incident()["state"], "new");
}

#[test]
fn a_beacon_that_resumes_or_stays_on_after_being_closed_is_new_again() {
    let team = Team::start(|_| {});
    team.hear(3.5 * HOUR_S, unplaced()).enter(json!({"kind": "acknowledge"}));
    let acknowledged =
        |seconds_ago| team.hear(seconds_ago, unplaced()).incident()["acknowledged"].is_object();
    assert_eq!([3.0 * HOUR_S, 900.0].map(acknowledged), [true, false]);
    assert_eq!(team.incident()["raised"], json!(team.ago(900.0)));
    team.enter(json!({"kind": "acknowledge"}));
    team.enter(json!({"kind": "close"}));
    assert_eq!(team.hear(400.0, unplaced()).incident()["state"], "closed");
    assert_eq!(team.hear(200.0, unplaced()).incident()["state"], "new");
    team.enter(json!({"kind": "acknowledge"}));
    assert_eq!(team.hear(150.0, unplaced()).incident()["state"], "acknowledged");
}

#[test]
fn an_acknowledgement_that_waited_in_a_phone_does_not_cover_what_came_since() {
    let team = Team::start(|_| {});
    team.hear(3.0 * HOUR_S, unplaced()).hear(10.0, unplaced());
    team.enter(json!({"kind": "acknowledge", "age_s": 2.5 * HOUR_S}));
    let too_early = json!({"kind": "close", "age_s": 4.0 * HOUR_S});
    assert_eq!(status(&team.post(KEY, &id(), too_early)), "422");
    assert_eq!(team.incident()["state"], "new");
}

#[test]
fn no_self_test_alters_an_incident() {
    for has_history in [true, false] {
        let team =
            Team::start(|options| options.history = options.history.take().filter(|_| has_history));
        team.hear(30.0 * HOUR_S, placed("48.2,-4.8"))
            .enter(json!({"kind": "note", "text": "hoax"}));
        let incident = team.incident();
        team.hear(28.0 * HOUR_S, self_test(unplaced()));
        assert_eq!(team.rig.beacon()["last_heard"], json!(team.ago(30.0 * HOUR_S)));
        team.hear(10.0, self_test(unplaced()));
        assert_eq!(team.rig.get("/api/incidents"), json!([incident]));
        assert_eq!(team.rig.get("/api/beacons").as_array().unwrap().len(), 1);

        let key = incident["id"].as_str().unwrap();
        let listing = team.rig.get(&format!("/page/beacons?limit=9&hide=self_test&picked={key}"));
        assert_eq!((&listing["found"], &listing["picked"]["key"]), (&json!(1), &json!(key)));
        assert!(listing["picked"]["position"].is_object());
        assert_eq!(team.search(key)["log"][0]["text"], "hoax");
        assert_eq!(team.search(&id())["log"], json!([]));
        let lines = |subject: &str| {
            let path = format!("/api/beacons/{subject}/export?format=json");
            team.rig.request("GET", &path).matches("hex_id\"").count()
        };
        assert_eq!((lines(key), lines(&id())), (1, 3));
    }
}

#[test]
fn self_tests_do_not_join_two_calls() {
    let team = Team::start(|_| {});
    team.hear(10.0 * HOUR_S, placed("48.2,-4.8")).hear(5.0 * HOUR_S, self_test(unplaced()));
    team.hear(10.0, unplaced());
    assert_eq!(team.rig.get("/api/incidents").as_array().unwrap().len(), 2);
    assert_eq!(team.rig.beacon()["position"], Value::Null);
}

#[test]
fn an_incident_starts_before_the_bursts_that_are_loaded() {
    let team = Team::start(|_| {});
    team.rig.hear([at(-40.0 * HOUR_S, self_test(unplaced())), at(0.0, unplaced())]);
    let copy = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1099)
        INSERT INTO records (time_us, has_clock, hex_id, record)
        SELECT time_us + i * 50000000, 1, hex_id, json_set(record, '$.burst.time',
            strftime('%FT%TZ', time_us / 1000000 + i * 50, 'unixepoch'))
        FROM n, records WHERE id = 2";
    Connection::open(team.folder.path().join("history.db")).unwrap().execute(copy, []).unwrap();
    let incident = team.incident();
    assert_eq!(incident["start"], json!(time(0.0)));
    let path = format!("/api/beacons/{}/export?format=json", incident["id"].as_str().unwrap());
    assert_eq!(team.rig.request("GET", &path).matches("hex_id\"").count(), 1100);
}

#[test]
fn bearings_and_a_position_give_an_area_even_before_the_beacon_is_heard() {
    let (team, truth) = (Team::start(|_| {}), "48.348,-4.756".parse::<Position>().unwrap());
    let take = |place: &str| {
        let bearing_deg = place.parse::<Position>().unwrap().bearing_deg(truth);
        team.enter(json!({"kind": "bearing", "north": "true", "place": place, "by": place,
                          "bearing_deg": bearing_deg, "sigma_deg": 5}))
    };
    let holds_the_truth = || {
        let best = team.search(&id())["area"]["candidates"][0].clone();
        let centre = serde_json::from_value::<Position>(best.clone()).ok()?;
        Some(centre.distance_m(truth) < best["radius_95_m"].as_f64()?)
    };
    take("48.30,-4.80");
    assert_eq!(holds_the_truth(), None);
    let position = team.enter(json!({"kind": "position", "place": "48 21.5N 004 44.0W"}));
    assert_eq!(holds_the_truth(), Some(true));
    team.enter(json!({"kind": "undo", "of": position["id"]}));
    assert_eq!(holds_the_truth(), None);
    take("48.30,-4.70");
    take("48.38,-4.76");
    team.hear(0.0, unplaced());
    assert_eq!(
        (holds_the_truth(), &team.search(&id())["area"]["bearings"]),
        (Some(true), &json!(3))
    );
    let area = team.rig.get(&format!("/api/beacons/{}/area?format=geojson", id()));
    assert_eq!(area["features"][1]["geometry"]["type"], "Polygon");
}

#[test]
fn an_entry_that_comes_twice_counts_once() {
    let team = Team::start(|_| {});
    let note = json!({"kind": "note", "text": "at the harbour", "id": "abcdefabcdefabcd"});
    assert_eq!(team.enter(note.clone()), team.enter(note));
    assert_eq!(team.restart().search(&id())["log"].as_array().unwrap().len(), 1);
}

#[test]
fn only_the_key_writes() {
    let (team, note) = (Team::start(|_| {}), json!({"kind": "note", "text": "x"}));
    assert_eq!(status(&team.post("another-key-that-is-long", &id(), note.clone())), "401");
    assert_eq!(status(&team.post("", &id(), note.clone())), "401");
    assert_eq!(status(&team.post(KEY, "1234", note.clone())), "422");
    assert_eq!(status(&team.post(KEY, &id(), json!({"kind": "close"}))), "422");
    let preflight = "Origin: http://elsewhere.example\r\nAccess-Control-Request-Method: POST\r\n";
    let answer = team.rig.send("OPTIONS", &format!("/api/beacons/{}/log", id()), preflight, "");
    assert!(status(&answer) == "405" && !answer.contains("access-control"), "{answer}");
    assert_eq!(team.search(&id())["log"], json!([]));

    let keyless = Team::start(|options| options.key_file = None);
    assert_eq!(status(&keyless.post(KEY, &id(), note)), "403");
}

#[test]
fn a_locked_station_gives_strangers_only_the_empty_page_and_its_cookie_only_reads() {
    let team = Team::start(|options| options.lock_reading = true);
    team.hear(0.0, unplaced());
    let joined = team.rig.send("POST", "/api/join", &bearer(KEY), "");
    let cookie = joined.split_once("set-cookie: ").unwrap().1.split(';').next().unwrap();
    let cookie = format!("Cookie: other=1; {cookie}\r\n");
    let report = format!("/api/beacons/{}/report", id());
    for path in ["/api/status", "/api/beacons", "/page/beacons?limit=1", "/metrics", &report] {
        let answers = ["", "Cookie: a=b\r\n", &cookie, &bearer(KEY)]
            .map(|headers| status(&team.rig.send("GET", path, headers, "")).to_owned());
        assert_eq!(answers, ["401", "401", "200", "200"], "{path}");
    }
    assert_eq!(status(&team.rig.request("GET", "/page/main.js")), "200");
    let log = format!("/api/beacons/{}/log", id());
    assert_eq!(status(&team.rig.send("POST", &log, &cookie, "{}")), "401");
    assert_eq!(status(&team.rig.send("GET", "/page/join?url=http://a/", &cookie, "")), "401");
}

#[test]
fn the_report_is_of_the_last_call_and_keeps_notes_as_text() {
    let team = Team::start(|options| options.location = "48.3,-4.7".parse().ok());
    team.rig.hear([at(0.0, placed("48.2,-4.8")), at(50.0, placed("48.2,-4.8"))]);
    team.enter(json!({"kind": "note", "by": "<b>", "text": "<script>alert(1)</script>"}));
    team.enter(json!({"kind": "close"}));
    team.hear(0.0, self_test(unplaced()));
    let history = team.history();
    assert_eq!(history.incidents().unwrap()[0].state, IncidentState::Closed);
    let report =
        |id: &str| history.report(&id.parse().unwrap(), &ReportOptions::default()).unwrap();
    let html = report(&id().to_lowercase()).unwrap();
    for words in [
        &format!("{}: distress", id()),
        &unplaced().registration_checksum().unwrap(),
        "First heard</td><td>2026-06-03 08:00:00 UTC",
        "Last heard</td><td>2026-06-03 08:00:50 UTC",
        "48°12.000′N 004°48.000′W",
        "Strongest 40 dB-Hz, with the station at 48.30000, -4.70000",
        "Closed by Kim",
        "&lt;script&gt;",
        "<svg",
    ] {
        assert!(html.contains(words), "{words} is not in {html}");
    }
    assert!(!html.contains("<script") && !html.contains("<b>"));
    assert_eq!((report(test_coded().hex_id()), report(&format!("{}@1", id()))), (None, None));
}

#[test]
fn a_search_forgives_dashes_and_accents_and_knows_the_kinds() {
    let rig = Rig::start(|_| {});
    rig.hear([at(0.0, unplaced()), at(1.0, Message::test_fgb(271, 1, None).unwrap())]);
    let dashed = format!("{}-{}-{}", &id()[..5], &id()[5..10], &id()[10..]);
    for (words, code) in [(&*dashed, 227), ("turkiye", 271), ("Distress", 227)] {
        let found = rig.get(&format!("/api/beacons?text={words}"));
        assert_eq!((&found[0]["country_code"], &found[1]), (&json!(code), &Value::Null), "{words}");
    }
}
