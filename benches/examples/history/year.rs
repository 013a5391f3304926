//! A year of a busy station, in the first schema, so that its upgrade is measured too.

use std::path::Path;

use jiff::{SignedDuration, Timestamp};
use lut406_message::{Message, Position, Standard};
use lut406_record::{Burst, Record};
use rusqlite::Connection;
use serde_json::json;

const BURSTS_OF_A_BEACON: u32 = 40;
const RELEASED: &[u8] = include_bytes!("../../../crates/station/tests/samples/history-v1.db");

pub fn write(path: &Path, bursts: u32) -> anyhow::Result<()> {
    std::fs::write(path, RELEASED)?;
    let mut db = Connection::open(path)?;
    let change = db.transaction()?;
    change.execute("DELETE FROM records", [])?;
    let (year, beacons) = (SignedDuration::from_hours(365 * 24), bursts / BURSTS_OF_A_BEACON);
    let start = Timestamp::now() - year;
    for index in 0..bursts {
        let (beacon, nth) = (index / BURSTS_OF_A_BEACON, index % BURSTS_OF_A_BEACON);
        let since_start = year.mul_f64(f64::from(beacon) / f64::from(beacons))
            + SignedDuration::from_secs((50 * nth).into());
        let mut burst = Burst::new(since_start.as_secs_f64());
        (burst.time, burst.cn0_dbhz, burst.confirmed) =
            (Some(start + since_start), Some(40.0), Some(true));
        let (time_us, toa_s) = ((start + since_start).as_microsecond(), burst.toa_s);
        let record = Record::received(message(beacon, nth)?, burst);
        change
            .prepare_cached("INSERT INTO records (time_us, has_clock, toa_s, hex_id, record) VALUES (?, 1, ?, ?, ?)")?
            .execute((time_us, toa_s, record.message.hex_id(), serde_json::to_string(&record)?))?;
    }
    Ok(change.commit()?)
}

/// Each burst has a new position, which makes the longest tracks.
fn message(beacon: u32, nth: u32) -> anyhow::Result<Message> {
    let latitude = 45.0 + f64::from(nth) / 100.0;
    let position = Position { latitude, longitude: f64::from(beacon) / 1000.0 };
    let fields = json!({
        "protocol": "standard_epirb_serial", "country_code": 227, "tac": 214,
        "serial_number": beacon, "position": position,
    });
    Ok(Message::from_json(fields.as_object().expect("it is one"), Standard::Current)?)
}
