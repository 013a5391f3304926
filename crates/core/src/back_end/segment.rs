//! The demodulators of one unbroken segment of the stream.

use std::ops::Range;

use lut406_downlink::State;
use lut406_dsp::latency::HOLD_S;
use lut406_dsp::{Complex32, Span};
use lut406_engine::{Engine, Report};
use lut406_fgb::expect::{Match, Matcher, Pattern};
use lut406_record::{Burst, Record, Rejection, Relay, RelayChannel, Unread, UnreadKind};
use lut406_samples::Kind;

use super::aerials::Aerials;
use super::audio::AudioStage;
use super::expected::SAME_BURST_S;
use super::history::History;
use super::mistuning::MistuningNotices;
use super::relay::Corrections;
use super::relay_notices::RelayNotices;
use super::unread::diagnosis;
use super::waveforms::Waveforms;
use crate::capture::Capture;
use crate::notice::Notice;
use crate::origin::Origin;
use crate::plan::{Plan, Route};
use crate::settings::Settings;

enum Stages {
    Iq(Box<Waveforms>),
    Audio(Box<AudioStage>),
}

/// A report, in the user's time and frequency.
pub(crate) struct Placed {
    pub toa_s: f64,
    /// A match of an expected beacon was never tried, and so has no rejection.
    pub record: Result<Record, (Option<Rejection>, Unread)>,
    pub capture: Option<Capture>,
}

pub(crate) struct Segment {
    pub plan: Plan,
    pub origin: Origin,
    /// The baseband, less every burst decoded so far.
    residual: History,
    /// The baseband as it came, for captures.
    original: Option<History>,
    aerials: Option<Aerials>,
    stages: Stages,
    engine: Engine,
    mistuning: Option<MistuningNotices>,
    pub corrections: Option<Corrections>,
    relay_notices: RelayNotices,
    /// It starts when a beacon is first expected.
    matcher: Option<Matcher>,
    /// Those whose bursts may yet give a record.
    matches: Vec<Match>,
    steps: u64,
}

impl Segment {
    pub fn new(plan: Plan, origin: Origin, settings: &Settings) -> Self {
        let stages = match plan.kind {
            Kind::Iq => Stages::Iq(Waveforms::new(&plan, settings).into()),
            Kind::Audio => Stages::Audio(AudioStage::new(&plan).into()),
        };
        Self {
            residual: History::new(&plan),
            original: settings.captures.then(|| History::new(&plan)),
            aerials: Aerials::new(&plan, settings),
            engine: Engine::new(plan.arrivals()),
            mistuning: MistuningNotices::new(&plan, settings.ppm),
            corrections: match &plan.route {
                Route::Demodulated(_, it) => Some(Corrections::new(it.center_hz, settings.sense)),
                _ => None,
            },
            relay_notices: RelayNotices::default(),
            plan,
            origin,
            stages,
            matcher: None,
            matches: Vec::new(),
            steps: 0,
        }
    }

    /// The time from the start of the segment to its newest sample.
    pub fn length_s(&self) -> f64 {
        self.residual.span().end() as f64 / self.plan.rate_hz
    }

