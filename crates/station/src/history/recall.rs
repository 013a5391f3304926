//! Reads a history one beacon at a time, so that its size costs no memory.

use jiff::{SignedDuration, Timestamp};
use rusqlite::{Connection, Result};

use super::rows;
use super::schema::Mark;
use crate::Entry;
use crate::beacons::{Beacon, Earlier, KEPT};
use crate::entry::CLOCK_TOLERANCE;

/// How far a history has been read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bookmark {
    last_id: i64,
    prunings: Option<i64>,
}

/// What has happened to a history since a bookmark.
pub struct Changes {
    /// The beacons that have new records.
    pub hex_ids: Vec<String>,
    /// Whether these are all that there are, and any others have gone.
    pub is_whole: bool,
    pub bookmark: Bookmark,
}

pub fn changes(db: &Connection, since: Bookmark) -> Result<Changes> {
    // A file of version 1, on a disk too full to upgrade it, has no marks.
    let prunings = Mark::Prunings.get(db).unwrap_or_default();
    let bookmark = Bookmark { last_id: rows::last_id(db)?, prunings };
    let is_whole = !(1..=bookmark.last_id).contains(&since.last_id) || prunings != since.prunings;
    let query = match is_whole {
        true => "SELECT DISTINCT hex_id FROM records WHERE ? NOT NULL",
        false => "SELECT DISTINCT hex_id FROM records NOT INDEXED WHERE id > ?",
    };
    let hex_ids =
        db.prepare(query)?.query_map([since.last_id], |row| row.get(0))?.collect::<Result<_>>()?;
    Ok(Changes { hex_ids, is_whole, bookmark })
}

/// The last of a beacon's transmissions, and how many of their rows are damaged.
pub fn beacon(db: &Connection, hex_id: &str) -> Result<(Beacon, usize)> {
    let (from_us, earlier) = split(db, hex_id)?;
    let (mut beacon, mut damaged) = (Beacon::after(earlier), 0);
    let query = "SELECT * FROM records WHERE hex_id = ? AND time_us >= ? ORDER BY time_us, id";
    let mut rows = rows::select(db, query, (hex_id, from_us))?;
    set_back(&mut rows);
    rows.sort_by_key(|(_, entry)| entry.as_ref().map(Entry::heard));
    for (_, entry) in rows {
        match entry {
            Some(entry) => drop(beacon.add(entry)),
            None => damaged += 1,
        }
    }
    Ok((beacon, damaged))
}

/// Rows that are dated ahead of now come from a clock that was wrong, ours or another's. They are put
/// before those that were stored after them.
fn set_back(rows: &mut [(i64, Option<Entry>)]) {
    rows.sort_by_key(|(id, _)| *id);
    let now = Timestamp::now();
    let mut next = now;
    for entry in rows.iter_mut().rev().filter_map(|(_, entry)| entry.as_mut()) {
        if entry.heard() > now {
            entry.received = next.checked_sub(SignedDuration::from_micros(1)).ok();
        }
        next = next.min(entry.heard());
    }
}

/// The time from which a beacon's records are worth loading, and a count of those before it. Only
/// an index is read, so years of an orbitography beacon cost little.
fn split(db: &Connection, hex_id: &str) -> Result<(i64, Earlier)> {
    let mut query = db.prepare_cached(
        "SELECT time_us, has_clock FROM records WHERE hex_id = ? ORDER BY time_us",
    )?;
    let tolerance_us = CLOCK_TOLERANCE.as_micros() as i64;
    let mut starts_us: Vec<i64> = Vec::new();
    for row in query.query_map([hex_id], |row| <(i64, bool)>::try_from(row))? {
        let (time_us, has_clock) = row?;
        if !has_clock
            || starts_us.last().is_none_or(|&start| time_us.saturating_sub(start) > tolerance_us)
        {
            starts_us.push(time_us);
        }
    }
    let bursts = starts_us.len().saturating_sub(KEPT);
    let first_heard =
        starts_us[..bursts].first().and_then(|&us| Timestamp::from_microsecond(us).ok());
    let from_us = starts_us.get(bursts).copied().unwrap_or(i64::MIN);
    Ok((from_us, Earlier { bursts: bursts as u64, first_heard }))
}
