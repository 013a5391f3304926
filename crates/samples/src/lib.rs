//! Blocks of samples and the facts about their stream: what a source gives, and a receiver takes.

mod block;
mod error;
mod info;

pub use block::{Kind, SampleFormat, Samples};
pub use error::Error;
pub use info::StreamInfo;
