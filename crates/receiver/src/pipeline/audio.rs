//! First-generation bursts in the audio of an FM receiver.

use lut406_audio::Demodulator;
use lut406_dsp::Span;
use lut406_fgb::format::{CARRIER_S, SYNC_BITS};
use lut406_message::Generation;
use lut406_record::Burst;

use super::findings::{Finding, Findings};
use crate::Rejection;
use crate::front_end::plan::Plan;

pub(crate) struct AudioStage {
    /// `None` once the stream has ended.
    demodulator: Option<Demodulator>,
    /// The index of the first sample that the demodulator has not had.
    next: i64,
}

impl AudioStage {
    pub fn new(plan: &Plan) -> Self {
        Self { demodulator: Some(Demodulator::new(plan.rate_hz)), next: 0 }
    }

    /// Called for each step; the audio is the real part of the history. After the stream's end,
    /// `now_s` goes on while the history stands still.
    pub fn step(&mut self, history: Span<'_>, now_s: f64, found: &mut Findings) {
        let Some(demodulator) = &mut self.demodulator else { return };
        let fresh = history.part(self.next..history.end());
        self.next = history.end();
        let mut bursts = demodulator.push(&fresh.samples.iter().map(|z| z.re).collect::<Vec<_>>());
        if now_s > history.time_of(history.end() + 1) {
            bursts.extend(self.demodulator.take().into_iter().flat_map(Demodulator::finish));
        }
        bursts.into_iter().for_each(|heard| found.add(finding(heard)));
    }
}

/// FM keeps neither the carrier's frequency nor its strength, so the record has none. Nor has
/// it a polarity, which a voice filter leaves undefined.
fn finding(heard: lut406_audio::Burst) -> Finding {
    let mut burst = Burst::new(heard.toa_s);
    burst.duration_s = Some(heard.duration_s);
    burst.bit_rate_hz = Some(heard.bit_rate_hz);
    burst.confidence = heard.frame.as_ref().map(|frame| frame.confidence);
    let start_s = heard.toa_s - SYNC_BITS as f64 / heard.bit_rate_hz - CARRIER_S;
    Finding {
        generation: Generation::First,
        extent_s: start_s..start_s + heard.duration_s,
        burst,
        traces: heard.traces,
        outcome: heard.frame.map(|frame| frame.message).ok_or(Rejection::FirstField),
    }
}
