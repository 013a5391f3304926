//! The receiver's health.

use std::ops::Range;
use std::time::Duration;

use lut406_downlink::State;

/// How a running receiver is doing. A [`Pipeline`](crate::Pipeline) has no clock, and leaves the
/// load and the times at zero.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Status {
    /// Seconds of the stream so far.
    pub position_s: f64,
    /// Frames of the stream so far, gaps included.
    pub frames: u64,
    /// The noise density in the band, in dB of full scale per hertz.
    pub noise_dbfs_per_hz: Option<f32>,
    /// The share of recent values that were at full scale.
    pub clipping: f64,
    /// The time spent demodulating over the length of the signal; above 1, it falls behind a radio.
    pub load: f64,
    /// The time spent so far on tuning, decimating and taking out impulses.
    pub front_end_time: Duration,
    /// The time spent so far on demodulating, however many threads shared it.
    pub demodulation_time: Duration,
    /// The length of all gaps so far.
    pub lost_s: f64,
    /// Whether the deep search was asked for and is resting, for want of time.
    pub deep_search_shed: bool,
    /// What is found of a satellite's carrier, if the stream may hold one.
    pub downlink: Option<State>,
    /// The frequencies at which signals went untried in the last 10 s, for want of time. They are on
    /// the scale of a record's, lowest first.
    pub skipped_hz: Vec<Range<f64>>,
    /// The parts of the beacons' channels that have been 20 dB or more over the noise for 10 s.
    pub jammed_hz: Vec<Range<f64>>,
    /// Whether the newest samples are all the same, as from a radio that has stopped converting.
    pub is_constant: bool,
}
