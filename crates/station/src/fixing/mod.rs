//! Fixes relayed beacons as their bursts come in, on a thread that nothing waits for.

mod agenda;
mod attempt;
mod elements;
mod news;
mod recent;
mod worker;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use lut406_locate::{Measurement, Orbits, Settings};
use lut406_message::Category;

use self::agenda::Agenda;
use self::recent::Recent;
use crate::entry::{Entry, Route};

pub(crate) use attempt::Attempt;
pub(crate) use worker::Worker;

/// How long the fixes that wait at the end of a recording may take: hundreds, at the usual 0.1 s.
const LAST_FIXES: Duration = Duration::from_secs(60);

/// How a station fixes the beacons that it hears through satellites.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fixing {
    /// Files of elements. They are read again when one changes.
    pub orbits: Vec<PathBuf>,
    /// Reads one of them. The default takes UTF-8.
    pub read: fn(&Path) -> io::Result<String>,
    /// Its `antenna` is ignored, for that of the station which heard the beacon.
    pub settings: Settings,
}

impl Fixing {
    /// By the elements in these files.
    pub fn new(orbits: Vec<PathBuf>) -> Self {
        Self { orbits, read: |path| std::fs::read_to_string(path), settings: Settings::default() }
    }
}

/// The side of the worker that the rest of the station sees.
pub(crate) struct Fixer {
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    orbits: Arc<Orbits>,
    agenda: Agenda,
    recent: Recent,
    phase: Phase,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Running,
    /// No more bursts will come.
    Finishing,
    Finished,
}

impl Fixer {
    /// The lock is never held during a fix or I/O.
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn hear(&self, entry: &Entry) {
        let State { agenda, recent, .. } = &mut *self.state();
        let is_wanted = match entry.route() {
            Route::Relayed => true,
            Route::Stored => false,
            // A direct burst may show that the fix is of an earlier emergency.
            Route::Direct => {
                agenda.has(entry.hex_id()) || Measurement::from_record(&entry.record, None).is_ok()
            }
        };
        if is_wanted {
            let is_distress = entry.record.message.category() == Category::Distress;
            agenda.heard(entry.hex_id(), is_distress, Instant::now());
            recent.add(entry);
        }
    }

    /// Something that all the fixes depend on has changed.
    pub fn redo_all(&self) {
        self.state().agenda.redo_all();
    }

    pub fn orbits(&self) -> Arc<Orbits> {
        self.state().orbits.clone()
    }

    /// `None` until the beacon has had its turn, and for one that satellites have not relayed.
    pub fn attempt(&self, hex_id: &str) -> Option<Arc<Attempt>> {
        self.state().agenda.attempt(hex_id)
    }

    pub fn follows(&self, hex_id: &str) -> bool {
        self.state().agenda.has(hex_id)
    }

    /// Ends the worker, and returns how many beacons with new bursts it has not come to.
    pub fn finish(&self, is_in_a_hurry: bool) -> usize {
        let patience = if is_in_a_hurry { Duration::ZERO } else { LAST_FIXES };
        let mut state = self.state();
        state.phase = Phase::Finishing;
        self.changed.notify_all();
        let waited =
            self.changed.wait_timeout_while(state, patience, |it| it.phase != Phase::Finished);
        let (mut state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        state.phase = Phase::Finished;
        state.agenda.waiting()
    }
}
