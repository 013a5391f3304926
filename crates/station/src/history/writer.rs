//! The thread that writes the history, so that a slow or full disk holds up nobody else.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use super::guard::Guard;
use super::keeper::{Flags, Job, Keeper};
use super::schema;
use super::store::{Duties, PAGE, Store, Stored};
use crate::Error;
use crate::alert::News;
use crate::board::Part;
use crate::hub::Hub;

/// How often a failed write is tried again, and the file checked for the records of others.
const TICK: Duration = Duration::from_millis(500);

/// The most writes kept in memory while the file cannot take them: a month of one beacon.
const MAX_BACKLOG: usize = 100_000;

/// The thread's own side.
pub struct Writer {
    path: PathBuf,
    store: Option<Store>,
    inbox: mpsc::Receiver<Job>,
    backlog: VecDeque<Job>,
    flags: Arc<Flags>,
    /// `None` once the file may be written.
    guard: Option<Guard>,
    duties: Duties,
    lost: usize,
}

impl Writer {
    /// Opens the file. A full disk or a lock is no reason not to listen, so then the writer starts
    /// without it. If the history `may_fail`, nothing is; it is then examined first, and a large one
    /// by the thread.
    pub fn open(path: PathBuf, duties: Duties, may_fail: bool) -> Result<(Keeper, Self), Error> {
        let mut guard = may_fail.then(Guard::default);
        guard.take_if(|guard| Guard::is_quick(&path) && guard.admit(&path).is_ok());
        let store = match guard.is_none().then(|| Store::open(&path, duties)).transpose() {
            Ok(store) => store,
            Err(error) if may_fail || schema::may_pass(&error) => None,
            Err(error) => return Err(error),
        };
        let (is_behind, is_guarded) = (store.is_none().into(), guard.is_some().into());
        let flags = Arc::new(Flags { is_behind, is_guarded });
        let (keeper, inbox) = Keeper::new(path.clone(), flags.clone());
        let backlog = VecDeque::new();
        Ok((keeper, Self { path, store, inbox, backlog, flags, guard, duties, lost: 0 }))
    }

    /// Takes up what an earlier run left undone: its alerts, and the first of its outbox.
    pub fn resume(&mut self, hub: &Hub) {
        if let Some(store) = &mut self.store {
            // What fails here is done again at the first tick.
            let _ =
                store.follow_unread(hub).and(store.follow_log(hub)).and(store.follow_homers(hub));
            let _ = show_owed(store, hub).and_then(|()| fill_outbox(store, hub));
        } else if let Some(owed) = hub.keeper.as_ref().and_then(Keeper::owed) {
            let _ = hub.alerts.send(News::Stored(owed));
        }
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
                let _ = self.tend(hub);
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
        self.flags.is_behind.store(outcome.is_err(), Relaxed);
        match outcome {
            Ok(()) => hub.recovered(Part::History, "the history is up to date again"),
            Err(error) => hub.failed(Part::History, format!("{error}; records wait in memory")),
        }
        let excess = self.backlog.len().saturating_sub(MAX_BACKLOG);
        self.lost += count_inserts(&self.backlog.drain(..excess).collect());
    }

    fn write_backlog(&mut self, hub: &Hub) -> Result<(), Error> {
        if let Some(old) = self.store.take_if(|store| store.has_left(&self.path)) {
            hub.notice(&format!(
                "{} was moved or removed, and is opened again",
                self.path.display()
            ));
            let _ = show_owed(&old, hub);
            let _ = hub.alerts.send(News::HistoryGone);
        }
        if let Some(guard) = &mut self.guard {
            guard.admit(&self.path)?;
            self.guard = None;
            self.flags.is_guarded.store(false, Relaxed);
        }
        let store = match &mut self.store {
            Some(store) => store,
            None => self.store.insert(Store::open(&self.path, self.duties)?),
        };
        while let Some(job) = self.backlog.front() {
            write(store, job, hub).map_err(|error| schema::failure(&self.path, error))?;
            self.backlog.pop_front();
        }
        Ok(())
    }

    /// Looks at what other processes have done. What fails is done again at the next tick.
    fn tend(&mut self, hub: &Hub) -> rusqlite::Result<()> {
        let Some(store) = &mut self.store else { return Ok(()) };
        store.checkpoint();
        if store.has_changed()? {
            hub.board().revision += 1;
        }
        if self.duties.collects {
            while let Ok(Some(entries)) = store.follow() {
                for entry in entries {
                    hub.fix(&entry);
                    hub.board().count(&entry, true);
                    hub.run_burst_command(entry);
                }
            }
        }
        let followed =
            store.follow_unread(hub).and(store.follow_log(hub)).and(store.follow_homers(hub));
        show_owed(store, hub)?;
        fill_outbox(store, hub).and(followed)
    }
}

fn write(store: &mut Store, job: &Job, hub: &Hub) -> rusqlite::Result<()> {
    match job {
        Job::Insert(entry, done) => {
            let (stored, told) = store.insert(entry)?;
            if let Some(told) = told {
                hub.told().insert(entry.hex_id().into(), told);
                show_owed(store, hub)?;
            }
            hub.board().revision += u64::from(stored == Stored::New);
            hub.board().unstored.remove(entry);
            let _ = done.send(stored);
        }
        Job::InsertSighting(sighting, done) => {
            store.insert_sighting(sighting)?;
            show_owed(store, hub)?;
            let _ = done.send(());
        }
        Job::InsertLogEntry(entry, done) => {
            store.insert_log_entry(entry)?;
            let _ = done.send(());
        }
        Job::InsertHomer(level, done) => {
            store.insert_homer(level)?;
            show_owed(store, hub)?;
            let _ = done.send(());
        }
        Job::Published(heard) => store.published(heard)?,
        Job::StrikeOut(key, _claim) => {
            store.strike_out(key)?;
            let _ = hub.alerts.send(News::StruckOut(key.clone()));
        }
        Job::Clock(station, ahead) => store.set_clock(station, *ahead)?,
        Job::Finish(_) => {}
    }
    Ok(())
}

fn show_owed(store: &Store, hub: &Hub) -> rusqlite::Result<()> {
    let _ = hub.alerts.send(News::Stored(store.owed()?));
    Ok(())
}

/// A broker that has been away for months is owed more than memory should hold.
fn fill_outbox(store: &mut Store, hub: &Hub) -> rusqlite::Result<()> {
    if hub.outbox.is_some() && hub.board().link().waiting < PAGE {
        store.unpublished()?.into_iter().for_each(|entry| hub.publish(entry.into()));
    }
    Ok(())
}

fn count_inserts(jobs: &VecDeque<Job>) -> usize {
    jobs.iter().filter(|job| matches!(job, Job::Insert(..) | Job::InsertLogEntry(..))).count()
}
