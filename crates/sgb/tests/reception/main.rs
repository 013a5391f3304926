//! The receiver, on whole streams. They go through the released `Receiver`, which is the engine with
//! this waveform alone.
#![allow(deprecated)]

mod harness;
mod interference;
mod mistuning;
mod outdoors;
mod search;
mod streams;
mod tolerances;
