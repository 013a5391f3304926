//! Blocks of samples and the facts about their stream: what a source gives, and a receiver takes.

mod block;
mod channels;
mod error;
mod info;

pub use block::{Kind, SampleFormat, Samples};
pub use channels::interleave;
pub use error::Error;
pub use info::StreamInfo;
