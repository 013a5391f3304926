//! The demodulators of one unbroken segment of the stream.

use lut406_dsp::Complex32;
use lut406_dsp::latency::HOLD_S;
use lut406_record::Record;
use lut406_source::Kind;

use super::audio::AudioStage;
use super::dc_spike::DcSpike;
use super::fgb::FgbStage;
use super::findings::{Finding, Findings};
use super::history::History;
use super::sgb::SgbStage;
use crate::front_end::Origin;
use crate::front_end::plan::Plan;
use crate::{Capture, Config, Rejection};

enum Stages {
    Iq(Box<FgbStage>, Box<SgbStage>),
    Audio(Box<AudioStage>),
}

/// A finding, in the user's time and frequency.
pub(crate) struct Outcome {
    pub record: Result<Record, Rejection>,
    pub capture: Option<Capture>,
}

pub(crate) struct Segment {
    pub plan: Plan,
    pub origin: Origin,
    /// The baseband, less every burst decoded so far.
    residual: History,
    /// The baseband as it came, for captures.
    original: Option<History>,
    dc_spike: Option<DcSpike>,
    stages: Stages,
    findings: Findings,
    steps: u64,
}

impl Segment {
    pub fn new(plan: Plan, origin: Origin, config: &Config) -> Self {
        let stages = match plan.kind {
            Kind::Iq => {
                Stages::Iq(FgbStage::new(&plan, config).into(), SgbStage::new(&plan, config).into())
            }
            Kind::Audio => Stages::Audio(AudioStage::new(&plan).into()),
        };
        Self {
            residual: History::new(plan.rate_hz),
            original: config.captures.then(|| History::new(plan.rate_hz)),
            dc_spike: DcSpike::new(&plan).filter(|_| plan.kind == Kind::Iq),
            plan,
            origin,
            stages,
            findings: Findings::default(),
            steps: 0,
        }
    }

    /// The time from the start of the segment to its newest sample.
    pub fn length_s(&self) -> f64 {
        self.residual.span().end() as f64 / self.plan.rate_hz
    }

    /// Takes one more step, and gives what is now settled.
    pub fn step(&mut self, fresh: &[Complex32], deep: bool) -> Vec<Outcome> {
        let first = self.residual.span().end();
        self.residual.extend(fresh);
        if let Some(dc_spike) = &mut self.dc_spike {
            dc_spike.cancel(self.residual.span_mut(), first);
        }
        if let Some(original) = &mut self.original {
            original.extend(fresh);
        }
        self.steps += 1;
        let (now_s, history, found) = (self.now_s(), &mut self.residual, &mut self.findings);
        match &mut self.stages {
            // Each pass subtracts what it decodes, and so uncovers bursts for the next.
            Stages::Iq(fgb, sgb) => {
                fgb.first_pass(history.span_mut(), now_s, found);
                sgb.step(history.span_mut(), fgb.spectrogram(), now_s, deep, found);
                fgb.second_pass(history.span_mut(), now_s, found);
            }
            Stages::Audio(audio) => audio.step(history.span(), now_s, found),
        }
        self.release(now_s - HOLD_S)
    }

    /// What the bursts so far say that the user should know.
    pub fn notice(&mut self) -> Option<String> {
        let Stages::Iq(_, sgb) = &mut self.stages else { return None };
        sgb.notice()
    }

    /// Finishes the bursts under way.
    pub fn finish(&mut self, deep: bool) -> Vec<Outcome> {
        let mut outcomes = Vec::new();
        while self.now_s() < self.length_s() + HOLD_S {
            outcomes.extend(self.step(&[], deep));
        }
        outcomes.extend(self.release(f64::INFINITY));
        outcomes
    }

    fn now_s(&self) -> f64 {
        (self.steps * self.plan.step_len() as u64) as f64 / self.plan.rate_hz
    }

    fn release(&mut self, before_s: f64) -> Vec<Outcome> {
        let findings: Vec<_> = self.findings.release(before_s).collect();
        findings.into_iter().map(|finding| self.outcome(finding)).collect()
    }

    fn outcome(&self, finding: Finding) -> Outcome {
        let mut burst = finding.burst.clone();
        burst.time = self.origin.time_at(burst.toa_s);
        burst.toa_s += self.origin.elapsed_s;
        burst.frequency_hz = burst.frequency_hz.map(|offset_hz| self.plan.frequency_hz(offset_hz));
        burst.frequency_is_absolute = burst.frequency_hz.and(self.plan.center_hz).is_some();
        let record = finding.outcome.clone().map(|message| Record::received(message, burst));
        let capture = self.original.as_ref().and_then(|original| {
            Capture::cut(original.span(), &self.plan, self.origin, &finding, record.clone())
        });
        Outcome { record, capture }
    }
}
