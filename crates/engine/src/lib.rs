//! One successive interference canceller for every kind of burst.
//!
//! ```text
//! Waveform::detect ─> Heard ─> Budget ─> Waveform::demodulate ─> decide ─> Replica::subtract
//!        ^            is it new? is there time?                                   │
//!        └────────────────────────────── again, without it ──────────────────────┘
//! ```
//!
//! A [`Waveform`] only detects, demodulates to soft bits and makes a [`Replica`]. The [`Engine`]
//! chooses what to try, cancels it and tries the rest again.
//!
//! This crate is shared among those of lut406, and promises nothing to other programs.
#![doc(hidden)]

mod aerials;
mod attempt;
mod budget;
mod heard;
mod schedule;
mod signal;
pub mod tasks;
mod waveform;

pub use aerials::Others;
pub use attempt::{Attempt, Reception};
pub use heard::{Arrivals, Report};
pub use schedule::{Engine, Schedule};
pub use signal::{Remains, Signal};
pub use waveform::{
    Band, Cancelled, Depth, Erasure, RelayedCopy, Replica, Search, Waveform, Window,
};
