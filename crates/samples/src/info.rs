//! The facts about a stream.

use jiff::{SignedDuration, Timestamp};

use crate::block::Kind;

/// What a stream carries, and when it began.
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
    /// How many aerials' IQ it holds: 1 unless more were asked for. A block then has a frame of each
    /// in turn, and [`Samples::frames`](crate::Samples::frames) counts all of those. Rates, lengths
    /// and gaps are those of one aerial.
    pub channels: usize,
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
            channels: 1,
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
