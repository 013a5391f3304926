//! What earlier releases offered, in terms of what has replaced it.
#![allow(deprecated)]

use std::time::Instant;

use lut406_core::{Samples, StreamInfo, Summary};

use crate::config::Config;
use crate::error::Error;
use crate::event::Event;
use crate::meter::Meter;

/// A receiver that is pushed samples, and does its work in the caller's time.
///
/// It starts no thread, so [`Config::threads`] has no say. Called from within a rayon pool, it
/// shares the deep search over that pool. It counts all its time as demodulation.
#[deprecated(note = "use `lut406_core::Pipeline`, whose notices are typed")]
#[derive(Debug)]
pub struct Pipeline {
    core: lut406_core::Pipeline,
    meter: Meter,
    wants_unread: bool,
}

impl Pipeline {
    /// A receiver at the start of the stream that `info` describes.
    pub fn new(info: &StreamInfo, config: Config) -> Result<Self, Error> {
        config.check()?;
        Ok(Self {
            core: lut406_core::Pipeline::new(info, (&config).into())?,
            meter: Meter::default(),
            wants_unread: config.unread,
        })
    }

    /// Takes the next samples, in a block of any length, and gives the events that they complete.
    pub fn push(&mut self, samples: &Samples) -> Vec<Event> {
        let began = Instant::now();
        let mut events = worded(self.core.push(samples), self.wants_unread);
        if self.meter.count(began.elapsed(), self.core.position_s()) {
            events.push(Event::Status(self.meter.report(self.core.status())));
        }
        events
    }

    /// Moves the clock on over `frames` that were lost.
    pub fn skip(&mut self, frames: u64) -> Vec<Event> {
        worded(self.core.skip(frames), self.wants_unread)
    }

    /// Finishes the bursts under way, and goes on with the stream that `info` describes. If that
    /// cannot be received, no event is lost: they come with the next call.
    pub fn restart(&mut self, info: &StreamInfo) -> Result<Vec<Event>, Error> {
        Ok(worded(self.core.restart(info)?, self.wants_unread))
    }

    /// Ends the stream, and gives the last events and how the run went.
    pub fn finish(self) -> (Vec<Event>, Summary) {
        let (events, summary) = self.core.finish();
        (worded(events, self.wants_unread), summary)
    }
}

fn worded(events: Vec<lut406_core::Event>, wants_unread: bool) -> Vec<Event> {
    events.into_iter().filter_map(|event| Event::of(event, wants_unread)).collect()
}
