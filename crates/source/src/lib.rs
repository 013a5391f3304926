//! Recordings and radios as one stream of samples with time and frequency.
//!
//! Every input is a [`Source`]: it says what it carries in a [`StreamInfo`], and each read gives a
//! block of [`Samples`] or another [`Event`].

mod hertz;
mod limits;
#[cfg_attr(target_family = "wasm", path = "live/in_browser.rs")]
mod live;
mod memory;
mod recording;
mod stream;
mod write;

pub use hertz::{Hertz, parse_hertz};
#[cfg(target_family = "wasm")]
pub use live::WebDongle;
#[cfg(fuzzing)]
#[doc(hidden)]
pub use live::kraken::frames::fuzz_kraken;
#[cfg(not(target_family = "wasm"))]
pub use live::{FoundRadio, Radio};
pub use live::{Gain, Tuning};
#[doc(hidden)]
pub use lut406_samples::interleave;
pub use lut406_samples::{Error, Kind, SampleFormat, Samples, StreamInfo};
pub use memory::MemorySource;
pub use recording::{Blob, Excerpt, Overrides, Recording};
pub use stream::{Event, Source};
pub use write::{Annotation, SigmfWriter, WavWriter};
