//! Records in an SQLite file.

pub(crate) mod alerts;
mod clocks;
mod guard;
mod homers;
mod incidents;
mod keeper;
mod log;
mod prune;
pub(crate) mod recall;
mod rows;
pub(crate) mod schema;
mod store;
mod unread;
mod writer;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use lut406_message::Category;
pub(crate) use rusqlite::Connection;

use crate::{Entry, Error};

pub use incidents::ReportOptions;
pub(crate) use keeper::Keeper;
pub use prune::Retention;
pub(crate) use store::{Duties, Stored};
pub(crate) use writer::Writer;

/// Which records to read. The default is all of them.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Filter {
    /// At or after this time.
    pub since: Option<Timestamp>,
    /// Before this time.
    pub until: Option<Timestamp>,
    /// From a beacon whose ID starts with one of these, in upper case.
    pub id_prefixes: Vec<String>,
    /// Heard by this station.
    pub station: Option<String>,
    /// Of one of these categories.
    pub categories: Vec<Category>,
}

impl Filter {
    fn wants_id(&self, hex_id: &str) -> bool {
        self.id_prefixes.is_empty() || self.id_prefixes.iter().any(|id| hex_id.starts_with(id))
    }

    fn wants_category(&self, category: Category) -> bool {
        self.categories.is_empty() || self.categories.contains(&category)
    }
}

/// A history opened for reading. A station may be writing to it meanwhile.
#[derive(Debug)]
pub struct History {
    db: Connection,
    path: PathBuf,
}

impl History {
    /// Opens an existing history. The file is never changed.
    pub fn open(path: &Path) -> Result<Self, Error> {
        Ok(Self { db: schema::open_read_only(path)?, path: path.into() })
    }

    /// Visits the entries that pass `filter`, oldest first, until `visit` breaks. Returns how many
    /// rows were passed over because they hold no valid record.
    pub fn read(
        &self,
        filter: &Filter,
        visit: impl FnMut(Entry) -> ControlFlow<()>,
    ) -> Result<u64, Error> {
        self.query(filter, visit).map_err(|error| schema::failure(&self.path, error))
    }

    fn query(
        &self,
        filter: &Filter,
        mut visit: impl FnMut(Entry) -> ControlFlow<()>,
    ) -> rusqlite::Result<u64> {
        let mut query = self.db.prepare(
            "SELECT * FROM records
             WHERE time_us >= ?1 AND time_us < ?2 AND (?3 IS NULL OR station = ?3)
             ORDER BY time_us, id",
        )?;
        let since = filter.since.map_or(i64::MIN, Timestamp::as_microsecond);
        let until = filter.until.map_or(i64::MAX, Timestamp::as_microsecond);
        let mut rows = query.query((since, until, &filter.station))?;
        let mut damaged = 0;
        while let Some(row) = rows.next()? {
            if !filter.wants_id(&row.get::<_, String>("hex_id")?) {
                continue;
            }
            let Some(entry) = rows::entry(row) else {
                damaged += 1;
                continue;
            };
            if filter.wants_category(entry.record.message.category()) && visit(entry).is_break() {
                break;
            }
        }
        Ok(damaged)
    }
}
