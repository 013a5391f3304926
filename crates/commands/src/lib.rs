//! What the `lut406` program and the Python package share of each command: its options, and the
//! work that prints nothing. An option added here is both a flag and a keyword.
//!
//! This crate is shared among those of lut406, and promises nothing to other programs.
#![doc(hidden)]

pub mod encode;
pub mod inspect;
pub mod locate;
pub mod receive;
pub mod synth;
pub mod values;
