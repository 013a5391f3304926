//! First-generation bursts (C/S T.001): 160 ms of carrier, then biphase-L at 400 bit/s.
//!
//! A [`Modulator`] makes them. To receive them, the engine of `lut406-core` calls these in turn:
//!
//! ```text
//! detect ─> demodulate ─> (decide) ─> measure ─> subtract
//! ```
//!
//! Through satellites, `copies` then finds the same burst by each of the others.

mod copies;
mod demodulate;
mod detect;
#[doc(hidden)]
pub mod expect;
pub mod frame;
mod measure;
#[cfg(test)]
mod planted;
mod receive;
mod released;
mod subtract;
mod waveform;

pub use receive::Biphase;
#[allow(deprecated)]
pub use released::{Decoded, Failure, Measurement, Receiver, Report};
pub use waveform::{Modulator, format};
