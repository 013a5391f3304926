//! The beacons that a team knows: their names, and which of them are muted.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::thread::sleep;
use std::time::Duration;

use lut406_message::Category;
use lut406_record::Record;

use crate::board::Part;
use crate::hub::Hub;
use crate::stopping::Stopping;
use crate::{Error, Name};

/// How soon a change of the file shows.
const REREAD: Duration = Duration::from_secs(1);

/// A second-generation beacon's 15 Hex ID is the start of its 23 Hex ID (T.018 3.6).
const SHORT_ID: usize = 15;

/// Names and muting, by ID.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct KnownBeacons(HashMap<String, (Option<Name>, bool)>);

impl KnownBeacons {
    /// Adds a beacon by its 15 or 23 Hex ID. False if it was known otherwise, which then stands.
    pub fn insert(&mut self, hex_id: &str, name: Option<Name>, is_muted: bool) -> bool {
        let known = (name, is_muted);
        *self.0.entry(hex_id.to_ascii_uppercase()).or_insert(known.clone()) == known
    }

    /// Gives a record the name of its beacon, in place of any that it had.
    pub fn label(&self, record: &mut Record) {
        record.known_as = self.name(record.message.hex_id()).map(String::from);
    }

    pub(crate) fn name(&self, hex_id: &str) -> Option<&str> {
        self.get(hex_id)?.0.as_ref().map(Name::as_str)
    }

    /// Nothing mutes a distress call.
    pub(crate) fn mutes(&self, hex_id: &str, category: Category) -> bool {
        category != Category::Distress && self.get(hex_id).is_some_and(|(_, is_muted)| *is_muted)
    }

    fn get(&self, hex_id: &str) -> Option<&(Option<Name>, bool)> {
        self.0.get(hex_id).or_else(|| self.0.get(hex_id.get(..SHORT_ID)?))
    }
}

/// A file of known beacons, which is read again when it changes.
#[derive(Clone, Debug)]
pub struct NamesFile {
    path: PathBuf,
    read: fn(&Path) -> io::Result<KnownBeacons>,
}

impl NamesFile {
    /// `read` gives the file its form.
    pub fn new(path: PathBuf, read: fn(&Path) -> io::Result<KnownBeacons>) -> Self {
        Self { path, read }
    }

    /// What the file says now.
    pub fn read(&self) -> Result<KnownBeacons, Error> {
        (self.read)(&self.path).map_err(|cause| Error::Names { path: self.path.clone(), cause })
    }

    pub(crate) fn follow(self, hub: &Hub, stopping: &Stopping) {
        let mut seen = None;
        // A pipe can be read only once.
        let is_pipe = !self.path.is_file();
        while !stopping.is_due() && !is_pipe {
            sleep(REREAD);
            let stamp = self.path.metadata().ok().map(|file| (file.modified().ok(), file.len()));
            if seen.replace(stamp) == Some(stamp) {
                continue;
            }
            match self.read() {
                Ok(known) => {
                    hub.board().know(known);
                    hub.recovered(Part::Names, "the names can be read again");
                }
                Err(why) => hub.failed(Part::Names, format!("{why}; the old names stay in use")),
            }
        }
    }
}
