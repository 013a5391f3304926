//! The history as a running station uses it.

use std::collections::HashSet;
use std::io::{self, ErrorKind};
use std::path::Path;

use jiff::{SignedDuration, Timestamp};
use lut406_team::LogEntry;
use rusqlite::{Connection, Result, TransactionBehavior};

use super::schema::{self, Mark};
use super::unread::{self, Follower};
use super::{alerts, clocks, homers, log, rows};
use crate::alert::{Alert, Key, Scope, Told};
use crate::entry::{Heard, SAME_RECEPTION, SATELLITE_MEMORY, TOA_ROUNDING_S};
use crate::homer::HomerLevel;
use crate::hub::Hub;
use crate::incident::LIVE;
use crate::unread::Sighting;
use crate::{Entry, Error, Name};

/// The most rows that are read at a time.
pub const PAGE: usize = 1000;

/// What others stored while a collector was away raises its alerts if it is no older than this.
const CATCH_UP: SignedDuration = SignedDuration::from_hours(7 * 24);

/// Whether an entry was new to the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stored {
    New,
    Before,
}

/// What a station does with its history, beyond storing records.
#[derive(Clone, Copy, Debug)]
pub struct Duties {
    pub alerts: Option<Scope>,
    pub publishes: bool,
    /// It treats the records that other processes store as its own.
    pub collects: bool,
}

/// A history opened for writing.
#[derive(Debug)]
pub struct Store {
    db: Connection,
    duties: Duties,
    /// The last row at the time of opening.
    opened_at: i64,
    /// Rows up to this one have been followed.
    read_to: i64,
    /// Later rows that we wrote ourselves.
    written: HashSet<i64>,
    /// The outbox of earlier runs has been read up to this row.
    outbox_to: i64,
    /// The same for the team's log, and for homers.
    log_to: i64,
    homers_to: i64,
    data_version: Option<i64>,
    identity: Option<(u64, u64)>,
    unread: Follower,
}

impl Store {
    /// It takes no longer for a large file than for a small one.
    pub fn open(path: &Path, duties: Duties) -> Result<Self, Error> {
        let db = schema::open_writable(path)?;
        let resume = || {
            let last = rows::last_id(&db)?;
            if !duties.collects || duties.alerts.is_none() {
                return Ok((last, last));
            }
            match Mark::FollowedTo.get(&db)? {
                Some(followed_to) => Ok((last, followed_to)),
                None => Mark::FollowedTo.set(&db, last).map(|()| (last, last)),
            }
        };
        let (opened_at, read_to) = resume().map_err(|error| schema::failure(path, error))?;
        let (written, outbox_to, data_version) = (HashSet::new(), 0, None);
        Ok(Self {
            db,
            duties,
            opened_at,
            read_to,
            written,
            outbox_to,
            log_to: 0,
            homers_to: 0,
            data_version,
            identity: identity(path).ok(),
            unread: Follower::default(),
        })
    }

    /// Stores an entry unless it is there, with its alert and its place in the outbox. If it was
    /// judged, also returns what has now been told of its beacon.
    pub fn insert(&mut self, entry: &Entry) -> Result<(Stored, Option<Told>)> {
        let change = self.db.transaction_with_behavior(TransactionBehavior::Immediate)?;
        let known = find(&change, entry)?;
        let id = known.map_or_else(|| add(&change, entry), Ok)?;
        let is_judged = known.is_none() && self.duties.alerts.is_some_and(|it| it.includes(entry));
        let told = is_judged.then(|| alerts::judge(&change, id, entry)).transpose()?;
        if self.duties.publishes && (known.is_none() || !entry.record.is_stored()) {
            change.execute("INSERT OR IGNORE INTO outbox VALUES (?)", [id])?;
        }
        change.commit()?;
        if known.is_some() {
            return Ok((Stored::Before, None));
        }
        if self.duties.collects {
            self.written.insert(id);
        }
        Ok((Stored::New, told))
    }

    pub fn insert_sighting(&self, sighting: &Sighting) -> Result<()> {
        unread::insert(&self.db, sighting, self.duties)
    }

    pub fn follow_unread(&mut self, hub: &Hub) -> Result<()> {
        self.unread.follow(&self.db, hub, self.duties)
    }

    pub fn insert_homer(&self, level: &HomerLevel) -> Result<()> {
        homers::insert(&self.db, level, self.duties)
    }

    /// Shows the homers of earlier runs and of other processes. A collector raises the alerts of
    /// those that are still on.
    pub fn follow_homers(&mut self, hub: &Hub) -> Result<()> {
        for (id, level) in homers::after(&self.db, self.homers_to)? {
            let is_on = Timestamp::now().duration_since(level.time) < LIVE;
            if self.duties.collects && is_on && level.has_lasted() {
                let change = self.db.transaction_with_behavior(TransactionBehavior::Immediate)?;
                homers::judge(&change, &level, self.duties).and_then(|()| change.commit())?;
            }
            let mut board = hub.board();
            board.revision += u64::from(board.homers.add(level));
            self.homers_to = id;
        }
        Ok(())
    }

    pub fn insert_log_entry(&self, entry: &LogEntry) -> Result<()> {
        log::insert(&self.db, entry)
    }

    /// Shows what earlier runs and other processes have had entered.
    pub fn follow_log(&mut self, hub: &Hub) -> Result<()> {
        for (id, entry) in log::after(&self.db, self.log_to)? {
            entry.into_iter().for_each(|entry| _ = hub.show_in_log(entry));
            self.log_to = id;
        }
        Ok(())
    }

