//! The alerts that a history owes, and what it remembers having told.

use jiff::Timestamp;
use rusqlite::{Connection, OptionalExtension, Result, Row};

use super::rows;
use super::schema::Mark;
use crate::Entry;
use crate::alert::{Alert, Key, Reason, Scope, Told};
use crate::beacons::KEPT;
use crate::entry::Heard;

/// Judges the record in row `id`, unless another process has, and notes any alert as owed. Call it
/// in the transaction that stores the record: then no crash can come between the two.
pub fn judge(db: &Connection, id: i64, entry: &Entry) -> Result<Told> {
    let (judged_to, mut told) = told(db, entry.hex_id())?;
    if id > judged_to {
        if let Some(alert) = told.judge(entry, Timestamp::now()) {
            owe(db, &alert)?;
        }
        db.prepare_cached("REPLACE INTO told VALUES (?, ?, ?)")?.execute((
            entry.hex_id(),
            id,
            rows::json(&told)?,
        ))?;
    }
    Ok(told)
}

/// The last row of a beacon that was judged, and what had been told by then.
pub fn told(db: &Connection, hex_id: &str) -> Result<(i64, Told)> {
    let mut query = db.prepare_cached("SELECT record_id, state FROM told WHERE hex_id = ?")?;
    Ok(match query.query_row([hex_id], |row| <(i64, String)>::try_from(row)).optional()? {
        // A damaged state costs an alert too many.
        Some((judged_to, state)) => (judged_to, serde_json::from_str(&state).unwrap_or_default()),
        None => (0, told_before_upgrade(db, hex_id)?),
    })
}

/// It is worked out for each beacon as that is next heard, so an upgrade takes no time.
fn told_before_upgrade(db: &Connection, hex_id: &str) -> Result<Told> {
    let query = "SELECT * FROM records WHERE hex_id = ? AND +id <= ? ORDER BY time_us DESC LIMIT ?";
    let last = rows::select(db, query, (hex_id, Mark::UpgradedAt.get(db)?, KEPT as i64))?;
    let mut told = Told::default();
    let entries = last.into_iter().rev().filter_map(|(_, entry)| entry);
    entries.filter(|entry| Scope::DISTRESS.includes(entry)).for_each(|entry| told.assume(&entry));
    Ok(told)
}

pub fn owe(db: &Connection, alert: &Alert) -> Result<()> {
    let (Key { hex_id, time_us, reason }, turn_us) =
        (alert.key(), alert.turn.map(Timestamp::as_microsecond));
    db.execute("DELETE FROM alerts WHERE hex_id = ? AND turn_us = ?", (&hex_id, turn_us))?;
    db.execute(
        "INSERT OR IGNORE INTO alerts (hex_id, time_us, reason, turn_us, record) VALUES (?, ?, ?, ?, ?)",
        (&hex_id, time_us, reason.name(), turn_us, alert.about.json()),
    )
    .map(drop)
}

/// Oldest first.
pub fn owed(db: &Connection) -> Result<Vec<Alert>> {
    let alert = |row: &Row<'_>| {
        let reason = Reason::named(row.get_ref("reason").ok()?.as_str().ok()?)?;
        let is_overtaken = row.get("is_overtaken").ok()?;
        Some(Alert {
            reason,
            is_overtaken,
            about: match reason {
                Reason::Unread => Heard::Unread(rows::parsed(row, "record")?),
                Reason::Homer => Heard::Homer(rows::parsed(row, "record")?),
                _ => rows::entry(row)?.into(),
            },
            turn: rows::time(row, "turn_us"),
        })
    };
    let mut query = db.prepare_cached("SELECT * FROM alerts ORDER BY id")?;
    query.query_map([], |row| Ok(alert(row)))?.filter_map(Result::transpose).collect()
}

pub fn is_owed(db: &Connection, key: &Key) -> Result<bool> {
    db.prepare_cached("SELECT 1 FROM alerts WHERE hex_id = ? AND time_us = ? AND reason = ?")?
        .exists((&key.hex_id, key.time_us, key.reason.name()))
}

/// Removes an alert that has gone out, and so has overtaken the earlier ones of its beacon.
pub fn strike_out(db: &Connection, key: &Key) -> Result<()> {
    let change = db.unchecked_transaction()?;
    let mark = "UPDATE alerts SET is_overtaken = 1 WHERE hex_id = ?1
                AND id < (SELECT id FROM alerts WHERE hex_id = ?1 AND time_us = ?2 AND reason = ?3)";
    change.execute(mark, (&key.hex_id, key.time_us, key.reason.name()))?;
    remove(&change, key)?;
    change.commit()
}

/// Returns whether the alert was there.
pub fn remove(db: &Connection, key: &Key) -> Result<bool> {
    let delete = "DELETE FROM alerts WHERE hex_id = ? AND time_us = ? AND reason = ?";
    Ok(db.execute(delete, (&key.hex_id, key.time_us, key.reason.name()))? > 0)
}