    /// The last `count` samples, less any interference.
    pub fn newest(&self, count: usize) -> Span<'_> {
        let span = self.residual.span();
        span.part(span.end() - count as i64..span.end())
    }

    /// The time in the whole stream before which all reports have been given out.
    pub fn settled_s(&self) -> f64 {
        self.origin.elapsed_s + self.now_s() - HOLD_S
    }

    /// Takes the state of a downlink in the next step, and says what is new in it.
    pub fn expect(&mut self, state: State) -> Vec<Notice> {
        let until_s = self.now_s() + self.plan.step_len() as f64 / self.plan.rate_hz;
        self.corrections.iter_mut().for_each(|corrections| corrections.add(until_s, state));
        if let Stages::Iq(waveforms) = &mut self.stages {
            let Plan { deep_span_hz, modulated_span_hz, .. } = self.plan;
            let span_hz = if state.is_modulated() { modulated_span_hz } else { deep_span_hz };
            waveforms.second.waveform.set_deep_span(span_hz);
        }
        self.relay_notices.update(state, &self.plan)
    }

    /// What to say once it is finished.
    pub fn last_word(&self) -> Option<Notice> {
        self.relay_notices.last_word(&self.plan)
    }

    /// Takes one more step of the first aerial and of any `others`, and gives what is now settled.
    pub fn step(
        &mut self,
        fresh: &[Complex32],
        others: &[Vec<Complex32>],
        deep: bool,
    ) -> Vec<Placed> {
        let first = self.residual.span().end();
        self.residual.extend(fresh);
        if let Some(original) = &mut self.original {
            original.extend(fresh);
        }
        self.steps += 1;
        let (now_s, history, engine) = (self.now_s(), &mut self.residual, &mut self.engine);
        match &mut self.stages {
            Stages::Iq(waveforms) => {
                if let Some(aerials) = &mut self.aerials {
                    if aerials.extend(others, history.span_mut(), first) {
                        engine.note_change(0.0..now_s);
                    }
                    waveforms.clean_others(engine, aerials.residuals().0, first);
                }
                waveforms.clean(engine, history.span_mut(), first);
                let others = self.aerials.as_mut().map(Aerials::residuals);
                waveforms.step(engine, history.span_mut(), others, now_s, deep);
            }
            Stages::Audio(audio) => audio.step(history.span(), now_s, engine),
        }
        self.release(now_s - HOLD_S)
    }

    /// Searches what the engine has finished with, and gives the matches whose neighbours in time have
    /// all been released.
    pub fn match_expected(&mut self, patterns: &[Pattern], has_ended: bool) -> Vec<Match> {
        let is_direct = matches!((self.plan.kind, &self.plan.route), (Kind::Iq, Route::Direct));
        if patterns.is_empty() || !is_direct {
            self.matcher = None;
            return Vec::new();
        }
        let (plan, settled_s) = (&self.plan, self.now_s() - HOLD_S);
        let matcher =
            self.matcher.get_or_insert_with(|| Matcher::new(plan.rate_hz, plan.search_hz.clone()));
        // A burst ends 0.3 s after its time of arrival.
        self.matches.extend(matcher.search(self.residual.span(), settled_s + 0.5, patterns));
        let is_due = |it: &mut Match| has_ended || it.burst.toa_s + SAME_BURST_S < settled_s;
        let due = Vec::from_iter(self.matches.extract_if(.., is_due));
        due.into_iter().map(|it| Match { burst: self.in_the_stream(it.burst), ..it }).collect()
    }

    /// The same for the second generation, whose deep search has made them.
    pub fn spread_matches(&mut self, has_ended: bool) -> Vec<Match> {
        let due_s = if has_ended { f64::INFINITY } else { self.now_s() - HOLD_S - SAME_BURST_S };
        let Stages::Iq(waveforms) = &mut self.stages else { return Vec::new() };
        let due = waveforms.second.waveform.matches(due_s).into_iter();
        due.map(|(hex_id, burst)| Match { hex_id, burst: self.in_the_stream(burst) }).collect()
    }

    /// The frequencies at which signals have lately gone untried.
    pub fn skipped_hz(&self) -> impl Iterator<Item = Range<f64>> {
        self.engine.skipped_hz().map(|offsets_hz| self.frequencies_hz(offsets_hz))
    }

    /// Those of the beacons' channels that are jammed.
    pub fn jammed_hz(&self) -> Vec<Range<f64>> {
        let Stages::Iq(waveforms) = &self.stages else { return Vec::new() };
        waveforms
            .jammed_hz(self.plan.nominal_hz)
            .into_iter()
            .map(|it| self.frequencies_hz(it))
            .collect()
    }

    fn frequencies_hz(&self, Range { start, end }: Range<f64>) -> Range<f64> {
        self.plan.frequency_hz(start)..self.plan.frequency_hz(end)
    }

    /// What the bursts so far say that the user should know.
    pub fn notice(&mut self) -> Option<Notice> {
        let Stages::Iq(waveforms) = &self.stages else { return None };
        self.mistuning.as_mut()?.update(waveforms.mistuning()?)
    }

    /// Finishes the bursts under way.
    pub fn finish(&mut self, deep: bool) -> Vec<Placed> {
        let mut placed = Vec::new();
        while self.now_s() < self.length_s() + HOLD_S {
            placed.extend(self.step(&[], &[], deep));
        }
        placed.extend(self.release(f64::INFINITY));
        placed
    }

    fn now_s(&self) -> f64 {
        (self.steps * self.plan.step_len() as u64) as f64 / self.plan.rate_hz
    }

    fn release(&mut self, before_s: f64) -> Vec<Placed> {
        self.engine.release(before_s).into_iter().map(|report| self.place(report)).collect()
    }

    fn in_the_stream(&self, mut burst: Burst) -> Burst {
        burst.time = self.origin.time_at(burst.toa_s);
        burst.toa_s += self.origin.elapsed_s;
        burst.frequency_hz = burst.frequency_hz.map(|offset_hz| self.plan.frequency_hz(offset_hz));
        burst.frequency_is_absolute = burst.frequency_hz.and(self.plan.center_hz).is_some();
        burst
    }

    fn place(&mut self, report: Report) -> Placed {
        let mut burst = self.in_the_stream(report.burst.clone());
        let state = self.corrections.as_ref().and_then(|it| it.state_of(&report));
        if let Some((corrections, state)) = self.corrections.as_mut().zip(state) {
            corrections.correct(&mut burst, &report, state);
        }
        let downlink = match self.plan.route {
            Route::Translated(downlink) => Some(downlink),
            _ => state.map(|state| state.downlink),
        };
        let carrier_hz =
            self.corrections.as_ref().and_then(|it| it.carrier_offset_hz(report.burst.toa_s));
        let (toa_s, measured) = (burst.toa_s, burst.clone());
        let direction =
            self.aerials.as_ref().and_then(|it| it.direction(&report, burst.frequency_hz));
        let record = report.outcome.clone().map(|verdict| {
            self.relay_notices.note_record();
            burst.confidence = Some(1.0 - verdict.error_probability());
            burst.bursts_combined = verdict.bursts_combined() as u32;
            let mut record = Record::received(verdict.message().clone(), burst);
            record.direction = direction;
            record.relay = downlink.map(|downlink| Relay::new(downlink, RelayChannel::Repeater));
            if let Some(relay) = &mut record.relay {
                relay.carrier_offset_hz = carrier_hz.map(|hz| (hz * 100.0).round() / 100.0);
            }
            record
        });
        let mut capture = self.original.as_ref().and_then(|original| {
            let others = self.aerials.iter().flat_map(Aerials::originals);
            let aerials: Vec<_> = [original.span()].into_iter().chain(others).collect();
            Capture::cut(&aerials, &self.plan, self.origin, &report, record.clone())
        });
        // A band that was demodulated is at no frequency that a replay could make use of.
        if let Some(capture) =
            capture.as_mut().filter(|_| state.is_some_and(|it| it.is_modulated()))
        {
            capture.info.center_hz = None;
        }
        let unread = |rejection| {
            let mut unread = Unread::new(diagnosis(&report, rejection), measured);
            unread.direction = direction.filter(|_| unread.unread.kind == UnreadKind::Beacon);
            (Some(rejection), unread)
        };
        Placed { toa_s, record: record.map_err(unread), capture }
    }
}
