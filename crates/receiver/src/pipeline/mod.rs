//! The whole receiver without threads: samples in, events out.

mod audio;
pub(crate) mod back_end;
pub(crate) mod capture;
mod dc_spike;
mod fgb;
mod findings;
mod history;
mod relay;
mod relay_notices;
mod segment;
mod sgb;
mod shedding;

use std::fmt;

use lut406_source::{Samples, StreamInfo};

use self::back_end::BackEnd;
use crate::front_end::FrontEnd;
use crate::{Config, Error, Event, Summary};

/// A receiver that is pushed samples, and does its work in the caller's time.
///
/// It starts no thread, so [`Config::threads`] has no say. Called from within a rayon pool, it
/// shares the deep search over that pool. Its records are those of a [`Receiver`](crate::Receiver).
///
/// ```
/// use lut406_receiver::{Config, Event, Pipeline};
/// use lut406_source::{Kind, Samples, StreamInfo};
///
/// let info = StreamInfo::new(Kind::Iq, 250e3).with_center(406.05e6);
/// let mut pipeline = Pipeline::new(&info, Config::default())?;
/// let mut events = pipeline.push(&Samples::Cs16(vec![0; 100_000]));
/// let (last, summary) = pipeline.finish();
/// events.extend(last);
/// assert!(!events.iter().any(|event| matches!(event, Event::Record(_))));
/// assert_eq!(summary.duration_s, 0.2);
/// # Ok::<(), lut406_receiver::Error>(())
/// ```
pub struct Pipeline {
    front_end: FrontEnd,
    back_end: BackEnd,
}

impl Pipeline {
    /// A receiver at the start of the stream that `info` describes.
    pub fn new(info: &StreamInfo, config: Config) -> Result<Self, Error> {
        config.check()?;
        Ok(Self { front_end: FrontEnd::new(info, &config)?, back_end: BackEnd::new(config) })
    }

    /// Takes the next samples, in a block of any length, and gives the events that they complete.
    pub fn push(&mut self, samples: &Samples) -> Vec<Event> {
        self.front_end.push(samples);
        self.events()
    }

    /// Moves the clock on over `frames` that were lost.
    pub fn skip(&mut self, frames: u64) -> Vec<Event> {
        self.front_end.skip(frames, false);
        self.events()
    }

    /// Finishes the bursts under way, and goes on with the stream that `info` describes. If that
    /// cannot be received, no event is lost: they come with the next call.
    pub fn restart(&mut self, info: &StreamInfo) -> Result<Vec<Event>, Error> {
        self.front_end.restart(info)?;
        Ok(self.events())
    }

    /// Ends the stream, and gives the last events and how the run went.
    pub fn finish(mut self) -> (Vec<Event>, Summary) {
        self.front_end.end_segment();
        (self.events(), Summary { duration_s: self.front_end.elapsed_s(), ..self.back_end.summary })
    }

    fn events(&mut self) -> Vec<Event> {
        while let Some(feed) = self.front_end.take() {
            if let Some(used) = self.back_end.process(feed) {
                self.front_end.recycle(used);
            }
        }
        std::mem::take(&mut self.back_end.events)
    }
}

impl fmt::Debug for Pipeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pipeline").field("summary", &self.back_end.summary).finish_non_exhaustive()
    }
}
