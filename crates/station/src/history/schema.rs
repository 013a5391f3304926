//! The layout of a history file, and how it is opened.

use std::path::{Path, PathBuf};
use std::time::Duration;

use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use rusqlite::{Connection, ErrorCode, OpenFlags, OptionalExtension, TransactionBehavior};

use crate::Error;

/// Marks the file as ours in SQLite's header.
const APPLICATION_ID: i32 = i32::from_be_bytes(*b"L406");

/// Step `n` takes a file from version `n` to `n + 1`. A released step never changes.
const MIGRATIONS: [&str; 5] = [
    "
    CREATE TABLE records (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        time_us INTEGER NOT NULL,   -- since 1970, UTC
        has_clock INTEGER NOT NULL, -- 0: time_us is when the burst was decoded
        toa_s REAL,
        station TEXT,
        hex_id TEXT NOT NULL,
        record TEXT NOT NULL        -- JSON
    );
    CREATE INDEX records_by_time ON records (time_us);
    CREATE INDEX records_by_beacon ON records (hex_id, time_us, has_clock);
    CREATE INDEX records_by_toa ON records (hex_id, toa_s);
    CREATE TABLE outbox (           -- records that the MQTT broker has yet to take
        record_id INTEGER PRIMARY KEY REFERENCES records ON DELETE CASCADE
    );
",
    "
    ALTER TABLE records ADD COLUMN received_us INTEGER; -- set if time_us is not taken on trust
    CREATE TABLE alerts (           -- those that are owed
        id INTEGER PRIMARY KEY,
        hex_id TEXT NOT NULL,
        time_us INTEGER NOT NULL,
        reason TEXT NOT NULL,
        turn_us INTEGER,            -- NULL: at once
        record TEXT NOT NULL,       -- JSON
        is_overtaken INTEGER NOT NULL DEFAULT 0,
        UNIQUE (hex_id, time_us, reason)
    );
    CREATE TABLE told (             -- what the alerts of each beacon have said
        hex_id TEXT PRIMARY KEY,
        record_id INTEGER NOT NULL, -- the last that was judged
        state TEXT NOT NULL         -- JSON
    ) WITHOUT ROWID;
    CREATE TABLE clocks (           -- of other stations, while they are wrong
        station TEXT PRIMARY KEY,
        ahead_s REAL NOT NULL
    ) WITHOUT ROWID;
    CREATE TABLE marks (name TEXT PRIMARY KEY, value INTEGER NOT NULL) WITHOUT ROWID;
    INSERT INTO marks SELECT 'upgraded_at', coalesce(max(id), 0) FROM records;
",
    "
    CREATE TABLE unread (           -- the bursts of beacons that could not be read
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        event TEXT NOT NULL,
        station TEXT NOT NULL,      -- empty for one without a name
        instant_ms INTEGER NOT NULL, -- by that station's clock, or into its recording
        time_us INTEGER NOT NULL,
        is_unpublished INTEGER NOT NULL,
        line TEXT NOT NULL,         -- JSON
        UNIQUE (event, instant_ms, station)
    );
    CREATE INDEX unread_by_event ON unread (event, time_us);
    CREATE INDEX unread_unpublished ON unread (id) WHERE is_unpublished;
",
    "
    CREATE TABLE log (              -- what the team has entered
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        hex_id TEXT NOT NULL,
        entry_id TEXT NOT NULL,
        time_us INTEGER NOT NULL,
        entry TEXT NOT NULL,        -- JSON
        UNIQUE (hex_id, entry_id)
    );
",
    "
    CREATE TABLE homers (           -- the levels of homing signals
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        time_us INTEGER NOT NULL,
        level TEXT NOT NULL,        -- JSON
        UNIQUE (time_us, level)
    );
",
];

/// A number that a history keeps about itself.
#[derive(Clone, Copy)]
pub enum Mark {
    /// The last record from version 1. Its alerts were raised then, or never will be.
    UpgradedAt,
    /// The last record that a collector with an alert command has seen.
    FollowedTo,
    /// Grows when records are removed.
    Prunings,
}

impl Mark {
    fn name(self) -> &'static str {
        match self {
            Self::UpgradedAt => "upgraded_at",
            Self::FollowedTo => "followed_to",
            Self::Prunings => "prunings",
        }
    }

    pub fn get(self, db: &Connection) -> rusqlite::Result<Option<i64>> {
        let mut query = db.prepare_cached("SELECT value FROM marks WHERE name = ?")?;
        query.query_row([self.name()], |row| row.get(0)).optional()
    }

    pub fn set(self, db: &Connection, value: i64) -> rusqlite::Result<()> {
        db.prepare_cached("REPLACE INTO marks VALUES (?, ?)")?
            .execute((self.name(), value))
            .map(drop)
    }
}

/// How long another process may hold the file before an operation fails.
const BUSY_TIMEOUT: Duration = Duration::from_secs(3);

