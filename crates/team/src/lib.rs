//! The log of a search: acknowledgements, notes, bearings and positions, and the key by which only
//! the team writes to it.
//!
//! Entries are only ever added, and an undo is one more. So stations that exchange theirs in any
//! order, and any number of times, end with the same log.

mod draft;
mod entry;
#[cfg(not(target_family = "wasm"))]
mod invitation;
#[cfg(not(target_family = "wasm"))]
mod key;
mod log;
#[cfg(not(target_family = "wasm"))]
mod secret;

pub use draft::Draft;
pub use entry::{Action, HOMER, LogEntry, Refusal};
#[cfg(not(target_family = "wasm"))]
pub use invitation::Invitation;
#[cfg(not(target_family = "wasm"))]
pub use key::Key;
pub use log::Log;
#[cfg(not(target_family = "wasm"))]
pub use secret::certificate_pem;

/// A station in a browser has one user, who needs none.
#[cfg(target_family = "wasm")]
#[derive(Clone)]
pub struct Key;
