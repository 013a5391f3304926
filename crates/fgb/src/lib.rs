//! First-generation bursts (C/S T.001): 160 ms of carrier, then biphase-L at 400 bit/s.
//!
//! A [`Modulator`] makes them, and a [`Receiver`] finds them anywhere in a band:
//!
//! ```text
//! detect ─> demodulate ─> decode ─> measure ─> subtract      as `schedule` orders
//! ```
//!
//! Through satellites, `copies` then finds the same burst by each of the others.

mod copies;
mod decode;
mod demodulate;
mod detect;
pub mod frame;
mod measure;
mod report;
mod schedule;
mod subtract;
mod waveform;

pub use measure::Measurement;
pub use report::{Decoded, Failure, Report};
pub use schedule::Receiver;
pub use waveform::{Modulator, format};
