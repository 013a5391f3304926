//! Times the work, for the receiver's status.

use std::time::{Duration, Instant};

use lut406_core::Status;

/// The time between two reports.
const INTERVAL: Duration = Duration::from_millis(100);

/// How long the load is remembered, in seconds of signal.
const MEMORY_S: f64 = 2.0;

#[derive(Debug, Default)]
pub(crate) struct Meter {
    pub front_end_time: Duration,
    demodulation_time: Duration,
    load: f64,
    /// The stream's time when the load was last counted, and the work since.
    position_s: f64,
    work: Duration,
    reported: Option<Instant>,
}

impl Meter {
    /// Counts `work` that took the stream to `position_s`, and says whether it is time for a report.
    pub fn count(&mut self, work: Duration, position_s: f64) -> bool {
        (self.work, self.demodulation_time) = (self.work + work, self.demodulation_time + work);
        let signal_s = position_s - std::mem::replace(&mut self.position_s, position_s);
        if signal_s > 0.0 {
            let load = std::mem::take(&mut self.work).as_secs_f64() / signal_s;
            self.load += (signal_s / MEMORY_S).min(1.0) * (load - self.load);
        }
        signal_s > 0.0 && self.reported.is_none_or(|reported| reported.elapsed() >= INTERVAL)
    }

    /// Adds the times to the core's `status`, and begins the wait for the next report.
    pub fn report(&mut self, mut status: Status) -> Status {
        self.reported = Some(Instant::now());
        (status.front_end_time, status.demodulation_time) =
            (self.front_end_time, self.demodulation_time);
        status.load = self.load;
        status
    }
}
