//! The receiver, on whole streams.

mod harness;
mod interference;
mod streams;
mod tolerances;
