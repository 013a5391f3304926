//! Tells from a radio's running share of clipped samples whether a burst overloaded it.

use std::collections::VecDeque;

use lut406_receiver::Status;
use lut406_record::Burst;

/// The share is a mean over 2 s, so a burst of half a second reaches this with a twentieth of its
/// values at full scale. A steady carrier does that within 0.1 dB of the limit.
const HEAVY: f64 = 0.01;

/// The share is reported for each quarter of a second, and may be reported late.
const LAG_S: f64 = 0.5;

/// Far longer than a burst takes to decode.
const KEPT_S: f64 = 30.0;

/// The times in the stream at which clipping was heavy.
#[derive(Default)]
pub struct Clipping(VecDeque<f64>);

impl Clipping {
    pub fn note(&mut self, status: &Status) {
        self.0.retain(|at_s| status.position_s - at_s < KEPT_S);
        if status.clipping > HEAVY && self.0.back() != Some(&status.position_s) {
            self.0.push_back(status.position_s);
        }
    }

    pub fn spoils(&self, burst: &Burst) -> bool {
        let during = burst.toa_s..=burst.toa_s + burst.duration_s.unwrap_or(1.0) + LAG_S;
        self.0.iter().any(|at_s| during.contains(at_s))
    }
}
