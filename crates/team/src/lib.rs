//! The log of a search: acknowledgements, notes, bearings and positions, and the key by which only
//! the team writes to it.
//!
//! Entries are only ever added, and an undo is one more. So stations that exchange theirs in any
//! order, and any number of times, end with the same log.

mod draft;
mod entry;
mod invitation;
mod key;
mod log;
mod secret;

pub use draft::Draft;
pub use entry::{Action, HOMER, LogEntry, Refusal};
pub use invitation::Invitation;
pub use key::Key;
pub use log::Log;
pub use secret::certificate_pem;
