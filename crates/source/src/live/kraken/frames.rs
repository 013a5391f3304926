//! Gathers whole frames from a socket, wherever its reads end.

use std::io::{self, Read};

use super::header::{Header, Protocol};
use crate::live::socket::is_transient;
use crate::{Error, Samples};

pub(super) struct Frames {
    protocol: Protocol,
    /// The frame that is coming, or has come. A frame holds one whole channel after another.
    bytes: Vec<u8>,
    filled: usize,
    /// Its header, and the length of that.
    header: Option<(Header, usize)>,
    is_whole: bool,
}

impl Frames {
    pub fn new(protocol: Protocol) -> Self {
        Self { protocol, bytes: Vec::new(), filled: 0, header: None, is_whole: false }
    }

    /// Reads once, and gives the header of a frame that is now whole. The next call forgets it.
    pub fn read(&mut self, from: &mut impl Read) -> Result<Option<Header>, Error> {
        if std::mem::take(&mut self.is_whole) {
            (self.filled, self.header) = (0, None);
        }
        let wanted = self.wanted()?;
        self.bytes.resize(wanted.max(self.bytes.len()), 0);
        match from.read(&mut self.bytes[self.filled..wanted]) {
            Ok(0) => return Err(io::Error::other("the server hung up").into()),
            Ok(count) => self.filled += count,
            Err(error) if is_transient(&error) => {}
            Err(error) => return Err(error.into()),
        }
        if self.header.is_none() && self.filled == self.wanted()? {
            self.header = Some((self.protocol.header(&self.bytes[..self.filled])?, self.filled));
        }
        self.is_whole = self.filled == self.wanted()?;
        Ok(self.header.filter(|_| self.is_whole).map(|(header, _)| header))
    }

    fn wanted(&self) -> Result<usize, Error> {
        match self.header {
            Some((it, len)) => Ok(len + it.channels * it.samples * self.protocol.sample_bytes()),
            None => self.protocol.header_bytes(&self.bytes[..self.filled]),
        }
    }

    /// Interleaves some `samples` of the whole frame's first `channels`.
    pub fn copy(&self, samples: std::ops::Range<usize>, channels: usize, block: &mut Samples) {
        fn spread<const BYTES: usize>(from: &[u8], to: &mut [u8], channel: usize, channels: usize) {
            let frames = to.as_chunks_mut::<BYTES>().0.chunks_exact_mut(channels);
            frames.zip(from.as_chunks().0).for_each(|(frame, sample)| frame[channel] = *sample);
        }
        let Some((header, start)) = self.header else { return };
        let to = block.reshape(Some(self.protocol.format()), samples.len() * channels);
        for channel in 0..channels {
            let first = channel * header.samples + samples.start;
            let from = &self.bytes[start + first * self.protocol.sample_bytes()..];
            match self.protocol {
                Protocol::Heimdall => spread::<8>(from, to, channel, channels),
                Protocol::Suite => spread::<2>(from, to, channel, channels),
            }
        }
    }
}

/// Reads `bytes` as a server's stream, in each protocol.
#[cfg(fuzzing)]
pub fn fuzz_kraken(bytes: &[u8]) {
    for protocol in [Protocol::Heimdall, Protocol::Suite] {
        let (mut frames, mut rest) = (Frames::new(protocol), bytes);
        while let Ok(header) = frames.read(&mut rest) {
            header.inspect(|it| frames.copy(0..it.samples, it.channels, &mut Samples::default()));
        }
    }
}
