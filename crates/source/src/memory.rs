use std::sync::Arc;

use crate::{Error, Event, Samples, Source, StreamInfo};

const DEFAULT_BLOCK_FRAMES: usize = 1 << 17;

/// Plays samples from memory, for tests and benchmarks. Clones share the samples.
#[derive(Clone, Debug)]
pub struct MemorySource {
    samples: Arc<Samples>,
    info: StreamInfo,
    block_frames: usize,
    next: usize,
}

impl MemorySource {
    /// Plays `samples` once. Their kind and length replace those in `info`.
    pub fn new(samples: impl Into<Arc<Samples>>, mut info: StreamInfo) -> Self {
        let samples = samples.into();
        info.kind = samples.kind();
        info.frames = Some((samples.frames() / info.channels.max(1)) as u64);
        Self { samples, info, block_frames: DEFAULT_BLOCK_FRAMES, next: 0 }
    }

    /// Sets how many frames a read gives.
    #[must_use]
    pub fn with_block_frames(self, block_frames: usize) -> Self {
        Self { block_frames: block_frames.max(1), ..self }
    }
}

impl Source for MemorySource {
    fn info(&self) -> &StreamInfo {
        &self.info
    }

    fn read(&mut self, samples: &mut Samples) -> Result<Event, Error> {
        let frames = self
            .block_frames
            .saturating_mul(self.info.channels)
            .min(self.samples.frames() - self.next);
        if frames == 0 {
            return Ok(Event::End);
        }
        let block = self.samples.bytes(self.next..self.next + frames);
        samples.reshape(self.samples.format(), frames).copy_from_slice(block);
        self.next += frames;
        Ok(Event::Samples)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Kind;

    #[test]
    fn plays_in_blocks_and_ends() {
        let all = Samples::Cs16(vec![1, 2, 3, 4, 5, 6]);
        let mut source =
            MemorySource::new(all, StreamInfo::new(Kind::Iq, 1e3)).with_block_frames(2);
        let mut block = Samples::default();
        for expected in [vec![1, 2, 3, 4], vec![5, 6]] {
            assert_eq!(source.read(&mut block).unwrap(), Event::Samples);
            assert_eq!(block, Samples::Cs16(expected));
        }
        assert_eq!(source.read(&mut block).unwrap(), Event::End);
    }
}
