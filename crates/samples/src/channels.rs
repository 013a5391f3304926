//! Blocks that hold several channels of IQ, one frame of each in turn.

use crate::block::Samples;

impl Samples {
    /// Makes `one` this block's `channel`, from 0, of so many `channels`.
    #[doc(hidden)]
    pub fn copy_channel(&self, channel: usize, channels: usize, one: &mut Self) {
        fn copy<const BYTES: usize>(all: &[u8], channel: usize, channels: usize, one: &mut [u8]) {
            let frames = all.as_chunks::<BYTES>().0.chunks_exact(channels);
            one.as_chunks_mut().0.iter_mut().zip(frames).for_each(|(to, all)| *to = all[channel]);
        }
        let all = self.bytes(0..self.frames());
        let one = one.reshape(self.format(), self.frames() / channels);
        match self {
            Self::Cu8(_) | Self::Cs8(_) => copy::<2>(all, channel, channels, one),
            Self::Cs16(_) | Self::Audio(_) => copy::<4>(all, channel, channels, one),
            Self::Cf32(_) => copy::<8>(all, channel, channels, one),
        }
    }
}

/// One value of each of the `channels` in turn. They are equally long.
#[doc(hidden)]
pub fn interleave<T: Copy>(channels: &[impl AsRef<[T]>]) -> Vec<T> {
    let len = channels.first().map_or(0, |first| first.as_ref().len());
    let mut all = Vec::with_capacity(len * channels.len());
    (0..len).for_each(|index| all.extend(channels.iter().map(|it| it.as_ref()[index])));
    all
}
