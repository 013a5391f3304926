//! One burst, with its copies and the satellites that they may have come by.

use jiff::Timestamp;

use crate::Measurement;
use crate::bursts::InPass;
use crate::link::{Ground, Link};
use crate::orbits::Satellite;
use crate::pass::Choice;

/// One burst, as it arrived aboard or at the antenna.
pub struct Transmission<'a> {
    /// The time of the first copy.
    pub time: Timestamp,
    pub copies: Vec<Arrival<'a>>,
    /// The satellites that may have relayed it, each as it was at `time`.
    pub relays: Vec<Relay<'a>>,
    /// The low satellite's pass that it came in, if that has been weighed.
    pub pass: Option<InPass<'a>>,
}

/// A satellite that may have relayed a burst.
pub struct Relay<'a> {
    pub satellite: &'a Satellite,
    pub link: Link,
    /// What its pass says of it.
    pub choice: Option<&'a Choice<'a>>,
    /// What the other curves of the pass say for this satellite.
    pub log_prior: f64,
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
