//! Opens a radio again when it fails, for as long as it takes.

use std::collections::VecDeque;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError};

use super::reading::{READ_WAIT, UNKNOWN_GAP};
use super::retune::{Retune, Setting};
use crate::{Error, Event, Samples, Source, StreamInfo, Tuning};

/// An unplugged dongle and a cut cable give no error, only silence.
const SILENCE: Duration = Duration::from_secs(5);
const FIRST_DELAY: Duration = Duration::from_millis(250);
const LONGEST_DELAY: Duration = Duration::from_secs(10);
/// A connection that lasts this long starts the back-off afresh.
const STEADY: Duration = Duration::from_secs(5);

type Link = Box<dyn Retune>;
type Open = dyn Fn(&Tuning) -> Result<Link, Error> + Send + Sync;

pub(super) struct Reconnecting {
    name: String,
    /// What to try when it opens and yet sends nothing, or is no longer found.
    remedy: &'static str,
    /// It has failed, and sent no samples since.
    is_lost: bool,
    open: Arc<Open>,
    /// What it is opened again with.
    tuning: Tuning,
    info: StreamInfo,
    state: State,
    delay: Duration,
    /// The cause last reported. A radio that stays away for a week must not fill the log.
    last_failure: String,
    pending: VecDeque<(Event, Samples)>,
}

enum State {
    /// Silence is counted from the first read, since a dongle is started by it.
    Up {
        link: Link,
        since: Instant,
        heard: Option<Instant>,
    },
    Opening(Receiver<Result<Link, Error>>),
}

impl State {
    fn up(link: Link) -> Self {
        Self::Up { link, since: Instant::now(), heard: None }
    }
}

impl Reconnecting {
    pub fn new(
        name: String,
        remedy: &'static str,
        link: Link,
        tuning: &Tuning,
        open: impl Fn(&Tuning) -> Result<Link, Error> + Send + Sync + 'static,
    ) -> Self {
        Self {
            name,
            remedy,
            is_lost: false,
            open: Arc::new(open),
            tuning: tuning.clone(),
            info: link.info().clone(),
            state: State::up(link),
            delay: FIRST_DELAY,
            last_failure: String::new(),
            pending: VecDeque::new(),
        }
    }

    /// Closing and opening can each block for long, so they get a thread, which a stop abandons.
    fn retry(&mut self) -> Result<(), Error> {
        let (sender, result) = crossbeam_channel::bounded(1);
        let old = std::mem::replace(&mut self.state, State::Opening(result));
        let (open, tuning, delay) = (Arc::clone(&self.open), self.tuning.clone(), self.delay);
        self.delay = (2 * delay).min(LONGEST_DELAY);
        thread::Builder::new().name("reconnect".into()).spawn(move || {
            drop(old);
            thread::sleep(delay);
            sender.send(open(&tuning)).ok();
        })?;
        Ok(())
    }

    fn lost(&mut self, since: Instant, cause: &str) -> Result<Event, Error> {
        if std::mem::replace(&mut self.is_lost, true) {
            return self.failed(format!("{} opens, but sends no samples", self.name));
        }
        if since.elapsed() > STEADY {
            self.delay = FIRST_DELAY;
        }
        self.last_failure.clear();
        self.retry()?;
        Ok(Event::Notice(format!("lost {}: {cause}; reconnecting", self.name)))
    }

    fn failed(&mut self, cause: String) -> Result<Event, Error> {
        self.retry()?;
        if cause == self.last_failure {
            return Ok(Event::Idle);
        }
        self.last_failure = cause;
        Ok(Event::Notice(format!("{}; still trying ({})", self.last_failure, self.remedy)))
    }

    fn opened(&mut self, link: Link) -> Event {
        self.state = State::up(link);
        Event::Idle
    }

    /// A server goes on greeting clients after its dongle has gone, so only samples count.
    fn recovered(&mut self, info: StreamInfo, samples: &mut Samples) -> Event {
        self.is_lost = false;
        let event = if info == self.info { UNKNOWN_GAP } else { Event::Restart };
        self.pending
            .extend([(event, Samples::default()), (Event::Samples, std::mem::take(samples))]);
        self.info = info;
        Event::Notice(format!("reconnected to {}", self.name))
    }
}

impl Retune for Reconnecting {
    fn retune(&mut self, tuning: &Tuning) -> Result<Setting, Error> {
        let refusal = |cause: &str| Error::Device(format!("cannot retune {}: {cause}", self.name));
        let (State::Up { link, since, heard }, false) = (&mut self.state, self.is_lost) else {
            return Err(refusal("it is lost, and is being opened again"));
        };
        match link.retune(tuning) {
            Ok(setting) => {
                (self.info, self.tuning) = (link.info().clone(), tuning.clone());
                *heard = None;
                self.pending.clear();
                Ok(setting)
            }
            Err(error @ Error::Invalid(_)) => Err(error),
            Err(cause) => {
                let (since, error) = (*since, refusal(&cause.to_string()));
                let notice = self.lost(since, &cause.to_string())?;
                self.pending.push_back((notice, Samples::default()));
                Err(error)
            }
        }
    }
}

impl Source for Reconnecting {
    fn info(&self) -> &StreamInfo {
        &self.info
    }

    fn read(&mut self, samples: &mut Samples) -> Result<Event, Error> {
        if let Some((event, block)) = self.pending.pop_front() {
            *samples = block;
            return Ok(event);
        }
        match &mut self.state {
            &mut State::Up { ref mut link, since, ref mut heard } => match link.read(samples) {
                Ok(Event::Samples) => {
                    *heard = Some(Instant::now());
                    let info = self.is_lost.then(|| link.info().clone());
                    Ok(info.map_or(Event::Samples, |info| self.recovered(info, samples)))
                }
                Ok(Event::Restart) if !self.is_lost => {
                    self.info = link.info().clone();
                    Ok(Event::Restart)
                }
                // A radio that counts what it loses is alive, as a KrakenSDR is while it calibrates.
                Ok(gap @ Event::Gap { frames: 1.. }) => {
                    *heard = Some(Instant::now());
                    Ok(if self.is_lost { Event::Idle } else { gap })
                }
                Ok(Event::End) => self.lost(since, "the connection was closed"),
                Ok(event) => match heard.get_or_insert_with(Instant::now).elapsed() > SILENCE {
                    true => self.lost(since, &format!("no samples for {} s", SILENCE.as_secs())),
                    false => Ok(event),
                },
                Err(error) => self.lost(since, &error.to_string()),
            },
            State::Opening(result) => match result.recv_timeout(READ_WAIT) {
                Ok(Ok(link)) => Ok(self.opened(link)),
                Ok(Err(error)) => self.failed(error.to_string()),
                Err(RecvTimeoutError::Timeout) => Ok(Event::Idle),
                Err(RecvTimeoutError::Disconnected) => self.failed("the driver crashed".into()),
            },
        }
    }
}
