//! First-generation bursts in the audio of an FM receiver.

use lut406_audio::Demodulator;
use lut406_dsp::Span;
use lut406_engine::Engine;

use crate::plan::Plan;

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
    pub fn step(&mut self, history: Span<'_>, now_s: f64, engine: &mut Engine) {
        let Some(demodulator) = &mut self.demodulator else { return };
        let fresh = history.part(self.next..history.end());
        self.next = history.end();
        let mut bursts = demodulator.push(&fresh.samples.iter().map(|z| z.re).collect::<Vec<_>>());
        if now_s > history.time_of(history.end() + 1) {
            bursts.extend(self.demodulator.take().into_iter().flat_map(Demodulator::finish));
        }
        bursts.into_iter().for_each(|heard| engine.add(heard.into()));
    }
}
