//! The levels of homers in a history.

use rusqlite::{Connection, Result, Transaction, TransactionBehavior};

use super::store::Duties;
use super::{alerts, rows};
use crate::alert::Alert;
use crate::homer::{HomerLevel, KEPT};

/// Stores a level with its alert.
pub fn insert(db: &Connection, level: &HomerLevel, duties: Duties) -> Result<()> {
    let change = Transaction::new_unchecked(db, TransactionBehavior::Immediate)?;
    let row = (level.time.as_microsecond(), rows::json(level)?);
    change.execute("INSERT OR IGNORE INTO homers (time_us, level) VALUES (?, ?)", row)?;
    judge(&change, level, duties)?;
    change.commit()
}

/// Notes an event's alert as owed, unless it has had one. Call it in a transaction.
pub fn judge(db: &Connection, level: &HomerLevel, duties: Duties) -> Result<()> {
    let tell = "INSERT OR IGNORE INTO told VALUES (?, 0, '{}')";
    let is_alarming = duties.alerts.is_some_and(|it| it.homer) && level.has_lasted();
    if is_alarming && db.execute(tell, [&level.event])? > 0 {
        alerts::owe(db, &Alert::homer(level.clone()))?;
    }
    Ok(())
}

/// The last rows after `id`, oldest first. Damaged ones are passed over.
pub fn after(db: &Connection, id: i64) -> Result<Vec<(i64, HomerLevel)>> {
    let query = "SELECT * FROM (SELECT id, level FROM homers WHERE id > ? ORDER BY id DESC LIMIT ?)
                 ORDER BY id";
    let mut query = db.prepare_cached(query)?;
    let rows = query
        .query_map((id, KEPT as i64), |row| Ok(row.get(0).ok().zip(rows::parsed(row, "level"))))?;
    rows.filter_map(Result::transpose).collect()
}

/// The last of all. A file that has not been upgraded has none.
pub fn last(db: &Connection) -> Result<Vec<HomerLevel>> {
    let rows = if db.table_exists(None, "homers")? { after(db, 0)? } else { Vec::new() };
    Ok(rows.into_iter().map(|(_, level)| level).collect())
}
