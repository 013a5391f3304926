//! The receiver of lut406, for a program to embed: push samples into a [`Pipeline`], and get records.
//!
//! ```text
//! samples ─> front end ──steps──> back end ─> events
//!            tune, decimate       the engine and its waveforms
//! ```
//!
//! It has no clock, thread or file, so it runs wherever Rust does, a browser included. Steps are cut
//! by the stream's own clock, so records do not depend on the size of the blocks that are pushed.
//! [`homer::Detector`] does the same for 121.5 MHz. The crate `lut406-receiver` adds threads that read a recording or a radio.

mod back_end;
mod capture;
mod clipping;
mod error;
mod event;
mod front_end;
mod notice;
mod origin;
mod pipeline;
mod plan;
mod settings;
mod shedding;
mod spectrum;
mod status;
mod summary;

pub use back_end::BackEnd;
pub use capture::Capture;
pub use error::Error;
pub use event::Event;
pub use front_end::{Feed, FrontEnd};
pub use lut406_array::{Array, ArrayError};
pub use lut406_downlink::{Sense, State as DownlinkState};
pub use lut406_homer as homer;
pub use lut406_record::{Record, Rejection, Unread};
pub use lut406_samples::{Kind, Samples, StreamInfo};
pub use notice::{DownlinkNews, Notice};
pub use pipeline::Pipeline;
pub use settings::{Search, Settings};
pub use shedding::Shedder;
pub use spectrum::Spectrum;
pub use status::Status;
pub use summary::Summary;
