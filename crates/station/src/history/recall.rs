//! Reads a history one beacon at a time, so that its size costs no memory.

use jiff::{SignedDuration, Timestamp};
use rusqlite::{Connection, Result};

use super::rows;
use super::schema::Mark;
use crate::Entry;
use crate::beacons::{Beacon, Earlier, KEPT};
use crate::entry::{CLOCK_TOLERANCE, LONGEST_RELAY_S};
use crate::incident::SILENCE;

/// Of a row of `records`. A message from a satellite's memory has no time, and so is in no incident.
const IS_DISTRESS: &str =
    r#"instr(record, '"category":"distress"') AND NOT instr(record, '"stored":true')"#;

/// Two days of a beacon at six stations, at about two kilobytes each.
const MAX_BEFORE: i64 = 20_000;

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

/// The beacons whose bursts have a time, the last heard first.
pub fn last_heard(db: &Connection, count: usize) -> Result<Vec<String>> {
    let query = "SELECT hex_id FROM records WHERE has_clock
                 GROUP BY hex_id ORDER BY max(time_us) DESC LIMIT ?";
    db.prepare(query)?.query_map([count as i64], |row| row.get(0))?.collect()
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
    if let Ok(from) = Timestamp::from_microsecond(from_us)
        && let Some((last, first)) = last_distress_before(db, hex_id, from)?
    {
        beacon.extend_back(last, first);
    }
    Ok((beacon, damaged))
}

/// The last and the first burst of an emergency that was under way at a time. A beacon's battery
/// outlasts the bursts that are loaded.
fn last_distress_before(
    db: &Connection,
    hex_id: &str,
    time: Timestamp,
) -> Result<Option<(Timestamp, Timestamp)>> {
    let mut query = db.prepare_cached(&format!(
        "SELECT time_us, {IS_DISTRESS} FROM records WHERE hex_id = ? AND time_us < ?
         ORDER BY time_us DESC"
    ))?;
    let (mut rows, mut span) = (query.query((hex_id, time.as_microsecond()))?, None);
    while let Some(row) = rows.next()? {
        let reached = span.map_or(time, |(_, first)| first);
        let at = rows::time(row, "time_us").filter(|&at| reached.duration_since(at) <= SILENCE);
        let Some(at) = at else { break };
        if row.get(1)? {
            span = Some((span.map_or(at, |(last, _)| last), at));
        }
    }
    Ok(span)
}

/// The beacons that have sent a distress call.
pub fn distressed(db: &Connection) -> Result<Vec<String>> {
    let query = format!("SELECT DISTINCT hex_id FROM records WHERE {IS_DISTRESS}");
    db.prepare(&query)?.query_map([], |row| row.get(0))?.collect()
}

/// A beacon's last records before a time, newest first.
pub fn before(db: &Connection, hex_id: &str, time: Timestamp) -> Result<Vec<Entry>> {
    let query =
        "SELECT * FROM records WHERE hex_id = ? AND time_us < ? ORDER BY time_us DESC LIMIT ?";
    let rows = rows::select(db, query, (hex_id, time.as_microsecond(), MAX_BEFORE))?;
    Ok(rows.into_iter().filter_map(|(_, entry)| entry).collect())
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
/// an index is read for a burst with a time, so years of an orbitography beacon cost little.
fn split(db: &Connection, hex_id: &str) -> Result<(i64, Earlier)> {
    let mut query = db.prepare_cached(
        r#"SELECT time_us, has_clock,
                  CASE WHEN NOT has_clock AND instr(record, '"relay":{') THEN toa_s END
           FROM records WHERE hex_id = ? AND (has_clock OR NOT instr(record, '"stored":true'))
           ORDER BY time_us"#,
    )?;
    let tolerance_us = CLOCK_TOLERANCE.as_micros() as i64;
    let mut starts_us: Vec<i64> = Vec::new();
    let mut last_toa_s = None;
    for row in query.query_map([hex_id], |row| <(i64, bool, Option<f64>)>::try_from(row))? {
        let (time_us, has_clock, relayed_toa_s) = row?;
        let toas_s = std::mem::replace(&mut last_toa_s, relayed_toa_s).zip(relayed_toa_s);
        let is_same_burst = match has_clock {
            true => starts_us.last().is_some_and(|&at| time_us.saturating_sub(at) <= tolerance_us),
            false => toas_s.is_some_and(|(last, this)| (this - last).abs() <= LONGEST_RELAY_S),
        };
        if !is_same_burst {
            starts_us.push(time_us);
        }
    }
    let bursts = starts_us.len().saturating_sub(KEPT);
    let first_heard =
        starts_us[..bursts].first().and_then(|&us| Timestamp::from_microsecond(us).ok());
    let from_us = starts_us.get(bursts).copied().filter(|_| bursts > 0).unwrap_or(i64::MIN);
    Ok((from_us, Earlier { bursts: bursts as u64, first_heard }))
}
