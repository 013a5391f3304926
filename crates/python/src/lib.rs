//! The module `lut406._native`, on which the package in `package/` is built.
//!
//! Options come as the flags of the `lut406` program, and results go back as its JSON, so the two
//! cannot drift apart. Samples cross as bytes, which asks for no particular NumPy.
#![cfg(feature = "extension")]

mod fault;
mod flags;
mod inspect;
mod items;
mod locate;
mod messages;
mod receiver;
mod replay;
mod samples;
mod synth;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        flags::flags,
        inspect::{inspect_file, inspect_samples},
        locate::locate,
        messages::{decode, encode},
        receiver::Receiver,
        replay::{describe, replay},
        synth::{synth, synth_file},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