    /// Takes something out of the outbox.
    pub fn published(&self, heard: &Heard) -> Result<()> {
        let id = match heard {
            Heard::Record(entry) => find(&self.db, entry)?,
            Heard::Unread(sighting) => return unread::published(&self.db, sighting),
            Heard::Homer(_) => return Ok(()),
        };
        self.db.execute("DELETE FROM outbox WHERE record_id = ?", [id]).map(drop)
    }

    /// The next page of what earlier runs left in the outbox.
    pub fn unpublished(&mut self) -> Result<Vec<Entry>> {
        let query = "SELECT records.* FROM outbox JOIN records ON id = record_id
                     WHERE record_id > ? AND record_id <= ? ORDER BY record_id LIMIT ?";
        let rows = rows::select(&self.db, query, (self.outbox_to, self.opened_at, PAGE as i64))?;
        self.outbox_to = rows.last().map_or(self.opened_at, |&(id, _)| id);
        Ok(rows.into_iter().filter_map(|(_, entry)| entry).collect())
    }

    pub fn owed(&self) -> Result<Vec<Alert>> {
        alerts::owed(&self.db)
    }

    pub fn strike_out(&self, key: &Key) -> Result<()> {
        alerts::strike_out(&self.db, key)
    }

    pub fn set_clock(&self, station: &Name, ahead: Option<SignedDuration>) -> Result<()> {
        clocks::set(&self.db, station, ahead)
    }

    /// Whether `path` has become another file, or none. SQLite would go on writing to the old one.
    pub fn has_left(&self, path: &Path) -> bool {
        identity(path).map_or_else(
            |error| error.kind() == ErrorKind::NotFound,
            |it| Some(it) != self.identity,
        )
    }

    /// Whether another process has written since the last call.
    pub fn has_changed(&mut self) -> Result<bool> {
        let version = self.db.query_row("PRAGMA data_version", [], |row| row.get(0))?;
        Ok(self.data_version.replace(version) != Some(version))
    }

    /// Raises the alerts of the next page of rows that other processes have stored, and returns
    /// those of them that came during this run. `None` when there are no more rows.
    pub fn follow(&mut self) -> Result<Option<Vec<Entry>>> {
        let query = "SELECT * FROM records WHERE id > ? ORDER BY id LIMIT ?";
        let page = rows::select(&self.db, query, (self.read_to, PAGE as i64))?;
        let Some(&(last, _)) = page.last() else { return Ok(None) };
        let theirs = page.into_iter().filter(|(id, _)| !self.written.contains(id));
        let theirs: Vec<_> = theirs.filter_map(|(id, entry)| Some((id, entry?))).collect();
        if let Some(scope) = self.duties.alerts {
            let change = self.db.transaction_with_behavior(TransactionBehavior::Immediate)?;
            let oldest = Timestamp::now() - CATCH_UP;
            for (id, entry) in &theirs {
                if scope.includes(entry) && (*id > self.opened_at || entry.time > oldest) {
                    alerts::judge(&change, *id, entry)?;
                }
            }
            Mark::FollowedTo.set(&change, last)?;
            change.commit()?;
        }
        self.read_to = last;
        self.written.retain(|&id| id > last);
        Ok(Some(
            theirs.into_iter().filter(|(id, _)| *id > self.opened_at).map(|row| row.1).collect(),
        ))
    }

    /// Moves the log into the main file, so that a copy of that file alone is up to date. What is
    /// in the log is safe there, so a failure does not matter.
    pub fn checkpoint(&self) {
        let _ = self.db.execute_batch("PRAGMA wal_checkpoint(PASSIVE)");
    }
}

#[cfg(unix)]
fn identity(path: &Path) -> io::Result<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    path.metadata().map(|file| (file.dev(), file.ino()))
}

/// Elsewhere a file that is open cannot be moved.
#[cfg(not(unix))]
fn identity(_: &Path) -> io::Result<(u64, u64)> {
    Ok((0, 0))
}

fn add(db: &Connection, entry: &Entry) -> Result<i64> {
    let insert =
        "INSERT INTO records (time_us, has_clock, toa_s, station, hex_id, record, received_us)
                  VALUES (?, ?, ?, ?, ?, ?, ?)";
    db.prepare_cached(insert)?.insert((
        entry.time.as_microsecond(),
        entry.has_clock(),
        entry.toa_s(),
        entry.station(),
        entry.hex_id(),
        rows::json(&entry.record)?,
        entry.received.map(Timestamp::as_microsecond),
    ))
}

/// The row that already holds this reception.
fn find(db: &Connection, entry: &Entry) -> Result<Option<i64>> {
    let query = "
        SELECT * FROM records
        WHERE hex_id = ?1 AND time_us BETWEEN ?2 - ?3 AND ?2 + ?3
        UNION ALL SELECT * FROM records
        WHERE hex_id = ?1 AND toa_s BETWEEN ?4 - ?5 AND ?4 + ?5
        UNION ALL SELECT * FROM records
        WHERE hex_id = ?1 AND toa_s IS NULL AND ?4 IS NULL
        UNION ALL SELECT * FROM records
        WHERE ?6 NOT NULL AND hex_id = ?1 AND time_us BETWEEN ?2 - ?7 AND ?2 + ?7
              AND NOT has_clock AND instr(record, ?6)";
    let stored_hex = entry.record.message.message_hex().filter(|_| entry.record.is_stored());
    let near = rows::select(
        db,
        query,
        (
            entry.hex_id(),
            entry.time.as_microsecond(),
            SAME_RECEPTION.as_micros() as i64,
            entry.toa_s(),
            TOA_ROUNDING_S,
            stored_hex,
            SATELLITE_MEMORY.as_micros() as i64,
        ),
    )?;
    Ok(near.into_iter().find_map(|(id, known)| known?.repeats(entry).then_some(id)))
}
