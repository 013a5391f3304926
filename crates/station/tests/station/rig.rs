//! Made-up records, and a station to give them to.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use jiff::{SignedDuration, Timestamp};
use lut406_message::{Fields, IdType, Message, Protocol, Standard};
use lut406_record::{Burst, Record};
use lut406_station::{Entry, Filter, History, Options, Station};
use serde_json::{Value, json};

/// An ELT(DT), the first-generation beacon that can cancel.
pub fn elt(change: impl FnOnce(&mut Fields)) -> Message {
    let mut fields = Fields::default();
    fields.protocol = Some(Protocol::EltDt);
    fields.country_code = Some(serde_json::from_value(json!(227)).unwrap());
    fields.id_type = Some(IdType::AircraftAddress);
    fields.aircraft_address = Some("3944EF".parse().unwrap());
    change(&mut fields);
    Message::encode(&fields, Standard::Current).unwrap()
}

pub fn unplaced() -> Message {
    elt(|_| {})
}

pub fn placed(position: &str) -> Message {
    elt(|fields| fields.position = Some(position.parse().unwrap()))
}

pub fn cancellation() -> Message {
    elt(|fields| fields.cancellation = Some(true))
}

pub fn test_coded() -> Message {
    Message::test_fgb(227, 1, Some("10,20".parse().unwrap())).unwrap()
}

pub fn orbitography() -> Message {
    Message::parse("CE3000000000000DBD0E4024710293", Standard::Current).unwrap()
}

fn edited(message: &Message, key: &str, value: Value) -> Value {
    let mut json = json!(message);
    json[key] = value;
    json
}

pub fn self_test(message: Message) -> Message {
    serde_json::from_value(edited(&message, "self_test", json!(true))).unwrap()
}

/// As after the normal sync pattern. The other messages here carry no mode.
pub fn no_self_test(message: Message) -> Message {
    serde_json::from_value(edited(&message, "self_test", json!(false))).unwrap()
}

pub fn judged(record: Record, confirmed: Option<bool>) -> Record {
    with(record, |burst| burst.confirmed = confirmed)
}

/// As if the burst had faded after its first field.
pub fn partial(message: Message) -> Message {
    let bits = u128::from_str_radix(message.message_hex().unwrap(), 16).unwrap() | ((1 << 38) - 1);
    let mut json = edited(&message, "integrity", json!("partial"));
    json["message_hex"] = json!(format!("{bits:030X}"));
    serde_json::from_value(json).unwrap()
}

pub fn time(seconds: f64) -> Timestamp {
    "2026-06-03T08:00:00Z".parse::<Timestamp>().unwrap() + SignedDuration::from_secs_f64(seconds)
}

pub fn at(seconds: f64, message: Message) -> Record {
    let mut burst = Burst::new(seconds);
    (burst.time, burst.cn0_dbhz) = (Some(time(seconds)), Some(40.0));
    Record::received(message, burst)
}

pub fn with(mut record: Record, change: impl FnOnce(&mut Burst)) -> Record {
    change(record.burst.as_mut().unwrap());
    record
}

pub fn heard_by(station: &str, mut record: Record) -> Record {
    record.station = Some(station.into());
    record
}

pub struct Rig {
    pub station: Station,
    notices: Arc<Mutex<String>>,
}

impl Rig {
    pub fn start(change: impl FnOnce(&mut Options)) -> Self {
        let mut options = Options::default();
        options.http = Some("0".parse().unwrap());
        change(&mut options);
        let notices = Arc::new(Mutex::new(String::new()));
        let log = notices.clone();
        let report = move |notice: &str| *log.lock().unwrap() += &format!("{notice}\n");
        Self { station: Station::start(options, report).unwrap(), notices }
    }

    pub fn with_history(path: &Path) -> Self {
        Self::start(|options| options.history = Some(path.into()))
    }

    pub fn hear(&self, records: impl IntoIterator<Item = Record>) -> &Self {
        records.into_iter().for_each(|mut record| self.station.hear(&mut record));
        self
    }

    /// The whole response, headers and all.
    pub fn request(&self, method: &str, path: &str) -> String {
        self.send(method, path, "", "")
    }

    /// Each line of `headers` has its end.
    pub fn send(&self, method: &str, path: &str, headers: &str, body: &str) -> String {
        let mut socket = TcpStream::connect(self.station.http_address().unwrap()).unwrap();
        let head = format!("{method} {path} HTTP/1.0\r\nContent-Length: {}\r\n", body.len());
        socket.write_all(format!("{head}{headers}\r\n{body}").as_bytes()).unwrap();
        let mut response = String::new();
        socket.read_to_string(&mut response).unwrap();
        response
    }

    pub fn get(&self, path: &str) -> Value {
        serde_json::from_str(self.request("GET", path).split_once("\r\n\r\n").unwrap().1).unwrap()
    }

    /// The beacon heard last.
    pub fn beacon(&self) -> Value {
        self.get("/api/beacons")[0].clone()
    }

    pub fn notices(&self) -> String {
        self.notices.lock().unwrap().clone()
    }

    /// Stops the station, and returns all that it reported.
    pub fn finish(self) -> String {
        self.station.finish();
        self.notices.lock().unwrap().clone()
    }
}

pub fn read(path: &Path, change: impl FnOnce(&mut Filter)) -> Vec<Entry> {
    let (mut filter, mut entries) = (Filter::default(), Vec::new());
    change(&mut filter);
    let keep = |entry| {
        entries.push(entry);
        ControlFlow::Continue(())
    };
    assert_eq!(History::open(path).unwrap().read(&filter, keep).unwrap(), 0);
    entries
}

/// Only a hang takes a minute.
#[track_caller]
pub fn wait_until(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(60), "it never happened");
        std::thread::sleep(Duration::from_millis(20));
    }
}
