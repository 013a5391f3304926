//! The receiver, on whole streams.

mod harness;
mod interference;
mod mistuning;
mod outdoors;
mod search;
mod streams;
mod tolerances;
