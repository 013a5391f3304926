//! Second-generation Cospas-Sarsat bursts (C/S T.018 section 2): one second of spread-spectrum
//! offset QPSK.
//!
//! [`Receiver`] works through a stream. It is built on [`CodeSearch`], which finds preambles, and
//! [`Demodulator`], which follows one to its message.

mod baseband;
mod demodulate;
mod detect;
mod measure;
mod places;
mod schedule;
mod subtract;
mod tasks;
mod waveform;

pub use demodulate::Demodulator;
pub use detect::{CodeSearch, Depth, Preamble};
pub use measure::Burst;
pub use places::Mistuning;
pub use schedule::{Outcome, Receiver, Settings};
pub use waveform::format::{CHIP_RATE_HZ, DURATION_S, QSign, WORD_BITS};
pub use waveform::{Modulator, Pulse};
