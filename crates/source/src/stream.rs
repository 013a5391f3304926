use jiff::{SignedDuration, Timestamp};

use crate::{Error, Kind, Samples};

/// A recording or a radio.
pub trait Source: Send {
    /// What the stream carries. The kind, rate and centre change only with [`Event::Restart`]. Any
    /// read of a live source may correct the start time, or find that it can wait after all.
    fn info(&self) -> &StreamInfo;

    /// Reads on. `samples` is a buffer to reuse, of any variant; it holds new samples only when
    /// the result is [`Event::Samples`]. A radio or a pipe returns at least every 200 ms.
    fn read(&mut self, samples: &mut Samples) -> Result<Event, Error>;
}

/// The outcome of one read.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// The buffer holds one frame or more.
    Samples,
    /// Samples were lost, and the stream's clock goes on by that many.
    Gap {
        /// How many frames are missing.
        frames: u64,
    },
    /// A retune, a new capture, or a pause in a live stream. [`Source::info`] may have changed, and
    /// its start time is that of the next sample.
    Restart,
    /// A radio or a pipe has nothing yet.
    Idle,
    /// Something that the user should know.
    Notice(String),
    /// There are no more samples.
    End,
}

/// The facts about a stream.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StreamInfo {
    /// IQ or audio.
    pub kind: Kind,
    /// Frames a second.
    pub rate_hz: f64,
    /// The frequency at 0 Hz of an IQ stream, or the one that an FM receiver was tuned to.
    pub center_hz: Option<f64>,
    /// When the first sample was taken or, after a restart, the first one since.
    pub start_time: Option<Timestamp>,
    /// The length of the whole stream, restarts included.
    pub frames: Option<u64>,
    /// Whether samples are lost if they are not read in time.
    pub live: bool,
    /// The magnitude above which IQ in floats has been clipped, for a converter whose limit is not
    /// a value of ±1.
    pub clips_above: Option<f32>,
}

impl StreamInfo {
    /// A recording of which nothing else is known.
    pub fn new(kind: Kind, rate_hz: f64) -> Self {
        Self {
            kind,
            rate_hz,
            center_hz: None,
            start_time: None,
            frames: None,
            live: false,
            clips_above: None,
        }
    }

    /// The same with a centre frequency.
    #[must_use]
    pub fn with_center(self, center_hz: f64) -> Self {
        Self { center_hz: Some(center_hz), ..self }
    }

    /// The same with a start time.
    #[must_use]
    pub fn with_start_time(self, start_time: Timestamp) -> Self {
        Self { start_time: Some(start_time), ..self }
    }

    /// The time of the sample that comes `frames` after the start time.
    pub fn time_at(&self, frames: u64) -> Option<Timestamp> {
        let offset = SignedDuration::try_from_secs_f64(frames as f64 / self.rate_hz).ok()?;
        self.start_time?.checked_add(offset).ok()
    }
}
