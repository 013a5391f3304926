//! The pipeline of the receiver: samples in, records out.
//!
//! ```text
//! reader ──lock-free ring──> front end ──steps──> back end ──> events
//!                            tune, decimate       demodulators
//! ```
//!
//! A [`Pipeline`] is both ends, in the caller's thread. A [`Receiver`] adds the reader, and gives each
//! a thread.
//!
//! Every queue is bounded. Steps are cut by the stream's own clock, so records do not depend on the
//! size of the source's blocks or on the number of threads.
//!
//! ```
//! use lut406_receiver::{Config, Event, Receiver};
//! use lut406_source::{Kind, MemorySource, Samples, StreamInfo};
//!
//! let info = StreamInfo::new(Kind::Iq, 250e3).with_center(406.05e6);
//! let source = MemorySource::new(Samples::Cs16(vec![0; 100_000]), info);
//! let mut receiver = Receiver::start(Box::new(source), Config::default())?;
//! for event in &mut receiver {
//!     if let Event::Record(record) = event {
//!         println!("{}", record.message.hex_id());
//!     }
//! }
//! assert_eq!(receiver.finish()?.duration_s, 0.2);
//! # Ok::<(), lut406_receiver::Error>(())
//! ```

mod config;
mod error;
mod event;
mod front_end;
mod input;
mod pipeline;
mod run;
mod status;

pub use config::{Config, Search};
pub use error::Error;
pub use event::Event;
pub use lut406_downlink::{Sense, State as DownlinkState};
pub use pipeline::Pipeline;
pub use pipeline::capture::Capture;
pub use run::{Receiver, StopHandle};
pub use status::meter::Status;
pub use status::spectrum::Spectrum;
pub use status::summary::{Rejection, Summary};
