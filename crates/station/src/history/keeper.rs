//! Hands work to the thread that writes the history, and waits for it only a little.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use super::store::Stored;
use super::{alerts, schema};
use crate::Entry;
use crate::alert::{Claim, Key};

/// How long a record may wait for the disk before it is printed regardless.
const PATIENCE: Duration = Duration::from_secs(1);

/// How long the last writes may take when the station stops.
const LAST_WRITES: Duration = Duration::from_secs(10);

pub enum Job {
    Insert(Entry, mpsc::Sender<Stored>),
    Published(Entry),
    /// The claim is held until others can see that the alert is paid.
    StrikeOut(Key, Claim),
    Finish(mpsc::Sender<()>),
}

/// The handle by which others give the thread its work.
pub struct Keeper {
    path: PathBuf,
    jobs: mpsc::Sender<Job>,
    is_behind: Arc<AtomicBool>,
}

impl Keeper {
    /// A handle, the jobs that it gives, and the flag by which the thread says that they must wait.
    pub fn new(path: PathBuf, is_behind: bool) -> (Self, mpsc::Receiver<Job>, Arc<AtomicBool>) {
        let ((jobs, inbox), is_behind) = (mpsc::channel(), Arc::new(AtomicBool::new(is_behind)));
        (Self { path, jobs, is_behind: Arc::clone(&is_behind) }, inbox, is_behind)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_behind(&self) -> bool {
        self.is_behind.load(Relaxed)
    }

    /// Returns once the entry is on disk, or with `None` if that will take a while.
    pub fn store(&self, entry: &Entry) -> Option<Stored> {
        let (done, wait) = mpsc::channel();
        self.jobs.send(Job::Insert(entry.clone(), done)).ok()?;
        if self.is_behind() {
            return None;
        }
        wait.recv_timeout(PATIENCE).inspect_err(|_| self.is_behind.store(true, Relaxed)).ok()
    }

    pub fn published(&self, entry: Entry) {
        let _ = self.jobs.send(Job::Published(entry));
    }

    pub fn strike_out(&self, key: Key, claim: Claim) {
        let _ = self.jobs.send(Job::StrikeOut(key, claim));
    }

    /// Asks the file itself, which a failing write does not hold up. `None` if it cannot say.
    pub fn is_owed(&self, key: &Key) -> Option<bool> {
        alerts::is_owed(&schema::open_read_only(&self.path).ok()?, key).ok()
    }

    /// Writes what is left and closes the file. False if the disk did not answer in time.
    pub fn finish(&self) -> bool {
        let (done, wait) = mpsc::channel();
        self.jobs.send(Job::Finish(done)).is_ok() && wait.recv_timeout(LAST_WRITES).is_ok()
    }
}
