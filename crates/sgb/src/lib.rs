//! Second-generation Cospas-Sarsat bursts (C/S T.018 section 2): one second of spread-spectrum
//! offset QPSK.
//!
//! A [`Modulator`] makes them. [`CodeSearch`] finds their preambles, and [`Demodulator`] follows one
//! to its message. For a whole stream, the engine of `lut406-core` calls these in turn:
//!
//! ```text
//! detect ─> demodulate ─> (decide) ─> measure ─> subtract
//! ```

mod baseband;
mod demodulate;
mod detect;
mod expect;
mod measure;
#[cfg(test)]
mod planted;
mod receive;
mod released;
mod single;
mod subtract;
mod waveform;

use lut406_engine::tasks;

pub use detect::places::Mistuning;
pub use detect::plan::Settings;
pub use detect::preamble::Preamble;
pub use detect::search::{CodeSearch, Depth};
pub use receive::SpreadSpectrum;
#[allow(deprecated)]
pub use released::{Outcome, Receiver};
pub use single::{Burst, Demodulator};
pub use waveform::format::{CHIP_RATE_HZ, DURATION_S, QSign, WORD_BITS};
pub use waveform::{Modulator, Pulse};
