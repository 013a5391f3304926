//! The demodulators of one unbroken segment of the stream.

use lut406_downlink::State;
use lut406_dsp::Complex32;
use lut406_dsp::latency::HOLD_S;
use lut406_record::{Record, Relay, RelayChannel};
use lut406_source::Kind;

use super::audio::AudioStage;
use super::dc_spike::DcSpike;
use super::fgb::FgbStage;
use super::findings::{Finding, Findings};
use super::history::History;
use super::relay::Corrections;
use super::relay_notices::RelayNotices;
use super::sgb::SgbStage;
use crate::front_end::Origin;
use crate::front_end::plan::{Plan, Route};
use crate::{Capture, Config, Rejection};

enum Stages {
    Iq(Box<FgbStage>, Box<SgbStage>),
    Audio(Box<AudioStage>),
}

/// A finding, in the user's time and frequency.
pub(crate) struct Outcome {
    pub toa_s: f64,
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
    pub corrections: Option<Corrections>,
    relay_notices: RelayNotices,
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
            findings: Findings::new(plan.has_copies()),
            corrections: match &plan.route {
                Route::Demodulated(_, it) => Some(Corrections::new(it.center_hz, config.sense)),
                _ => None,
            },
            relay_notices: RelayNotices::default(),
            plan,
            origin,
            stages,
            steps: 0,
        }
    }

    /// The time from the start of the segment to its newest sample.
    pub fn length_s(&self) -> f64 {
        self.residual.span().end() as f64 / self.plan.rate_hz
    }

    /// The time in the whole stream before which all findings have been given out.
    pub fn settled_s(&self) -> f64 {
        self.origin.elapsed_s + self.now_s() - HOLD_S
    }

    /// Takes the state of a downlink in the next step, and says what is new in it.
    pub fn expect(&mut self, state: State) -> Vec<String> {
        let until_s = self.now_s() + self.plan.step_len() as f64 / self.plan.rate_hz;
        self.corrections.iter_mut().for_each(|corrections| corrections.add(until_s, state));
        self.relay_notices.update(state, &self.plan)
    }

    /// What to say once it is finished.
    pub fn last_word(&self) -> Option<String> {
        self.relay_notices.last_word(&self.plan)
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

    fn outcome(&mut self, finding: Finding) -> Outcome {
        let mut burst = finding.burst.clone();
        burst.time = self.origin.time_at(burst.toa_s);
        burst.toa_s += self.origin.elapsed_s;
        burst.frequency_hz = burst.frequency_hz.map(|offset_hz| self.plan.frequency_hz(offset_hz));
        burst.frequency_is_absolute = burst.frequency_hz.and(self.plan.center_hz).is_some();
        let state = self.corrections.as_ref().and_then(|it| it.state_of(&finding));
        if let Some((corrections, state)) = self.corrections.as_mut().zip(state) {
            corrections.correct(&mut burst, &finding, state);
        }
        let downlink = match self.plan.route {
            Route::Translated(downlink) => Some(downlink),
            _ => state.map(|state| state.downlink),
        };
        let carrier_hz =
            self.corrections.as_ref().and_then(|it| it.carrier_offset_hz(finding.burst.toa_s));
        let toa_s = burst.toa_s;
        let record = finding.outcome.clone().map(|message| {
            self.relay_notices.note_record();
            let mut record = Record::received(message, burst);
            record.relay = downlink.map(|downlink| Relay::new(downlink, RelayChannel::Repeater));
            if let Some(relay) = &mut record.relay {
                relay.carrier_offset_hz = carrier_hz.map(|hz| (hz * 100.0).round() / 100.0);
            }
            record
        });
        let mut capture = self.original.as_ref().and_then(|original| {
            Capture::cut(original.span(), &self.plan, self.origin, &finding, record.clone())
        });
        // A band that was demodulated is at no frequency that a replay could make use of.
        if let Some(capture) =
            capture.as_mut().filter(|_| state.is_some_and(|it| it.is_modulated()))
        {
            capture.info.center_hz = None;
        }
        Outcome { toa_s, record, capture }
    }
}
