//! Beacons that are heard again and again, and cannot be read.

mod event;
mod intake;
mod read;
mod schedule;
mod sighting;
mod watch;

pub use event::{Event, KEPT_BURSTS, Summary};
pub use sighting::Sighting;
pub use watch::{KEPT_EVENTS, UnreadBeacons};
