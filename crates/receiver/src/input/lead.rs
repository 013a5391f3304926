//! Whether a source runs by the clock, as a radio does.

use std::time::Instant;

/// A source this far ahead of the clock is a file or a simulation, whatever it calls itself.
const AHEAD_S: f64 = 0.5;

/// No radio's clock is this much faster than the computer's.
const FASTEST_CLOCK: f64 = 1.01;

/// How far a stream has run ahead of the computer's clock.
pub(crate) struct Lead {
    lead_s: f64,
    measured: Instant,
}

impl Lead {
    pub fn new() -> Self {
        Self { lead_s: 0.0, measured: Instant::now() }
    }

    /// Counts `signal_s` more of the stream. If it is ahead, making it wait loses nothing.
    pub fn is_ahead_after(&mut self, signal_s: f64) -> bool {
        let before = std::mem::replace(&mut self.measured, Instant::now());
        let waited_s = (self.measured - before).as_secs_f64();
        self.lead_s = (self.lead_s - FASTEST_CLOCK * waited_s).max(0.0) + signal_s;
        self.lead_s - signal_s > AHEAD_S
    }
}
