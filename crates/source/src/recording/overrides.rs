//! What the user says of a recording.

use crate::{Kind, SampleFormat};

/// Facts from the user, which supply or replace those of a recording.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Overrides {
    /// The format of the samples. For audio it gives the type of each value.
    pub format: Option<SampleFormat>,
    /// Frames a second.
    pub rate_hz: Option<f64>,
    /// The centre frequency.
    pub center_hz: Option<f64>,
    /// IQ or audio. Bare audio is one channel of signed 16-bit values.
    pub kind: Option<Kind>,
    /// Which of several channels to take, from 0. By default, the first of IQ and the loudest of
    /// audio.
    pub channel: Option<usize>,
    /// The samples are the sound of an upper-sideband receiver whose dial is at the centre
    /// frequency. They are given out as IQ. One channel whose `kind` is IQ is taken for this too.
    pub upper_sideband: bool,
    /// The recording is IQ of so many aerials, and all of them are given out. Bare samples have a
    /// frame of each in turn.
    pub aerials: Option<usize>,
}
