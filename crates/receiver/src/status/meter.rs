//! The receiver's health.

use std::time::{Duration, Instant};

use lut406_downlink::State;
use lut406_dsp::statistics::mean;

use super::clipping::Probe;

/// The time between two reports.
const INTERVAL: Duration = Duration::from_millis(100);

/// How long the load and the clipping are remembered, in seconds of signal.
const MEMORY_S: f64 = 2.0;

/// How a running receiver is doing.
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
}

/// Smooths the figures of each step.
#[derive(Default)]
pub(crate) struct Meter {
    pub status: Status,
    /// The work since the last count.
    work: Duration,
    reported: Option<Instant>,
}

impl Meter {
    pub fn add_work(&mut self, work: Duration) {
        self.work += work;
    }

    pub fn count(&mut self, signal_s: f64, probes: &[Probe]) {
        let work = std::mem::take(&mut self.work);
        let (status, weight) = (&mut self.status, (signal_s / MEMORY_S).min(1.0));
        status.demodulation_time += work;
        status.load += weight * (work.as_secs_f64() / signal_s - status.load);
        if !probes.is_empty() {
            let share = mean(probes.iter().map(|probe| probe.share));
            status.clipping += weight * (share - status.clipping);
        }
    }

    /// Whether it is time for a report; if so, the wait for the next begins.
    pub fn is_due(&mut self) -> bool {
        let due = self.reported.is_none_or(|reported| reported.elapsed() >= INTERVAL);
        if due {
            self.reported = Some(Instant::now());
        }
        due
    }
}
