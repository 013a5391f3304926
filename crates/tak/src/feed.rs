//! Keeps one map up to date, through any loss of its connection.

use std::io;
use std::time::{Duration, Instant};

use jiff::Timestamp;

use crate::TakAddress;
use crate::event::Event;
use crate::link::Link;
use crate::schedule::Schedule;

/// A server that will not have us may first accept the connection.
const STEADY: Duration = Duration::from_secs(2);

pub struct Feed {
    address: TakAddress,
    /// With the time that it was opened.
    link: Option<(Link, Instant)>,
    schedule: Schedule,
}

impl Feed {
    pub fn new(address: TakAddress) -> Self {
        Self { address, link: None, schedule: Schedule::default() }
    }

    /// Sends what the map lacks of `events`, and deletes what it has besides. Call it every second
    /// or so: it connects if need be, and repeats events before they are stale.
    pub fn show(&mut self, events: &[Event]) -> io::Result<()> {
        let (mut link, opened) = match self.link.take() {
            Some(link) => link,
            None => {
                self.schedule.doubt();
                (Link::open(&self.address)?, Instant::now())
            }
        };
        link.check()?;
        // Only a write finds out a connection that has died without a word.
        let ping = matches!(link, Link::Tcp(_)).then(Event::ping);
        let wanted = Vec::from_iter(events.iter().cloned().chain(ping));
        let mut schedule = self.schedule.clone();
        for event in schedule.take_due(&wanted, Instant::now()) {
            link.send(&event.xml(Timestamp::now()))?;
        }
        (self.link, self.schedule) = (Some((link, opened)), schedule);
        Ok(())
    }

    /// Whether it has worked for long enough to be believed.
    pub fn is_steady(&self) -> bool {
        self.link.as_ref().is_some_and(|(_, opened)| opened.elapsed() >= STEADY)
    }
}
