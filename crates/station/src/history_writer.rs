//! The thread that writes the history, so that a slow or full disk holds up nobody else.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use crate::Error;
use crate::board::Part;
use crate::history::{Job, Keeper, Memory, Store, schema};
use crate::hub::Hub;

/// How often a failed write is tried again, and the file checked for the records of others.
const TICK: Duration = Duration::from_millis(500);

/// The most writes kept in memory while the file cannot take them: a month of one beacon.
const MAX_BACKLOG: usize = 100_000;

/// The thread's own side.
pub struct Worker {
    path: PathBuf,
    store: Option<Store>,
    inbox: mpsc::Receiver<Job>,
    backlog: VecDeque<Job>,
    is_behind: Arc<AtomicBool>,
    alerts_on_others: bool,
    lost: usize,
}

impl Worker {
    /// Opens the file. A full disk or a lock is no reason not to listen, so then the worker starts
    /// without it.
    pub fn open(path: PathBuf, alerts_on_others: bool) -> Result<(Keeper, Self, Memory), Error> {
        let (store, memory) = match Store::open(&path) {
            Ok((store, memory)) => (Some(store), memory),
            Err(error) if schema::may_pass(&error) => (None, Memory::default()),
            Err(error) => return Err(error),
        };
        let (keeper, inbox, is_behind) = Keeper::new(store.is_none());
        let backlog = VecDeque::new();
        Ok((
            keeper,
            Self { path, store, inbox, backlog, is_behind, alerts_on_others, lost: 0 },
            memory,
        ))
    }

    pub fn run(mut self, hub: &Hub) {
        let mut next_tick = Instant::now();
        let done = loop {
            let first =
                self.inbox.recv_timeout(next_tick.saturating_duration_since(Instant::now()));
            self.backlog.extend(first.into_iter().chain(self.inbox.try_iter()));
            let finish = self.backlog.iter().rposition(|job| matches!(job, Job::Finish(_)));
            let finish = finish.and_then(|at| self.backlog.remove(at));
            self.catch_up(hub);
            if let Some(Job::Finish(done)) = finish {
                break done;
            }
            if Instant::now() >= next_tick {
                self.tend(hub);
                next_tick = Instant::now() + TICK;
            }
        };
        let unstored = self.lost + count_inserts(&self.backlog);
        if unstored > 0 {
            hub.notice(&format!("records not stored in {}: {unstored}", self.path.display()));
        }
        drop(self.store);
        let _ = done.send(());
    }

    fn catch_up(&mut self, hub: &Hub) {
        let outcome = self.write_backlog(hub);
        self.is_behind.store(outcome.is_err(), Relaxed);
        match outcome {
            Ok(()) => hub.recovered(Part::History, "the history is up to date again"),
            Err(error) => hub.failed(Part::History, format!("{error}; records wait in memory")),
        }
        let excess = self.backlog.len().saturating_sub(MAX_BACKLOG);
        self.lost += count_inserts(&self.backlog.drain(..excess).collect());
    }

    fn write_backlog(&mut self, hub: &Hub) -> Result<(), Error> {
        let store = match &mut self.store {
            Some(store) => store,
            None => {
                let (store, memory) = Store::open(&self.path)?;
                hub.recall(memory);
                self.store.insert(store)
            }
        };
        while let Some(job) = self.backlog.front() {
            let outcome = match job {
                Job::Insert(entry, done) => {
                    store.insert(entry, hub.outbox.is_some()).map(|stored| _ = done.send(stored))
                }
                Job::Published(entry) => store.published(entry),
                Job::Finish(_) => Ok(()),
            };
            outcome.map_err(|error| schema::failure(&self.path, error))?;
            self.backlog.pop_front();
        }
        Ok(())
    }

    fn tend(&mut self, hub: &Hub) {
        let Some(store) = &mut self.store else { return };
        store.checkpoint();
        // A read that fails is made again at the next tick.
        for entry in store.added_by_others().unwrap_or_default() {
            if self.alerts_on_others {
                hub.announce(entry);
            } else {
                hub.board().beacons.add(entry);
            }
        }
    }
}

fn count_inserts(jobs: &VecDeque<Job>) -> usize {
    jobs.iter().filter(|job| matches!(job, Job::Insert(..))).count()
}
