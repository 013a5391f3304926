//! Removes old records, when the user asks.

use std::path::Path;
use std::thread;
use std::time::Duration;

use jiff::Timestamp;
use rusqlite::{Connection, Result, TransactionBehavior};

use super::schema::{self, Mark};
use crate::Error;

/// Rows go this many at a time, with a pause in which a running station can write.
const BATCH: i64 = 2000;
const PAUSE: Duration = Duration::from_millis(20);

const RECORDS: &str = "DELETE FROM records WHERE id IN (SELECT id FROM records
                       WHERE time_us < ? AND id NOT IN outbox ORDER BY time_us LIMIT ?)";

/// For a table that nothing else refers to.
fn oldest_of(table: &str) -> String {
    format!(
        "DELETE FROM {table} WHERE id IN (SELECT id FROM {table}
         WHERE time_us < ? ORDER BY time_us LIMIT ?)"
    )
}

/// How much of a history to keep. The default is all of it.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Retention {
    /// Records from before this time go.
    pub since: Option<Timestamp>,
    /// The oldest records go until the file is no larger.
    pub max_bytes: Option<u64>,
}

impl Retention {
    /// Removes records and shrinks the file, which a station may be using. Those that a broker has
    /// yet to take stay, and so do the alerts that are owed. Returns how many records went.
    pub fn prune(&self, history: &Path) -> Result<u64, Error> {
        let mut db = schema::open_existing(history)?;
        self.apply(&mut db).map(i64::unsigned_abs).map_err(|error| schema::failure(history, error))
    }

    fn apply(&self, db: &mut Connection) -> Result<i64> {
        let before_us = self.since.map_or(i64::MIN, Timestamp::as_microsecond);
        // An undo in the log is later than its entry, so nothing comes back.
        for table in ["unread", "homers", "log"] {
            remove(db, &oldest_of(table), before_us, i64::MAX)?;
        }
        let mut removed = remove(db, RECORDS, before_us, i64::MAX)?;
        while let Some(max_bytes) = self.max_bytes {
            let query = "SELECT (page_count - freelist_count) * page_size,
                                (SELECT count(*) FROM records), (SELECT count(*) FROM unread),
                                (SELECT count(*) FROM homers)
                         FROM pragma_page_count, pragma_freelist_count, pragma_page_size";
            let (bytes, records, unread, homers): (f64, f64, f64, f64) =
                db.query_row(query, [], |row| row.try_into())?;
            let excess = |rows: f64| (rows * (1.0 - max_bytes as f64 / bytes)).ceil() as i64;
            match (
                remove(db, &oldest_of("unread"), i64::MAX, excess(unread))?
                    + remove(db, &oldest_of("homers"), i64::MAX, excess(homers))?,
                remove(db, RECORDS, i64::MAX, excess(records))?,
            ) {
                (0, 0) => break,
                (_, more) => removed += more,
            }
        }
        Ok(removed)
    }
}

/// Removes up to `count` of the oldest rows before a time.
fn remove(db: &mut Connection, delete: &str, before_us: i64, count: i64) -> Result<i64> {
    let mut removed = 0;
    while removed < count {
        let change = db.transaction_with_behavior(TransactionBehavior::Immediate)?;
        match change.execute(delete, (before_us, BATCH.min(count - removed)))? {
            0 => break,
            rows => removed += rows as i64,
        }
        Mark::Prunings.set(&change, Mark::Prunings.get(&change)?.unwrap_or(0) + 1)?;
        change.commit()?;
        thread::sleep(PAUSE);
    }
    if removed > 0 {
        // Shrinking needs room for a copy. Without it, new records use the space that is now free.
        let _ = db.execute_batch("VACUUM; PRAGMA wal_checkpoint(TRUNCATE)");
    }
    Ok(removed)
}
