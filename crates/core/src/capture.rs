//! A burst cut out of the stream, as a small recording of its own.

use std::ops::Range;

use lut406_dsp::{Decimator, Span, Trace};
use lut406_engine::Report;
use lut406_message::Generation;
use lut406_record::{Record, Rejection, Unread};
use lut406_samples::{Kind, Samples, StreamInfo, interleave};

use crate::origin::Origin;
use crate::plan::Plan;

/// Kept before and after a burst, from which a replay learns the noise.
const LEAD_S: f64 = 0.4;
const TAIL_S: f64 = 0.15;

/// The lowest rates that hold a burst of each generation with all that its demodulator uses.
const FIRST_RATE_HZ: f64 = 24e3;
const SECOND_RATE_HZ: f64 = 120e3;

/// The share of the output rate, each side of the carrier, that is free of aliases.
const HALF_WIDTH: f64 = 0.4;

/// The samples around one burst, tuned to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Capture {
    /// Floating-point IQ of every channel, or audio.
    pub samples: Samples,
    /// Their rate, centre and start time, with the tuner's error taken out.
    pub info: StreamInfo,
    /// Seconds from the stream's first sample to the first of these.
    pub start_s: f64,
    /// The frames that the burst itself covers.
    pub burst_frames: Range<usize>,
    /// Which kind of burst it was taken for.
    pub generation: Generation,
    /// Its record, or why it has none.
    pub outcome: Result<Record, Rejection>,
    /// What is known of it, if it has none.
    pub unread: Option<Unread>,
    /// The demodulator's inner signals. Their times count from the stream's first sample.
    pub traces: Vec<Trace>,
}

impl Capture {
    /// There is none of what was no beacon's burst, or none of its own.
    pub(crate) fn cut(
        aerials: &[Span<'_>],
        plan: &Plan,
        origin: Origin,
        report: &Report,
        outcome: Result<Record, Rejection>,
    ) -> Option<Self> {
        if matches!(outcome, Err(Rejection::Image | Rejection::Busy))
            || matches!(outcome, Err(Rejection::NoSync | Rejection::NoLock))
                && !report.signal.has_signature
        {
            return None;
        }
        let wanted_rate_hz = match (plan.kind, report.signal.generation) {
            (Kind::Audio, _) => plan.rate_hz,
            (Kind::Iq, Generation::First) => FIRST_RATE_HZ,
            (Kind::Iq, Generation::Second) => SECOND_RATE_HZ,
        };
        let factor = ((plan.rate_hz / wanted_rate_hz) as usize).max(1);
        let rate_hz = plan.rate_hz / factor as f64;
        // Without decimation, tuning would wrap the spectrum's ends around.
        let offset_hz = report.burst.frequency_hz.filter(|_| factor > 1).unwrap_or(0.0);
        let decimator =
            Decimator::new(factor, offset_hz / plan.rate_hz, HALF_WIDTH / factor as f64, 80.0);

        let history = aerials[0];
        let index_at = |time_s: f64| {
            let time_s =
                time_s.clamp(history.time_of(history.first), history.time_of(history.end()));
            (time_s * rate_hz).ceil() as i64
        };
        let Range { start, end } = report.signal.extent_s;
        let first = index_at(start - LEAD_S);
        let [burst_start, burst_end, frames] =
            [start, end, end + TAIL_S].map(|time_s| (index_at(time_s) - first) as usize);
        let channels: Vec<_> =
            aerials.iter().map(|&it| decimator.extract(it, first, frames)).collect();
        let iq = interleave(&channels);

        let mut traces = report.traces.clone();
        traces.iter_mut().for_each(|trace| trace.start_s += origin.elapsed_s);
        let mut info = StreamInfo::new(plan.kind, rate_hz);
        info.center_hz = plan.center_hz.map(|_| plan.frequency_hz(offset_hz));
        info.start_time = origin.time_at(first as f64 / rate_hz);
        (info.frames, info.channels) = (Some(frames as u64), aerials.len());
        Some(Self {
            samples: match plan.kind {
                Kind::Iq => Samples::Cf32(iq),
                Kind::Audio => Samples::Audio(iq.iter().map(|sample| sample.re).collect()),
            },
            info,
            start_s: origin.elapsed_s + first as f64 / rate_hz,
            burst_frames: burst_start..burst_end,
            generation: report.signal.generation,
            outcome,
            unread: None,
            traces,
        })
    }
}
