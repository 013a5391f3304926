//! What the demodulators found, held until it can be given out once and in order.

use std::ops::Range;

use lut406_decide::Arrival;
use lut406_dsp::Trace;
use lut406_message::{Generation, Integrity, Message};
use lut406_record::Burst;

use crate::Rejection;

/// Copies this close in frequency are one signal: twice the Doppler spread of a helicopter.
const SAME_SIGNAL_HZ: f64 = 200.0;

/// One signal. Times are from the start of the segment, and frequencies are offsets in baseband.
#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub generation: Generation,
    /// When it was on the air.
    pub extent_s: Range<f64>,
    pub burst: Burst,
    pub outcome: Result<Message, Rejection>,
    pub traces: Vec<Trace>,
}

impl Finding {
    fn arrival(&self) -> Arrival<'_> {
        let power = self.burst.cn0_dbhz.map_or(0.0, |dbhz| 10f64.powf(dbhz / 10.0));
        Arrival { toa_s: self.burst.toa_s, power, message: self.outcome.as_ref().ok() }
    }

    /// An image is mirrored, and a harmonic or what subtraction left has the very same delay.
    fn is_by_another_satellite(&self, other: &Self) -> bool {
        let apart_hz = self.burst.frequency_hz.zip(other.burst.frequency_hz).map(|(a, b)| a - b);
        self.burst.inverted == other.burst.inverted
            && self.arrival().is_by_another_satellite(&other.arrival(), apart_hz.unwrap_or(0.0))
    }

    fn merit(&self) -> (bool, bool, Option<f64>) {
        let complete = |message: &Message| message.integrity() == Integrity::Complete;
        let has_mode = |message: &Message| message.self_test().is_some();
        (
            self.outcome.as_ref().is_ok_and(complete),
            self.outcome.as_ref().is_ok_and(has_mode),
            self.burst.cn0_dbhz,
        )
    }
}

pub(crate) struct Findings {
    /// Whether a burst comes by several satellites, each of which counts.
    has_copies: bool,
    /// In order of arrival.
    held: Vec<Finding>,
}

impl Findings {
    pub fn new(has_copies: bool) -> Self {
        Self { has_copies, held: Vec::new() }
    }

    /// Holds a finding. Of two copies of a transmission, the worse becomes an image, or is dropped
    /// if it is only an echo or what subtraction left.
    pub fn add(&mut self, mut finding: Finding) {
        let is_twin = |held: &Finding| {
            finding.outcome.is_ok()
                && held.outcome.is_ok()
                && held.arrival().is_copy_of(&finding.arrival())
                && !(self.has_copies && held.is_by_another_satellite(&finding))
        };
        if let Some(mut twin) =
            self.held.iter().position(is_twin).map(|index| self.held.remove(index))
        {
            if twin.merit() > finding.merit() {
                std::mem::swap(&mut twin, &mut finding);
            }
            let both_hz = twin.burst.frequency_hz.zip(finding.burst.frequency_hz);
            if both_hz.is_none_or(|(a, b)| (a - b).abs() > SAME_SIGNAL_HZ) {
                self.insert(Finding { outcome: Err(Rejection::Image), ..twin });
            }
        }
        self.insert(finding);
    }

    fn insert(&mut self, finding: Finding) {
        let place = self.held.partition_point(|held| held.burst.toa_s <= finding.burst.toa_s);
        self.held.insert(place, finding);
    }

    /// Gives out those that arrived before `time_s`.
    pub fn release(&mut self, time_s: f64) -> impl Iterator<Item = Finding> {
        let count = self.held.partition_point(|held| held.burst.toa_s < time_s);
        self.held.drain(..count)
    }
}
