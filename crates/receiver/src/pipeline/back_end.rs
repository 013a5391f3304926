//! Runs the demodulators, step by step, and makes events of what they find.

use std::time::Instant;

use lut406_decide::Confirmer;
use lut406_decide::limits::CONFIRMED_DOUBT;
use lut406_downlink::Repeats;
use lut406_dsp::Complex32;
use lut406_record::{Burst, Record};
use lut406_source::Kind;

use super::relay::stored_record;
use super::segment::{Outcome, Segment};
use super::shedding::Shedder;
use crate::front_end::plan::Plan;
use crate::front_end::{Feed, Origin, Relayed, Step};
use crate::status::clipping::Recent;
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
    /// One for each band of the stream.
    segments: Vec<Segment>,
    /// What waits for the other bands to have come as far.
    outcomes: Vec<Outcome>,
    repeats: Repeats,
    /// It outlives each segment, so that a burst before a gap confirms one after it.
    confirmer: Confirmer,
    analyser: Analyser,
    meter: Meter,
    clipping: Recent,
    shedder: Shedder,
    pub summary: Summary,
    /// The notices of the last plan, which a reconnection does not repeat.
    noticed: Vec<String>,
    last_words: Vec<String>,
    next_gap_notice_s: f64,
}

impl BackEnd {
    pub fn new(config: Config) -> Self {
        Self {
            config,
            events: Vec::new(),
            backlog_frames: 0,
            segments: Vec::new(),
            outcomes: Vec::new(),
            repeats: Repeats::default(),
            confirmer: Confirmer::default(),
            analyser: Analyser::new(),
            meter: Meter::default(),
            clipping: Recent::default(),
            shedder: Shedder::new(),
            summary: Summary::default(),
            noticed: Vec::new(),
            last_words: Vec::new(),
            next_gap_notice_s: 0.0,
        }
    }

    /// Deals with one thing from the front end, and gives back a step's buffer.
    pub fn process(&mut self, feed: Feed) -> Option<Vec<Complex32>> {
        match feed {
            Feed::Begin(plans, origin) => self.begin(plans, origin),
            Feed::Step(mut step) => {
                self.step(&mut step);
                return Some(step.samples);
            }
            Feed::End => self.end(),
            Feed::Gap { lost_s, dropped } => self.gap(lost_s, dropped),
            Feed::Notice(notice) => self.events.push(Event::Notice(notice)),
        }
        None
    }

    fn begin(&mut self, plans: Vec<Plan>, origin: Origin) {
        let mut noticed = Vec::new();
        for notice in plans.iter().flat_map(|plan| &plan.notices) {
            if !self.noticed.contains(notice) && !noticed.contains(notice) {
                self.events.push(Event::Notice(notice.clone()));
            }
            noticed.push(notice.clone());
        }
        self.noticed = noticed;
        self.segments =
            plans.into_iter().map(|it| Segment::new(it, origin, &self.config)).collect();
    }

    fn end(&mut self) {
        let (mut segments, deep) = (std::mem::take(&mut self.segments), self.is_deep());
        self.outcomes.extend(segments.iter_mut().flat_map(|segment| segment.finish(deep)));
        self.report(f64::INFINITY);
        for mut segment in segments {
            self.events.extend(segment.notice().map(Event::Notice));
            // A radio that keeps dropping out is not told so each time.
            let word = segment.last_word().filter(|word| !self.last_words.contains(word));
            self.last_words.extend(word.clone());
            self.events.extend(word.map(Event::Notice));
        }
    }

    fn step(&mut self, step: &mut Step) {
        let mut segments = std::mem::take(&mut self.segments);
        let segment = &mut segments[step.lane];
        let began = Instant::now();
        segment.origin = step.origin;
        self.pace(&segment.plan);
        if let Some(relayed) = step.relayed.take() {
            self.take_relayed(segment, relayed);
        }
        self.outcomes.extend(segment.step(&step.samples, self.is_deep()));
        self.meter.add_work(began.elapsed());
        if step.lane == 0 {
            self.meter.count(step.samples.len() as f64 / segment.plan.rate_hz, &step.probes);
            self.clipping.add(&step.probes, segment.settled_s());
            self.show(segment, step);
        }
        let notice = segment.notice();
        self.report(segments.iter().map(Segment::settled_s).fold(f64::INFINITY, f64::min));
        self.events.extend(notice.map(Event::Notice));
        self.segments = segments;
    }

    fn take_relayed(&mut self, segment: &mut Segment, Relayed { state, stored }: Relayed) {
        self.events.extend(segment.expect(state).into_iter().map(Event::Notice));
        self.meter.status.downlink = Some(state);
        for stored in stored {
            let toa_s = segment.origin.elapsed_s + stored.time_s;
            if self.repeats.is_news(&stored.message, toa_s) {
                let record = Ok(stored_record(stored, &state, segment.origin));
                self.outcomes.push(Outcome { toa_s, record, capture: None });
            } else {
                self.summary.repeats += 1;
            }
        }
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
            segment.corrections.iter().for_each(|corrections| corrections.place(&mut spectrum));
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

    /// A stored message may be the very burst that the repeater gave, so neither is a witness of
    /// the other.
    fn confirm(&mut self, record: &mut Record) {
        let is_stored = record.is_stored();
        let Record { message, burst: Some(burst), .. } = record else { return };
        let doubt = 1.0 - burst.confidence.unwrap_or(0.0);
        burst.confirmed = Some(match is_stored {
            true => doubt < CONFIRMED_DOUBT,
            false => self.confirmer.add(message, burst.toa_s, doubt, burst.bursts_combined),
        });
    }

    /// Gives out, in order, what arrived before `time_s`.
    fn report(&mut self, time_s: f64) {
        self.outcomes.sort_by(|a, b| a.toa_s.total_cmp(&b.toa_s));
        let later = self.outcomes.split_off(self.outcomes.partition_point(|it| it.toa_s <= time_s));
        for Outcome { record, mut capture, .. } in std::mem::replace(&mut self.outcomes, later) {
            match record {
                Ok(mut record) => {
                    self.confirm(&mut record);
                    let has_level = |burst: &&Burst| burst.frequency_hz.is_some();
                    let burst = record.burst.as_ref().filter(has_level);
                    record.clipped = burst.is_some_and(|burst| self.clipping.spoils(burst));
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
