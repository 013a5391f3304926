//! Entries as rows.

use jiff::Timestamp;
use rusqlite::{Connection, Params, Result, Row};

use crate::Entry;

/// The entry in a row with the columns `time_us` and `record`, unless it is damaged.
pub fn entry(row: &Row<'_>) -> Option<Entry> {
    Some(Entry {
        time: time(row, "time_us")?,
        record: parsed(row, "record")?,
        received: time(row, "received_us"),
    })
}

/// What a column holds as JSON, unless it is damaged.
pub fn parsed<T: serde::de::DeserializeOwned>(row: &Row<'_>, column: &str) -> Option<T> {
    serde_json::from_str(row.get_ref(column).ok()?.as_str().ok()?).ok()
}

/// `None` too for a column that the file's version lacks.
pub fn time(row: &Row<'_>, column: &str) -> Option<Timestamp> {
    Timestamp::from_microsecond(row.get(column).ok()?).ok()
}

/// Each row's ID, and its entry unless that is damaged.
pub fn select(
    db: &Connection,
    query: &str,
    with: impl Params,
) -> Result<Vec<(i64, Option<Entry>)>> {
    db.prepare_cached(query)?.query_map(with, |row| Ok((row.get("id")?, entry(row))))?.collect()
}

pub fn last_id(db: &Connection) -> Result<i64> {
    db.prepare_cached("SELECT coalesce(max(id), 0) FROM records")?.query_row([], |row| row.get(0))
}

pub fn json(value: &impl serde::Serialize) -> Result<String> {
    serde_json::to_string(value)
        .map_err(|error| rusqlite::Error::ToSqlConversionFailure(error.into()))
}
