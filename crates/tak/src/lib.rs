//! Beacons on a TAK map, as Cursor-on-Target over UDP or TCP.
//!
//! Only [`TakAddress`] is promised. The rest is for the station.

mod address;
#[doc(hidden)]
pub mod beacon;
#[doc(hidden)]
pub mod event;
#[doc(hidden)]
pub mod feed;
mod link;
mod schedule;

pub use address::TakAddress;
