//! Hands work to the thread that writes the history, and waits for it only a little.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use jiff::SignedDuration;
use lut406_team::LogEntry;
use rusqlite::Connection;

use super::store::Stored;
use super::{alerts, clocks, schema};
use crate::alert::{Alert, Claim, Key, Told};
use crate::entry::Heard;
use crate::homer::HomerLevel;
use crate::unread::Sighting;
use crate::{Entry, Name};

/// How long a record may wait for the disk before it is printed regardless.
const PATIENCE: Duration = Duration::from_secs(1);

/// How long the last writes may take when the station stops.
const LAST_WRITES: Duration = Duration::from_secs(10);

pub enum Job {
    Insert(Box<Entry>, mpsc::Sender<Stored>),
    InsertSighting(Box<Sighting>, mpsc::Sender<()>),
    InsertLogEntry(Box<LogEntry>, mpsc::Sender<()>),
    InsertHomer(Box<HomerLevel>, mpsc::Sender<()>),
    Published(Heard),
    /// The claim is held until others can see that the alert is paid.
    StrikeOut(Key, Claim),
    Clock(Name, Option<SignedDuration>),
    Finish(mpsc::Sender<()>),
}

/// The handle by which others give the thread its work.
pub struct Keeper {
    path: PathBuf,
    jobs: mpsc::Sender<Job>,
    flags: Arc<Flags>,
}

/// What the thread says of the file.
pub struct Flags {
    /// Jobs must wait.
    pub is_behind: AtomicBool,
    /// It is not known to be sound and writable, so nothing may touch it or its log.
    pub is_guarded: AtomicBool,
}

impl Flags {
    fn read(&self, path: &Path) -> Option<Connection> {
        match self.is_guarded.load(Relaxed) {
            true => schema::open_without_log(path).ok(),
            false => schema::open_read_only(path).ok(),
        }
    }
}

impl Keeper {
    /// A handle, and the jobs that it gives.
    pub fn new(path: PathBuf, flags: Arc<Flags>) -> (Self, mpsc::Receiver<Job>) {
        let (jobs, inbox) = mpsc::channel();
        (Self { path, jobs, flags }, inbox)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_behind(&self) -> bool {
        self.flags.is_behind.load(Relaxed)
    }

    pub fn is_guarded(&self) -> bool {
        self.flags.is_guarded.load(Relaxed)
    }

    /// Opens the file for reading.
    pub fn read(&self) -> Option<Connection> {
        self.flags.read(&self.path)
    }

    /// Returns once the entry is on disk, or with `None` if that will take a while.
    pub fn store(&self, entry: &Entry) -> Option<Stored> {
        self.wait_for(|done| Job::Insert(Box::new(entry.clone()), done))
    }

    /// The same for the burst of an unread beacon.
    pub fn store_sighting(&self, sighting: &Sighting) -> Option<()> {
        self.wait_for(|done| Job::InsertSighting(Box::new(sighting.clone()), done))
    }

    /// For a homer's level.
    pub fn store_homer(&self, level: &HomerLevel) -> Option<()> {
        self.wait_for(|done| Job::InsertHomer(Box::new(level.clone()), done))
    }

    /// And for what the team has entered.
    pub fn store_log_entry(&self, entry: LogEntry) -> Option<()> {
        self.wait_for(|done| Job::InsertLogEntry(Box::new(entry), done))
    }

    fn wait_for<T>(&self, job: impl FnOnce(mpsc::Sender<T>) -> Job) -> Option<T> {
        let (done, wait) = mpsc::channel();
        self.jobs.send(job(done)).ok()?;
        if self.is_behind() {
            return None;
        }
        wait.recv_timeout(PATIENCE).inspect_err(|_| self.flags.is_behind.store(true, Relaxed)).ok()
    }

    pub fn published(&self, heard: Heard) {
        let _ = self.jobs.send(Job::Published(heard));
    }

    pub fn strike_out(&self, key: Key, claim: Claim) {
        let _ = self.jobs.send(Job::StrikeOut(key, claim));
    }

    pub fn set_clock(&self, station: Name, ahead: Option<SignedDuration>) {
        let _ = self.jobs.send(Job::Clock(station, ahead));
    }

    pub fn clocks(&self) -> Vec<(Name, SignedDuration)> {
        self.ask(clocks::all).unwrap_or_default()
    }

    pub fn is_owed(&self, key: &Key) -> Option<bool> {
        let key = key.clone();
        self.ask(move |db| alerts::is_owed(db, &key))
    }

    pub fn owed(&self) -> Option<Vec<Alert>> {
        self.ask(alerts::owed)
    }

    pub fn told(&self, hex_id: &str) -> Option<Told> {
        let hex_id = hex_id.to_owned();
        self.ask(move |db| Ok(alerts::told(db, &hex_id)?.1))
    }

    /// Reads the file itself, which a lock or a full disk does not prevent. `None` if it cannot say,
    /// or not soon.
    fn ask<T: Send + 'static>(
        &self,
        query: impl FnOnce(&Connection) -> rusqlite::Result<T> + Send + 'static,
    ) -> Option<T> {
        let ((answer, wait), path, flags) =
            (mpsc::channel(), self.path.clone(), self.flags.clone());
        let read = move || answer.send(query(&flags.read(&path)?).ok()?).ok();
        thread::Builder::new().name("history reader".into()).spawn(read).ok()?;
        wait.recv_timeout(PATIENCE / 2).ok()
    }

    /// Writes what is left and closes the file. False if the disk did not answer in time.
    pub fn finish(&self) -> bool {
        let (done, wait) = mpsc::channel();
        self.jobs.send(Job::Finish(done)).is_ok() && wait.recv_timeout(LAST_WRITES).is_ok()
    }
}
