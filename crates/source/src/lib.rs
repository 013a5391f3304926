//! Recordings and radios as one stream of samples with time and frequency.
//!
//! Every input is a [`Source`]: it says what it carries in a [`StreamInfo`], and each read gives a
//! block of [`Samples`] or another [`Event`].

mod hertz;
mod limits;
mod live;
mod memory;
mod recording;
mod stream;
mod write;

pub use hertz::{Hertz, parse_hertz};
pub use live::{FoundRadio, Gain, Radio, Tuning};
pub use lut406_samples::{Error, Kind, SampleFormat, Samples, StreamInfo};
pub use memory::MemorySource;
pub use recording::{Overrides, Recording};
pub use stream::{Event, Source};
pub use write::{Annotation, SigmfWriter, WavWriter};
