//! A stretch of a recording, on the clock of the whole.

use std::ops::Range;

use super::Recording;
use crate::{Error, Event, Samples, Source, StreamInfo};

/// Some frames of a recording. What comes before them is given as a gap, so times still count from
/// the recording's start. It ends with the block that holds the last of them.
#[doc(hidden)]
pub struct Excerpt {
    recording: Recording,
    frames: Range<u64>,
    next: u64,
    /// The rest of a block that began before the first frame.
    held: Option<Samples>,
}

impl Excerpt {
    /// Those `frames` of a recording that has not been read yet.
    pub fn new(recording: Recording, frames: Range<u64>) -> Self {
        Self { recording, frames, next: 0, held: None }
    }
}

impl Source for Excerpt {
    fn info(&self) -> &StreamInfo {
        self.recording.info()
    }

    fn read(&mut self, samples: &mut Samples) -> Result<Event, Error> {
        if let Some(held) = self.held.take() {
            *samples = held;
            return Ok(Event::Samples);
        }
        if self.next >= self.frames.end {
            return Ok(Event::End);
        }
        let unwanted = self.frames.start.saturating_sub(self.next);
        if let frames @ 1.. = self.recording.pass_over(unwanted) {
            self.next += frames;
            return Ok(Event::Gap { frames });
        }
        let event = self.recording.read(samples)?;
        if event != Event::Samples {
            return Ok(event);
        }
        let count = samples.frames();
        self.next += count as u64;
        if unwanted == 0 {
            return Ok(event);
        }
        let passed = unwanted.min(count as u64) as usize;
        if passed < count {
            let rest = self.held.insert(Samples::default());
            rest.reshape(samples.format(), count - passed)
                .copy_from_slice(samples.bytes(passed..count));
        }
        Ok(Event::Gap { frames: passed as u64 })
    }
}

impl Recording {
    /// Passes over up to `frames` without reading them, where nothing depends on what they hold.
    fn pass_over(&mut self, frames: u64) -> u64 {
        let is_plain = self.input.len().is_some()
            && self.ready.is_empty()
            && self.sideband.is_none()
            && self.lookahead.is_none();
        let segment = self.segments.front_mut().filter(|it| is_plain && it.restart.is_none());
        let Some(bytes) = segment.map(|segment| &mut segment.bytes) else { return 0 };
        let frame_bytes = self.framer.frame_bytes() as u64;
        let frames = frames.min((bytes.end - bytes.start) / frame_bytes);
        bytes.start += frames * frame_bytes;
        frames
    }
}
