//! Keeps a station from writing to a history until that is known to be sound and writable. Merely to
//! open one in the usual way rewrites its `-shm` file, and to close it merges and removes its log.

use std::path::Path;
use std::time::SystemTime;

use super::schema::{self, INDEX, JOURNAL, LOG, beside, size};
use crate::Error;

/// A history up to this size is examined before the station starts: an SD card reads it in a second.
const SMALL_BYTES: u64 = 16 << 20;

/// Every page size of SQLite is a multiple of this.
const SMALLEST_PAGE: u64 = 512;

/// What tells one state of the file and its log from the next.
type Stamps = [Option<(Option<SystemTime>, u64)>; 2];

#[derive(Default)]
pub struct Guard {
    /// What was last found wrong, so that the same bytes are not read again.
    damage: Option<(Stamps, String)>,
}

impl Guard {
    pub fn is_quick(path: &Path) -> bool {
        size(path) <= SMALL_BYTES
    }

    /// Whether the history may be opened for writing. It changes no file.
    pub fn admit(&mut self, path: &Path) -> Result<(), Error> {
        let refusal = |why: &str| Error::Database { path: path.into(), cause: why.into() };
        let files = [path.into(), beside(path, LOG), beside(path, INDEX)];
        if files.iter().any(|file| is_read_only(file)) {
            return Err(refusal("it is read-only, and is left as it is"));
        }
        let stamps = [&files[0], &files[1]]
            .map(|file| file.metadata().ok().map(|file| (file.modified().ok(), file.len())));
        let why = match &self.damage {
            Some((seen, why)) if *seen == stamps => why.clone(),
            // It is being moved away or copied over, and a new history would destroy its log.
            Some((_, why)) if size(path) == 0 && stamps != [None; 2] => why.clone(),
            _ => match damage(path)? {
                Some(why) => why,
                None => return Ok(()),
            },
        };
        let error = refusal(&format!(
            "{why}. It is left as it is. To start a new one, move it away with its -wal and -shm \
             files"
        ));
        self.damage = Some((stamps, why));
        Err(error)
    }
}

/// What is wrong with the file's content. An error is one that may pass without a change to it.
fn damage(path: &Path) -> Result<Option<String>, Error> {
    let (bytes, has_log) = (size(path), size(&beside(path, LOG)) > 0);
    // A journal is left by a crash, and only opening the file for writing rolls that back.
    let is_unfinished = size(&beside(path, JOURNAL)) > 0;
    if !path.is_file() || is_unfinished || (bytes == 0 && !has_log) {
        return Ok(None);
    }
    // SQLite would take a stump for a new database. A log can make up for half a last page.
    if bytes < SMALLEST_PAGE || (!bytes.is_multiple_of(SMALLEST_PAGE) && !has_log) {
        return Ok(Some("it is cut short, or is not a lut406 history".into()));
    }
    let cause = match schema::is_sound(path) {
        Ok(true) => return Ok(None),
        Ok(false) => "it is damaged",
        Err(Error::NotHistory(_)) => "it is damaged, or is not a lut406 history",
        Err(error) => return Err(error),
    };
    Ok(Some(cause.into()))
}

/// A file that is marked read-only is so for root too.
fn is_read_only(file: &Path) -> bool {
    let Ok(about) = file.metadata() else { return false };
    #[cfg(unix)]
    if rustix::fs::access(file, rustix::fs::Access::WRITE_OK).is_err() {
        return true;
    }
    about.permissions().readonly()
}
