//! The sentences that the program, the Python package and the browser have in common.
//!
//! This crate is shared among those of lut406, and promises nothing to other programs.
#![doc(hidden)]

mod notices;
mod typed;

pub use notices::{GAP_AT_SOURCE, notice};
pub use typed::{message, slips};
