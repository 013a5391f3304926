//! Follows a homer on a recording or a radio, and shares one radio between it and 406 MHz.

mod follower;
mod gain;
mod schedule;
mod shared;

pub use follower::{Follower, Progress};
pub use lut406_core::homer::{
    Error, Interval, Kind, NOMINAL_HZ, Reading, SOUND_RATE_HZ, Settings, Sweep,
};
pub use schedule::Schedule;
pub use shared::SharedRadio;
