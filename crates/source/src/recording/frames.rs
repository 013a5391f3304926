//! Turns bytes into blocks of whole frames, wherever the reads happen to end.

use std::io;

use super::encoding::Encoding;
use crate::{Kind, SampleFormat, Samples};

/// Large enough to make the system call cheap, small enough to stay in the cache, and no whole
/// number of pages. A large buffer begins 16 bytes into a page, and AMD's Zen 3 copies five times
/// more slowly to just after the source's own place in a page.
const BLOCK_BYTES: usize = (128 << 10) + 64;
/// Another audio channel takes over when it has this many times the power.
const TAKEOVER_RATIO: f32 = 4.0;

/// What a frame holds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub encoding: Encoding,
    /// How many values: two for each IQ channel, one for each audio channel.
    pub values: usize,
    pub kind: Kind,
    /// The channel to take, from 0. By default the first of IQ, and the loudest of audio.
    pub channel: Option<usize>,
}

impl Layout {
    pub fn frame_bytes(self) -> usize {
        self.values * self.encoding.bytes()
    }

    /// The format in which frames can be read with no conversion, if so many `channels` are wanted.
    fn native(self, channels: usize) -> Option<SampleFormat> {
        self.encoding.native().filter(|_| self.kind == Kind::Iq && self.values == 2 * channels)
    }
}

pub(crate) struct Framer {
    layout: Layout,
    /// How many channels of IQ are given out: one, or all.
    channels: usize,
    /// The start of a frame whose end has not come yet.
    partial: Vec<u8>,
    bytes: Vec<u8>,
    values: Vec<f32>,
    loudest: usize,
}

impl Framer {
    pub(super) fn new(layout: Layout) -> Self {
        Self {
            layout,
            channels: 1,
            partial: Vec::new(),
            bytes: Vec::new(),
            values: Vec::new(),
            loudest: 0,
        }
    }

    pub(super) fn of_channels(self, channels: usize) -> Self {
        Self { channels, ..self }
    }

    pub(super) fn frame_bytes(&self) -> usize {
        self.layout.frame_bytes()
    }

    /// Takes the frames that follow for channels of sound.
    pub(super) fn turn_to_audio(&mut self) {
        self.layout.kind = Kind::Audio;
    }

    #[cfg(feature = "sound-card")]
    pub fn of_audio(channels: usize, channel: Option<usize>) -> Self {
        let encoding = Encoding::NATIVE_F32;
        Self::new(Layout { encoding, values: channels, kind: Kind::Audio, channel })
    }

    #[cfg(not(target_family = "wasm"))]
    pub fn of_iq(format: SampleFormat) -> Self {
        Self::new(Layout { encoding: format.into(), values: 2, kind: Kind::Iq, channel: None })
    }

    /// Calls `read` once, for up to `most` bytes, and puts the frames that it completes, perhaps
    /// none, in `samples`. Returns what `read` did.
    pub fn read(
        &mut self,
        samples: &mut Samples,
        most: usize,
        read: impl FnOnce(&mut [u8]) -> io::Result<usize>,
    ) -> io::Result<usize> {
        let (frame_bytes, native) = (self.layout.frame_bytes(), self.layout.native(self.channels));
        let capacity = (self.partial.len() + most.min(BLOCK_BYTES)).div_ceil(frame_bytes);
        let buffer = if native.is_some() {
            samples.reshape(native, capacity * self.channels)
        } else {
            self.bytes.resize(capacity * frame_bytes, 0);
            &mut self.bytes[..]
        };
        let (kept, free) = buffer.split_at_mut(self.partial.len());
        kept.copy_from_slice(&self.partial);
        let room = most.min(free.len());
        let count = read(&mut free[..room])?;
        let filled = self.partial.len() + count;
        let frames = filled / frame_bytes;
        buffer[frames * frame_bytes..filled].clone_into(&mut self.partial);
        if native.is_some() {
            samples.reshape(native, frames * self.channels);
        } else {
            self.convert(frames, samples);
        }
        Ok(count)
    }

    fn convert(&mut self, frames: usize, samples: &mut Samples) {
        let Layout { encoding, values, kind, channel } = self.layout;
        encoding.decode(&self.bytes[..frames * self.layout.frame_bytes()], &mut self.values);
        let (format, first, width) = match kind {
            Kind::Iq => (Some(SampleFormat::Cf32), 2 * channel.unwrap_or(0), 2 * self.channels),
            Kind::Audio => (None, channel.unwrap_or_else(|| self.follow_loudest()), 1),
        };
        let out: &mut [f32] =
            bytemuck::cast_slice_mut(samples.reshape(format, frames * self.channels));
        if width == values {
            return out.copy_from_slice(&self.values);
        }
        for (to, frame) in out.chunks_exact_mut(width).zip(self.values.chunks_exact(values)) {
            to.copy_from_slice(&frame[first..first + width]);
        }
    }

    /// Chooses for each block, because a squelch can keep the wired channel silent for hours.
    fn follow_loudest(&mut self) -> usize {
        let channels = self.layout.values;
        if channels == 1 {
            return 0;
        }
        let variance = |channel: usize| {
            let values = self.values.iter().skip(channel).step_by(channels);
            let values = values.filter(|value| value.is_finite());
            let mean = values.clone().sum::<f32>() / values.clone().count().max(1) as f32;
            values.map(|value| (value - mean).powi(2)).sum::<f32>()
        };
        let powers: Vec<f32> = (0..channels).map(variance).collect();
        for (channel, &power) in powers.iter().enumerate() {
            if power > TAKEOVER_RATIO * powers[self.loudest] {
                self.loudest = channel;
            }
        }
        self.loudest
    }
}
