//! The whole receiver without threads: samples in, events out.

use std::fmt;

use lut406_samples::{Samples, StreamInfo};

use crate::back_end::BackEnd;
use crate::error::Error;
use crate::event::Event;
use crate::front_end::FrontEnd;
use crate::settings::Settings;
use crate::status::Status;
use crate::summary::Summary;

/// A receiver that is pushed samples, and does its work in the caller's time.
///
/// ```
/// use lut406_core::{Event, Kind, Pipeline, Samples, Settings, StreamInfo};
///
/// let info = StreamInfo::new(Kind::Iq, 250e3).with_center(406.05e6);
/// let mut pipeline = Pipeline::new(&info, Settings::default())?;
/// let mut events = pipeline.push(&Samples::Cs16(vec![0; 100_000]));
/// let (last, summary) = pipeline.finish();
/// events.extend(last);
/// for event in events {
///     if let Event::Record(record) = event {
///         println!("{}", record.message.hex_id());
///     }
/// }
/// assert_eq!(summary.duration_s, 0.2);
/// # Ok::<(), lut406_core::Error>(())
/// ```
pub struct Pipeline {
    front_end: FrontEnd,
    back_end: BackEnd,
}

impl Pipeline {
    /// A receiver at the start of the stream that `info` describes.
    pub fn new(info: &StreamInfo, settings: Settings) -> Result<Self, Error> {
        Ok(Self { front_end: FrontEnd::new(info, &settings)?, back_end: BackEnd::new(settings) })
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

    /// Leaves out the deep search, or takes it up again.
    #[doc(hidden)]
    pub fn shed(&mut self, is_shedding: bool) {
        self.back_end.is_shedding = is_shedding;
    }

    /// The seconds of the stream that it has worked through.
    pub fn position_s(&self) -> f64 {
        self.back_end.position_s()
    }

    /// How it is doing.
    pub fn status(&mut self) -> Status {
        self.back_end.status()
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
