//! The clock of a segment.

use jiff::{SignedDuration, Timestamp};

/// Where a segment begins in the whole stream.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    pub elapsed_s: f64,
    pub time: Option<Timestamp>,
}

impl Origin {
    /// The UTC time `after_s` into the segment.
    pub fn time_at(&self, after_s: f64) -> Option<Timestamp> {
        self.time?.checked_add(SignedDuration::try_from_secs_f64(after_s).ok()?).ok()
    }
}
