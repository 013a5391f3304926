//! How a receiver is doing.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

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
}
