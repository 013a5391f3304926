//! Tells from a radio's running share of clipped samples whether a burst overloaded it.

use std::collections::VecDeque;

use lut406_receiver::Status;
use lut406_record::Burst;

/// The share is a mean over 2 s, so a burst of half a second reaches this with a twentieth of its
/// values at full scale. A steady carrier does that within 0.1 dB of the limit.
const HEAVY: f64 = 0.01;

/// Far longer than a burst takes to decode.
const KEPT_S: f64 = 30.0;

/// The time in the stream of each report, and whether clipping was heavy.
#[derive(Default)]
pub struct Clipping(VecDeque<(f64, bool)>);

impl Clipping {
    pub fn note(&mut self, status: &Status) {
        let now_s = status.position_s;
        self.0.retain(|&(at_s, _)| (now_s - KEPT_S..now_s).contains(&at_s));
        self.0.push_back((now_s, status.clipping > HEAVY));
    }

    /// Goes by the reports during the burst and the first after it, which a busy computer makes late.
    pub fn spoils(&self, burst: &Burst) -> bool {
        let end_s = burst.toa_s + burst.duration_s.unwrap_or(1.0);
        let reports = self.0.iter().take(1 + self.0.partition_point(|&(at_s, _)| at_s < end_s));
        reports.filter(|(at_s, _)| *at_s >= burst.toa_s).any(|&(_, is_heavy)| is_heavy)
    }
}
