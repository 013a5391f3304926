//! Second-generation bursts.

use lut406_dsp::SpanMut;
use lut406_message::Generation;
use lut406_record::Burst;
use lut406_sgb::{DURATION_S, Outcome, Preamble, QSign, Receiver, Settings};

use super::findings::{Finding, Findings};
use crate::front_end::plan::Plan;
use crate::{Config, Rejection};

pub(crate) struct SgbStage(Receiver);

impl SgbStage {
    pub fn new(plan: &Plan, config: &Config) -> Self {
        let mut settings = Settings::new(plan.rate_hz);
        settings.band_hz = plan.search_hz.clone();
        settings.nominal_hz = plan.nominal_hz;
        settings.deep_span_hz = config.deep_span_hz;
        settings.standard = config.standard;
        Self(Receiver::new(settings))
    }

    /// Called for each step. After the stream's end, `now_s` goes on while the history stands still.
    /// `deep` is false for a quick search, and while the deep one is shed.
    pub fn step(&mut self, history: SpanMut<'_>, now_s: f64, deep: bool, found: &mut Findings) {
        for outcome in self.0.step(history, now_s, deep) {
            found.add(match outcome {
                Outcome::Tracked(burst) => tracked(*burst),
                Outcome::Image(burst) => {
                    Finding { outcome: Err(Rejection::Image), ..tracked(*burst) }
                }
                Outcome::Lost(preamble) => untracked(&preamble, Rejection::NoLock),
                Outcome::Skipped(preamble) => untracked(&preamble, Rejection::Busy),
            });
        }
    }
}

fn tracked(heard: lut406_sgb::Burst) -> Finding {
    let mut burst = Burst::new(heard.start_s);
    burst.duration_s = Some(heard.duration_s());
    burst.frequency_hz = Some(heard.frequency_hz);
    burst.drift_hz_per_s = Some(heard.drift_hz_per_s);
    burst.chip_rate_hz = Some(heard.chip_rate_hz);
    burst.cn0_dbhz = Some(heard.cn0_dbhz);
    burst.inverted = Some(heard.q_sign == QSign::Minus);
    burst.confidence = heard.message.is_some().then_some(heard.confidence);
    Finding {
        generation: Generation::Second,
        extent_s: heard.start_s..heard.start_s + heard.duration_s(),
        burst,
        traces: heard.traces,
        outcome: heard.message.ok_or(Rejection::SpreadMessage),
    }
}

fn untracked(preamble: &Preamble, reason: Rejection) -> Finding {
    let mut burst = Burst::new(preamble.start_s);
    burst.frequency_hz = Some(preamble.frequency_hz);
    Finding {
        generation: Generation::Second,
        extent_s: preamble.start_s..preamble.start_s + DURATION_S,
        burst,
        outcome: Err(reason),
        traces: Vec::new(),
    }
}
