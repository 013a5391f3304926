//! Runs the demodulators, step by step, and makes events of what they find.

use std::time::Instant;

use lut406_decide::Confirmer;
use lut406_dsp::Complex32;
use lut406_record::Record;
use lut406_source::Kind;

use super::segment::{Outcome, Segment};
use super::shedding::Shedder;
use crate::front_end::plan::Plan;
use crate::front_end::{Feed, Origin, Step};
use crate::status::meter::Meter;
use crate::status::spectrum::{self, Analyser};
use crate::{Config, Event, Search, Summary};

/// Gaps that follow a notice within this time are only counted.
const GAP_NOTICE_INTERVAL_S: f64 = 10.0;

/// Enough samples for the noise level to half a decibel.
const NOISE_SAMPLES: usize = 8 * spectrum::POINTS;

pub(crate) struct BackEnd {
    config: Config,
    /// What is ready to be taken.
    pub events: Vec<Event>,
    /// The frames of a radio that wait to be demodulated.
    pub backlog_frames: usize,
    segment: Option<Segment>,
    /// It outlives each segment, so that a burst before a gap confirms one after it.
    confirmer: Confirmer,
    analyser: Analyser,
    meter: Meter,
    shedder: Shedder,
    pub summary: Summary,
    /// The notices of the last plan, which a reconnection does not repeat.
    noticed: Vec<String>,
    next_gap_notice_s: f64,
}

impl BackEnd {
    pub fn new(config: Config) -> Self {
        Self {
            config,
            events: Vec::new(),
            backlog_frames: 0,
            segment: None,
            confirmer: Confirmer::default(),
            analyser: Analyser::new(),
            meter: Meter::default(),
            shedder: Shedder::new(),
            summary: Summary::default(),
            noticed: Vec::new(),
            next_gap_notice_s: 0.0,
        }
    }

    /// Deals with one thing from the front end, and gives back a step's buffer.
    pub fn process(&mut self, feed: Feed) -> Option<Vec<Complex32>> {
        match feed {
            Feed::Begin(plan, origin) => self.begin(plan, origin),
            Feed::Step(step) => {
                self.step(&step);
                return Some(step.samples);
            }
            Feed::End => self.end(),
            Feed::Gap { lost_s, dropped } => self.gap(lost_s, dropped),
            Feed::Notice(notice) => self.events.push(Event::Notice(notice)),
        }
        None
    }

    fn begin(&mut self, plan: Plan, origin: Origin) {
        for notice in plan.notices.iter().filter(|notice| !self.noticed.contains(notice)) {
            self.events.push(Event::Notice(notice.clone()));
        }
        self.noticed.clone_from(&plan.notices);
        self.segment = Some(Segment::new(plan, origin, &self.config));
    }

    fn end(&mut self) {
        if let Some(mut segment) = self.segment.take() {
            self.report(segment.finish(self.is_deep()));
            self.events.extend(segment.notice().map(Event::Notice));
        }
    }

    fn step(&mut self, step: &Step) {
        let Some(mut segment) = self.segment.take() else { return };
        let began = Instant::now();
        segment.origin = step.origin;
        self.pace(&segment.plan);
        let outcomes = segment.step(&step.samples, self.is_deep());
        let signal_s = step.samples.len() as f64 / segment.plan.rate_hz;
        self.meter.count(signal_s, began.elapsed(), step.clipping);
        self.show(&segment, step);
        self.report(outcomes);
        self.events.extend(segment.notice().map(Event::Notice));
        self.segment = Some(segment);
    }

    fn is_deep(&self) -> bool {
        self.config.search == Search::Deep && !self.shedder.is_shedding()
    }

    fn pace(&mut self, plan: &Plan) {
        if self.config.search != Search::Deep || plan.kind != Kind::Iq {
            return;
        }
        let backlog_s = self.backlog_frames as f64 / (plan.rate_hz * plan.factor as f64);
        if let Some(notice) = self.shedder.update(self.meter.status.position_s, backlog_s) {
            self.events.push(Event::Notice(notice.to_owned()));
        }
    }

    /// Sends the spectrum and the status.
    fn show(&mut self, segment: &Segment, step: &Step) {
        let position_s = segment.origin.elapsed_s + segment.length_s();
        self.meter.status.position_s = position_s;
        if self.config.spectra {
            let mut spectrum = self.analyser.analyse(&step.samples, &segment.plan);
            spectrum.time_s = position_s;
            spectrum.time = segment.origin.time_at(segment.length_s());
            self.events.push(Event::Spectrum(spectrum));
        }
        if self.meter.is_due() {
            let some = &step.samples[..step.samples.len().min(NOISE_SAMPLES)];
            let mut status = self.meter.status.clone();
            status.noise_dbfs_per_hz = self.analyser.analyse(some, &segment.plan).floor_db();
            status.frames = step.frames;
            status.front_end_time = step.work;
            status.lost_s = self.summary.lost_s;
            status.deep_search_shed = self.shedder.is_shedding();
            self.events.push(Event::Status(status));
        }
    }

    fn gap(&mut self, lost_s: f64, dropped: bool) {
        self.summary.gaps += 1;
        self.summary.lost_s += lost_s;
        let position_s = self.meter.status.position_s;
        if position_s >= self.next_gap_notice_s {
            self.next_gap_notice_s = position_s + GAP_NOTICE_INTERVAL_S;
            let cause = match dropped {
                true => "the receiver fell behind (a lower --rate is lighter)",
                false => "overflow or gap at the source",
            };
            self.events.push(Event::Notice(format!("{lost_s:.3} s of samples lost: {cause}")));
        }
    }

    fn confirm(&mut self, Record { message, burst, .. }: &mut Record) {
        let Some(burst) = burst else { return };
        let doubt = 1.0 - burst.confidence.unwrap_or(0.0);
        burst.confirmed =
            Some(self.confirmer.add(message, burst.toa_s, doubt, burst.bursts_combined));
    }

    fn report(&mut self, outcomes: Vec<Outcome>) {
        for Outcome { record, mut capture } in outcomes {
            match record {
                Ok(mut record) => {
                    self.confirm(&mut record);
                    if let Some(capture) = &mut capture {
                        capture.outcome = Ok(record.clone());
                    }
                    self.summary.records += 1;
                    self.events.push(Event::Record(record.into()));
                }
                Err(rejection) => *self.summary.rejected.entry(rejection).or_default() += 1,
            }
            if let Some(capture) = capture {
                self.events.push(Event::Capture(capture.into()));
            }
        }
    }
}
