use lut406_samples::{Error, Samples, StreamInfo};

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
