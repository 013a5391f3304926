//! The team's log in a history.

use lut406_team::{Log, LogEntry};
use rusqlite::{Connection, Result};

use super::rows;

pub fn insert(db: &Connection, entry: &LogEntry) -> Result<()> {
    let insert = "INSERT OR IGNORE INTO log (hex_id, entry_id, time_us, entry) VALUES (?, ?, ?, ?)";
    let row = (&entry.hex_id, &entry.id, entry.time.as_microsecond(), rows::json(entry)?);
    db.execute(insert, row).map(drop)
}

/// The rows after `id`, each with its entry unless that is damaged.
pub fn after(db: &Connection, id: i64) -> Result<Vec<(i64, Option<LogEntry>)>> {
    let mut query = db.prepare_cached("SELECT id, entry FROM log WHERE id > ? ORDER BY id")?;
    query
        .query_map([id], |row| {
            Ok((row.get(0)?, row.get_ref(1)?.as_str().ok().and_then(LogEntry::from_json)))
        })?
        .collect()
}

/// All of it. A file that has not been upgraded has none.
pub fn all(db: &Connection) -> Result<Log> {
    let mut log = Log::default();
    if db.table_exists(None, "log")? {
        after(db, 0)?.into_iter().filter_map(|(_, entry)| entry).for_each(|it| _ = log.add(it));
    }
    Ok(log)
}
