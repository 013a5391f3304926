//! The thread that works out the fixes, and keeps the elements fresh.

use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::agenda::MAX_BEACONS;
use super::elements::Elements;
use super::{Attempt, Fixer, Fixing, Phase, State};
use crate::Error;
use crate::board::Part;
use crate::history::recall;
use crate::hub::Hub;

/// How often an idle worker looks for work.
const TICK: Duration = Duration::from_millis(100);

/// How often it looks at the elements.
const CHECK: Duration = Duration::from_secs(1);

pub struct Worker {
    fixing: Fixing,
    elements: Elements,
    /// Whether anyone would see the fixes of the beacons in the history.
    has_page: bool,
}

impl Worker {
    /// Reads the elements.
    pub fn new(fixing: Fixing, has_page: bool) -> Result<(Fixer, Self), Error> {
        let (elements, orbits) = Elements::read(&fixing)?;
        let (agenda, recent) = Default::default();
        let state = State { orbits: Arc::new(orbits), agenda, recent, phase: Phase::Running };
        let fixer = Fixer { state: Mutex::new(state), changed: Condvar::new() };
        Ok((fixer, Self { fixing, elements, has_page }))
    }

    pub fn run(mut self, hub: &Hub) {
        let Some(fixer) = &hub.fixer else { return };
        let db = self.has_page.then(|| hub.read_history()).flatten();
        let recalled = db.and_then(|db| recall::last_heard(&db, MAX_BEACONS).ok());
        recalled.into_iter().flatten().for_each(|hex_id| fixer.state().agenda.recalled(hex_id));
        let mut next_check = Instant::now();
        loop {
            let mut state = fixer.state();
            let (phase, agenda) = (state.phase, &mut state.agenda);
            let next = match phase {
                Phase::Running => {
                    agenda.take_heard(Some(Instant::now())).or_else(|| agenda.take_outdated())
                }
                Phase::Finishing => agenda.take_heard(None),
                Phase::Finished => None,
            };
            drop(state);
            let is_last = next.is_none() && phase != Phase::Running;
            if is_last || Instant::now() >= next_check {
                self.check_elements(hub, fixer);
                next_check = Instant::now() + CHECK;
            }
            if is_last {
                break;
            }
            // A rest as long as the work leaves half of this core to the receiver.
            let rest = next.map_or(TICK, |hex_id| self.fix(hub, fixer, &hex_id));
            let is_running = |state: &mut State| state.phase == Phase::Running;
            let rested = fixer.changed.wait_timeout_while(fixer.state(), rest, is_running);
            drop(rested.unwrap_or_else(PoisonError::into_inner));
        }
        fixer.state().phase = Phase::Finished;
        fixer.changed.notify_all();
    }

    /// Returns how long it took.
    fn fix(&self, hub: &Hub, fixer: &Fixer, hex_id: &str) -> Duration {
        let (start, beacon, orbits) = (Instant::now(), hub.beacon(hex_id), fixer.orbits());
        let (recent, settings) = (fixer.state().recent.clone(), &self.fixing.settings);
        let attempt =
            Attempt::of(&beacon, &recent, &orbits, settings, |name| hub.board().antenna(name));
        let is_shown = attempt.is_some() || fixer.attempt(hex_id).is_some();
        let line = fixer.state().agenda.conclude(hex_id, attempt);
        hub.board().revision += u64::from(is_shown);
        line.inspect(|line| hub.notice(line));
        start.elapsed()
    }

    fn check_elements(&mut self, hub: &Hub, fixer: &Fixer) {
        if self.elements.have_changed(&self.fixing) {
            match Elements::read(&self.fixing) {
                Ok((elements, orbits)) => {
                    (self.elements, fixer.state().orbits) = (elements, Arc::new(orbits));
                    fixer.redo_all();
                    hub.notice("the orbit file has changed, and is read again");
                }
                Err(error) => {
                    let problem = format!("{error}; the earlier orbits stay in use");
                    hub.failed(Part::UnreadableElements, problem);
                }
            }
        }
        if !self.elements.have_changed(&self.fixing) {
            hub.board().problems.remove(&Part::UnreadableElements);
        }
        let Some(time) = hub.board().stream_time() else { return };
        let orbits = fixer.orbits();
        match orbits.stale(time).count() {
            0 => hub.recovered(Part::StaleElements, "the orbits are no longer stale"),
            stale => hub.failed(
                Part::StaleElements,
                format!(
                    "satellites whose orbits are too stale for a fix on {}: {stale}; put orbits \
                     of about that date in the --orbits file",
                    time.strftime("%F")
                ),
            ),
        }
    }
}
