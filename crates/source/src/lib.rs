//! Recordings and radios as one stream of samples with time and frequency.
//!
//! Every input is a [`Source`]: it says what it carries in a [`StreamInfo`], and each read gives a
//! block of [`Samples`] or another [`Event`].

mod error;
mod hertz;
mod limits;
mod live;
mod memory;
mod recording;
mod samples;
mod stream;
mod write;

pub use error::Error;
pub use hertz::{Hertz, parse_hertz};
pub use live::{FoundRadio, Gain, Radio, Tuning};
pub use memory::MemorySource;
pub use recording::{Overrides, Recording};
pub use samples::{Kind, SampleFormat, Samples};
pub use stream::{Event, Source, StreamInfo};
pub use write::{Annotation, SigmfWriter, WavWriter};
