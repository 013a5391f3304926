//! How a receiver is doing.

use std::ops::Range;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::Deafness;

/// Far under the rounding of any converter: the samples are all zero.
const SILENCE_DBFS_PER_HZ: f32 = -300.0;

/// So many ranges of frequency fit in a line.
const LISTED_RANGES: usize = 3;

/// The state of a receiver, for its own page and for that of a team.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Health {
    /// The radio or the recording.
    pub source: String,
    /// Whether it is a radio, whose silence is a fault.
    pub live: bool,
    /// Whether the stream has ended.
    pub finished: bool,
    /// When the stream began, if that is known.
    pub start_time: Option<Timestamp>,
    /// Seconds of the stream so far.
    pub position_s: f64,
    /// The noise density in the band.
    pub noise_dbfs_per_hz: Option<f32>,
    /// The share of recent samples that were at full scale.
    pub clipping: f64,
    /// The time spent demodulating over the length of the signal.
    pub load: f64,
    /// The length of all gaps in the stream.
    pub lost_s: f64,
    /// Whether the deep search is resting for want of time.
    pub deep_search_shed: bool,
    /// Whether the newest samples are all the same.
    pub is_constant: bool,
    /// The parts of the beacons' channels on which a strong signal stays.
    pub jammed_hz: Vec<Range<f64>>,
    /// Where signals have lately gone untried for want of time. That is no fault.
    pub skipped_hz: Vec<Range<f64>>,
    /// Why the receiver may miss beacons, as a [`Watchdog`](crate::Watchdog) finds. A station takes
    /// each for a fault.
    pub deafness: Vec<Deafness>,
}

impl Health {
    /// The noise density, unless the samples have no noise to measure.
    pub fn noise_db(&self) -> Option<f32> {
        let is_noise = |db: &f32| db.is_finite() && *db > SILENCE_DBFS_PER_HZ && !self.is_constant;
        self.noise_dbfs_per_hz.filter(is_noise)
    }

    /// Where work was skipped, in words, if it was.
    pub fn skipped(&self) -> Option<String> {
        frequencies(&self.skipped_hz)
    }
}

/// The first few, to the kilohertz and rounded outwards.
pub(crate) fn frequencies(ranges_hz: &[Range<f64>]) -> Option<String> {
    let words = |range: &Range<f64>| {
        let (low, high) = ((range.start / 1e3).floor(), (range.end / 1e3).ceil());
        // A stream without a centre gives offsets, and no band is near a megahertz wide.
        match low.abs() < 1e3 {
            true => format!("{low:+} to {high:+} kHz"),
            false => format!("{:.3} to {:.3} MHz", low / 1e3, high / 1e3),
        }
    };
    let listed: Vec<_> = ranges_hz.iter().take(LISTED_RANGES).map(words).collect();
    let more = ranges_hz.len() - listed.len();
    let rest = if more > 0 { format!(" and {more} more") } else { String::new() };
    (!listed.is_empty()).then(|| listed.join(" and ") + &rest)
}
