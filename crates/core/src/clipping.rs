//! Looks at a few samples, many times a burst, to see whether the converter clips or has stopped.

use std::collections::VecDeque;
use std::ops::Range;

use lut406_dsp::latency::{HISTORY_S, STEP_S};
use lut406_record::Burst;
use lut406_samples::Samples;

/// So many frames are looked at, this often by the stream's own clock.
const FRAMES: usize = 128;
const INTERVAL_S: f64 = 0.02;

/// A burst is clipped if this share of its values are. A steady carrier gets there within 0.1 dB of
/// the limit, and impulses do not.
const HEAVY: f64 = 0.05;

/// The share of the values at one time that were at full scale.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Probe {
    pub time_s: f64,
    pub share: f64,
    /// Whether all the frames were alike.
    pub is_constant: bool,
}

/// The probes of a `block` that starts at frame `first` of a segment, which began at `origin_s`.
pub(crate) fn probes(
    block: &Samples,
    (origin_s, first): (f64, u64),
    rate_hz: f64,
    clips_above: Option<f32>,
) -> impl Iterator<Item = Probe> {
    let stride = (INTERVAL_S * rate_hz) as u64;
    let starts = (first.next_multiple_of(stride) - first) as usize..block.frames();
    starts.step_by(stride as usize).map(move |start| Probe {
        time_s: origin_s + (first + start as u64) as f64 / rate_hz,
        share: block.clipped_share(start..start + FRAMES, clips_above),
        is_constant: is_constant(block, start..block.frames().min(start + FRAMES)),
    })
}

fn is_constant(block: &Samples, frames: Range<usize>) -> bool {
    let (bytes, first) = (block.bytes(frames.clone()), block.bytes(frames.start..frames.start + 1));
    bytes.chunks(first.len()).all(|frame| frame == first)
}

/// Whether the last step's worth of `probes` are all constant. A long block has more than those.
pub(crate) fn end_constant(probes: &[Probe]) -> bool {
    probes.iter().rev().take((STEP_S / INTERVAL_S) as usize).all(|probe| probe.is_constant)
}

/// The probes that a burst may yet be held against.
#[derive(Default)]
pub(crate) struct Recent(VecDeque<Probe>);

impl Recent {
    /// Adds `probes`, and forgets those that are too long before `settled_s`.
    pub fn add(&mut self, probes: &[Probe], settled_s: f64) {
        self.0.extend(probes);
        self.0.drain(..self.0.partition_point(|probe| probe.time_s < settled_s - HISTORY_S));
    }

    /// Goes by the 0.2 s after its time of arrival, which the shortest burst fills. A burst with
    /// no frequency has no level to spoil.
    pub fn spoils(&self, burst: &Burst) -> bool {
        let during =
            self.0.iter().filter(|probe| (0.0..0.2).contains(&(probe.time_s - burst.toa_s)));
        burst.frequency_hz.is_some()
            && lut406_dsp::statistics::mean(during.map(|probe| probe.share)) > HEAVY
    }
}
