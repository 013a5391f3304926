//! One burst, with its copies and the satellites that they may have come by.

use jiff::Timestamp;

use crate::Measurement;
use crate::link::{Ground, Link};
use crate::orbits::Satellite;

/// One burst, as it arrived aboard or at the antenna.
pub struct Transmission<'a> {
    /// The time of the first copy.
    pub time: Timestamp,
    pub copies: Vec<Arrival<'a>>,
    /// The satellites that may have relayed it, each as it was at `time`.
    pub relays: Vec<(&'a Satellite, Link)>,
}

/// One copy of a burst.
pub struct Arrival<'a> {
    pub measurement: &'a Measurement,
    /// The antenna, if the frequency is as it arrived there.
    pub ground: Option<Ground>,
    /// Indices into the burst's relays.
    pub options: Vec<usize>,
}

impl Transmission<'_> {
    /// Whether its frequency counts against the beacon's other bursts. If not, only the differences
    /// between its copies count, and the errors of beacon, clock and tuner cancel.
    pub fn is_lone(&self) -> bool {
        self.copies.len() == 1
    }

    pub fn seconds_after(&self, time: Timestamp) -> f64 {
        self.time.duration_since(time).as_secs_f64()
    }
}
