//! Runs the receiver of [`lut406_core`] on threads, as it reads a recording or a radio.
//!
//! ```text
//! reader ──lock-free ring──> front end ──steps──> back end ──> events
//!                            tune, decimate       demodulators
//! ```
//!
//! Every queue is bounded. Records depend on neither the size of the source's blocks nor the number
//! of threads. A program that has the samples in hand needs only [`lut406_core::Pipeline`].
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
pub mod homing;
mod input;
mod meter;
mod released;
mod run;

pub use config::Config;
pub use error::Error;
pub use event::Event;
pub use lut406_core::{
    Array, ArrayError, Capture, DownlinkState, Rejection, Search, Sense, Spectrum, Status, Summary,
};
#[allow(deprecated)]
pub use released::Pipeline;
pub use run::{Receiver, StopHandle};
