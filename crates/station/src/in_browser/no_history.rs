//! What the rest of a station names of its history. A browser has none, so none of this can be made.

use lut406_team::LogEntry;

use crate::Entry;
use crate::alert::Told;
use crate::homer::HomerLevel;
use crate::unread::Sighting;

pub enum Connection {}

pub enum Keeper {}

#[derive(PartialEq)]
pub enum Stored {
    New,
}

impl Keeper {
    pub fn read(&self) -> Option<Connection> {
        match *self {}
    }

    pub fn store(&self, _: &Entry) -> Option<Stored> {
        match *self {}
    }

    pub fn store_sighting(&self, _: &Sighting) -> Option<()> {
        match *self {}
    }

    pub fn store_homer(&self, _: &HomerLevel) -> Option<()> {
        match *self {}
    }

    pub fn store_log_entry(&self, _: LogEntry) -> Option<()> {
        match *self {}
    }

    pub fn told(&self, _: &str) -> Option<Told> {
        match *self {}
    }
}

pub mod recall {
    use jiff::Timestamp;

    use super::Connection;
    use crate::Entry;
    use crate::beacons::Beacon;

    type Result<T> = std::result::Result<T, std::convert::Infallible>;

    #[derive(Clone, Copy, Default)]
    pub struct Bookmark;

    pub struct Changes {
        pub hex_ids: Vec<String>,
        pub is_whole: bool,
        pub bookmark: Bookmark,
    }

    pub fn changes(db: &Connection, _: Bookmark) -> Result<Changes> {
        match *db {}
    }

    pub fn last_heard(db: &Connection, _: usize) -> Result<Vec<String>> {
        match *db {}
    }

    pub fn beacon(db: &Connection, _: &str) -> Result<(Beacon, usize)> {
        match *db {}
    }

    pub fn before(db: &Connection, _: &str, _: Timestamp) -> Result<Vec<Entry>> {
        match *db {}
    }
}