/// Opens a history for writing, creating or upgrading it.
pub fn open_writable(path: &Path) -> Result<Connection, Error> {
    let failed = |error| failure(path, error);
    let mut db = connect(path, "mode=rwc").map_err(failed)?;
    if version(&db, path)? < MIGRATIONS.len() {
        // Another process may be doing the same, so look again under the lock.
        let upgrade =
            db.transaction_with_behavior(TransactionBehavior::Immediate).map_err(failed)?;
        let steps = MIGRATIONS[version(&upgrade, path)?..].concat();
        let latest = MIGRATIONS.len();
        let stamp =
            format!("PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {latest};");
        upgrade.execute_batch(&(steps + &stamp)).and_then(|()| upgrade.commit()).map_err(failed)?;
    }
    // With a write-ahead log no reader holds up a write. Only a lock can refuse the change, and
    // then the file works as it is.
    let _ = db.execute_batch("PRAGMA journal_mode = WAL");
    db.execute_batch("PRAGMA synchronous = FULL").map_err(failed)?;
    Ok(db)
}

/// Opens a history for writing, but creates none.
pub fn open_existing(path: &Path) -> Result<Connection, Error> {
    open_read_only(path)?;
    open_writable(path)
}

/// Opens a history without changing it.
pub fn open_read_only(path: &Path) -> Result<Connection, Error> {
    if path.try_exists().is_ok_and(|exists| !exists) {
        return Err(Error::NoHistory(path.into()));
    }
    // In a folder that we cannot write, SQLite cannot create the log. If there is none, or
    // nothing in it, the file is whole.
    let has_log = size(&beside(path, LOG)) > 0;
    open(path, "mode=ro").or_else(|error| if has_log { Err(error) } else { open_without_log(path) })
}

/// Opens a history without touching the files beside it, and so without what its log holds.
pub fn open_without_log(path: &Path) -> Result<Connection, Error> {
    open(path, "mode=ro&immutable=1")
}

fn open(path: &Path, parameters: &str) -> Result<Connection, Error> {
    let db = connect(path, parameters).map_err(|error| failure(path, error))?;
    if version(&db, path)? == 0 { Err(Error::NotHistory(path.into())) } else { Ok(db) }
}

/// Reads every page of a history, and changes neither it nor the files beside it.
pub fn is_sound(path: &Path) -> Result<bool, Error> {
    // SQLite reads a log only through its index, and would create whichever is missing.
    let has_log = size(&beside(path, LOG)) > 0 && beside(path, INDEX).exists();
    let parameters = if has_log { "mode=ro&readonly_shm=1" } else { "mode=ro&immutable=1" };
    let failed = |error| failure(path, error);
    let db = connect(path, parameters).map_err(failed)?;
    let verdict = version(&db, path).and_then(|_| {
        db.query_row("PRAGMA quick_check(1)", [], |row| row.get::<_, String>(0)).map_err(failed)
    });
    match verdict {
        Err(error) if code(&error) == Some(ErrorCode::DatabaseCorrupt) => Ok(false),
        verdict => Ok(verdict? == "ok"),
    }
}

/// How SQLite names the write-ahead log, the index of that, and the rollback journal.
pub const LOG: &str = "-wal";
pub const INDEX: &str = "-shm";
pub const JOURNAL: &str = "-journal";

/// SQLite keeps those files beside the target of a link.
pub fn beside(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.canonicalize().unwrap_or(path.into()).into_os_string();
    name.push(ending);
    name.into()
}

/// 0 for a file that is missing.
pub fn size(file: &Path) -> u64 {
    file.metadata().map_or(0, |file| file.len())
}

/// Goes through a URI of an absolute path, so that no file name has a special meaning.
fn connect(path: &Path, parameters: &str) -> rusqlite::Result<Connection> {
    let path = std::path::absolute(path).map_err(|_| rusqlite::Error::InvalidPath(path.into()))?;
    let name = percent_encode(path.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC);
    let db =
        Connection::open_with_flags(format!("file:{name}?{parameters}"), OpenFlags::default())?;
    db.busy_timeout(BUSY_TIMEOUT)?;
    Ok(db)
}

/// The schema version of a history, or 0 for an empty database.
fn version(db: &Connection, path: &Path) -> Result<usize, Error> {
    let query = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
                 FROM pragma_application_id, pragma_user_version";
    let header: (i32, i32, i64) =
        db.query_row(query, [], |row| row.try_into()).map_err(|error| failure(path, error))?;
    match header {
        (0, 0, 0) => Ok(0),
        (APPLICATION_ID, version @ 1.., _) if version as usize <= MIGRATIONS.len() => {
            Ok(version as usize)
        }
        (APPLICATION_ID, version @ 1.., _) => {
            Err(Error::NewerSchema { path: path.into(), version })
        }
        _ => Err(Error::NotHistory(path.into())),
    }
}

pub fn failure(path: &Path, error: rusqlite::Error) -> Error {
    let cause = match error.sqlite_error_code() {
        Some(ErrorCode::NotADatabase) => return Error::NotHistory(path.into()),
        _ if path.is_dir() => "it is a folder; name a file".into(),
        Some(ErrorCode::CannotOpen) => "its folder is missing, or permission is denied".into(),
        _ => error.into(),
    };
    Error::Database { path: path.into(), cause }
}

fn code(error: &Error) -> Option<ErrorCode> {
    let Error::Database { cause, .. } = error else { return None };
    cause.downcast_ref().and_then(rusqlite::Error::sqlite_error_code)
}

/// Whether a failure may end by itself: a full, failing or read-only disk, or another process's lock.
pub fn may_pass(error: &Error) -> bool {
    matches!(
        code(error),
        Some(
            ErrorCode::DiskFull
                | ErrorCode::SystemIoFailure
                | ErrorCode::DatabaseBusy
                | ErrorCode::ReadOnly
        )
    )
}
