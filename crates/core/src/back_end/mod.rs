//! Runs the demodulators, step by step, and makes events of what they find.

mod aerials;
mod audio;
mod dc_spike;
mod excision;
mod expected;
mod history;
mod jamming;
mod mistuning;
mod relay;
mod relay_notices;
mod segment;
mod unread;
mod waveforms;

use std::ops::Range;

use lut406_decide::Confirmer;
use lut406_decide::limits::CONFIRMED_DOUBT;
use lut406_downlink::Repeats;
use lut406_dsp::Complex32;
use lut406_dsp::statistics::mean;
use lut406_record::Record;
use lut406_samples::Kind;

use self::expected::Expected;
use self::relay::stored_record;
use self::segment::{Placed, Segment};
use crate::clipping::Recent;
use crate::event::Event;
use crate::front_end::{Feed, Relayed, Step};
use crate::notice::Notice;
use crate::origin::Origin;
use crate::plan::Plan;
use crate::settings::{Search, Settings};
use crate::spectrum::{self, Analyser};
use crate::status::Status;
use crate::summary::Summary;

/// Gaps that follow a notice within this time are only counted.
const GAP_NOTICE_INTERVAL_S: f64 = 10.0;

/// Enough samples for the noise level to half a decibel.
const NOISE_SAMPLES: usize = 8 * spectrum::POINTS;

/// How long the clipping is remembered.
const CLIPPING_MEMORY_S: f64 = 2.0;

/// The half of a pipeline that demodulates.
#[doc(hidden)]
pub struct BackEnd {
    settings: Settings,
    /// What is ready to be taken.
    pub events: Vec<Event>,
    /// Whether the deep search is left out for now, though it was asked for.
    pub is_shedding: bool,
    /// One for each band of the stream.
    segments: Vec<Segment>,
    /// What waits for the other bands to have come as far.
    placed: Vec<Placed>,
    repeats: Repeats,
    /// It outlives each segment, so that a burst before a gap confirms one after it.
    confirmer: Confirmer,
    expected: Expected,
    analyser: Analyser,
    status: Status,
    clipping: Recent,
    pub summary: Summary,
    /// The notices of the last plan, which a reconnection does not repeat.
    noticed: Vec<Notice>,
    last_words: Vec<Notice>,
    next_gap_notice_s: f64,
}

impl BackEnd {
    pub fn new(settings: Settings) -> Self {
        Self {
            expected: Expected::new(&settings.expected),
            settings,
            events: Vec::new(),
            is_shedding: false,
            segments: Vec::new(),
            placed: Vec::new(),
            repeats: Repeats::default(),
            confirmer: Confirmer::default(),
            analyser: Analyser::new(),
            status: Status::default(),
            clipping: Recent::default(),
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
            plans.into_iter().map(|it| Segment::new(it, origin, &self.settings)).collect();
    }

    fn end(&mut self) {
        let (mut segments, deep) = (std::mem::take(&mut self.segments), self.is_deep());
        for segment in &mut segments {
            let placed = segment.finish(deep);
            self.take(segment, placed, true);
        }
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
        segment.origin = step.origin;
        if let Some(relayed) = step.relayed.take() {
            self.take_relayed(segment, *relayed);
        }
        let placed = segment.step(&step.samples, &step.others, self.is_deep());
        self.take(segment, placed, false);
        if step.lane == 0 {
            self.clipping.add(&step.probes, segment.settled_s());
            self.show(segment, step);
        }
        let notice = segment.notice();
        self.report(segments.iter().map(Segment::settled_s).fold(f64::INFINITY, f64::min));
        self.events.extend(notice.map(Event::Notice));
        self.segments = segments;
    }

    /// Takes what a segment has released, and then its matches of expected beacons.
    fn take(&mut self, segment: &mut Segment, placed: Vec<Placed>, has_ended: bool) {
        for Placed { toa_s, record, .. } in &placed {
            if let Ok(record) = record {
                self.expected.hear(record, *toa_s, self.settings.expects_distress);
            }
        }
        self.placed.extend(placed);
        self.expected.forget(segment.settled_s());
        let patterns = if self.is_shedding { &[] } else { &self.expected.patterns[..] };
        let matches = segment.match_expected(patterns, has_ended);
        for found in matches.into_iter().chain(segment.spread_matches(has_ended)) {
            let toa_s = found.burst.toa_s;
            let placed = |unread| Placed { toa_s, record: Err((None, unread)), capture: None };
            self.placed.extend(self.expected.line(found).map(placed));
        }
    }

    fn take_relayed(&mut self, segment: &mut Segment, Relayed { state, stored }: Relayed) {
        self.events.extend(segment.expect(state).into_iter().map(Event::Notice));
        self.status.downlink = Some(state);
        for stored in stored {
            let toa_s = segment.origin.elapsed_s + stored.time_s;
            if self.repeats.is_new_word(&stored, toa_s) {
                let record = Ok(stored_record(stored, &state, segment.origin));
                self.placed.push(Placed { toa_s, record, capture: None });
            } else {
                self.summary.repeats += 1;
            }
        }
    }

    fn is_deep(&self) -> bool {
        self.settings.search == Search::Deep && !self.is_shedding
    }

    /// Keeps the status, and sends the spectrum.
    fn show(&mut self, segment: &Segment, step: &Step) {
        (self.status.position_s, self.status.frames) =
            (segment.origin.elapsed_s + segment.length_s(), step.frames);
        if !step.probes.is_empty() {
            let weight = step.samples.len() as f64 / segment.plan.rate_hz / CLIPPING_MEMORY_S;
            let share = mean(step.probes.iter().map(|probe| probe.share));
            self.status.is_constant = crate::clipping::end_constant(&step.probes);
            self.status.clipping += weight * (share - self.status.clipping);
        }
        if self.settings.spectra {
            let mut spectrum = self.analyser.analyse(&step.samples, &segment.plan);
            segment.corrections.iter().for_each(|corrections| corrections.place(&mut spectrum));
            spectrum.time_s = self.status.position_s;
            spectrum.time = segment.origin.time_at(segment.length_s());
            self.events.push(Event::Spectrum(spectrum));
        }
    }

    /// The seconds of the stream so far.
    pub fn position_s(&self) -> f64 {
        self.status.position_s
    }

    /// The length of so many frames, if they are IQ that the deep search is to go over.
    pub fn deep_backlog_s(&self, frames: usize) -> Option<f64> {
        let plan = &self.segments.first()?.plan;
        let is_deep = self.settings.search == Search::Deep && plan.kind == Kind::Iq;
        is_deep.then(|| (frames / plan.channels) as f64 / (plan.rate_hz * plan.factor as f64))
    }

    /// How it is doing, but for what takes a clock.
    pub fn status(&mut self) -> Status {
        let floor = |it: &Segment| {
            self.analyser.analyse(it.newest(NOISE_SAMPLES).samples, &it.plan).floor_db()
        };
        let noise_dbfs_per_hz = self.segments.first().and_then(floor);
        Status {
            noise_dbfs_per_hz,
            skipped_hz: joined(self.segments.iter().flat_map(Segment::skipped_hz)),
            jammed_hz: joined(self.segments.iter().flat_map(Segment::jammed_hz)),
            lost_s: self.summary.lost_s,
            deep_search_shed: self.is_shedding,
            ..self.status.clone()
        }
    }

    fn gap(&mut self, lost_s: f64, dropped: bool) {
        self.summary.gaps += 1;
        self.summary.lost_s += lost_s;
        let position_s = self.status.position_s;
        if position_s >= self.next_gap_notice_s {
            self.next_gap_notice_s = position_s + GAP_NOTICE_INTERVAL_S;
            self.events.push(Event::Notice(Notice::Gap { lost_s, dropped }));
        }
    }

    /// A satellite's word may be of the very burst that the repeater gave, so neither is a witness of
    /// the other.
    fn confirm(&mut self, record: &mut Record) {
        let is_processed = record.is_processed();
        let Record { message, burst: Some(burst), .. } = record else { return };
        let error = 1.0 - burst.confidence.unwrap_or(0.0);
        burst.confirmed = Some(match is_processed {
            true => error < CONFIRMED_DOUBT,
            false => self.confirmer.add(message, burst.toa_s, error, burst.bursts_combined),
        });
    }

    /// Gives out, in order, what arrived before `time_s`.
    fn report(&mut self, time_s: f64) {
        self.placed.sort_by(|a, b| a.toa_s.total_cmp(&b.toa_s));
        let later = self.placed.split_off(self.placed.partition_point(|it| it.toa_s <= time_s));
        for Placed { record, mut capture, .. } in std::mem::replace(&mut self.placed, later) {
            match record {
                Ok(mut record) => {
                    self.confirm(&mut record);
                    let burst = record.burst.as_ref();
                    record.clipped = burst.is_some_and(|burst| self.clipping.spoils(burst));
                    if let Some(capture) = &mut capture {
                        capture.outcome = Ok(record.clone());
                    }
                    self.summary.records += 1;
                    self.events.push(Event::Record(record.into()));
                }
                Err((rejection, mut unread)) => {
                    unread.clipped = self.clipping.spoils(&unread.burst);
                    capture.iter_mut().for_each(|capture| capture.unread = Some(unread.clone()));
                    rejection.inspect(|&it| *self.summary.rejected.entry(it).or_default() += 1);
                    self.events.push(Event::Unread(unread.into()));
                }
            }
            if let Some(capture) = capture {
                self.events.push(Event::Capture(capture.into()));
            }
        }
    }
}

/// The same frequencies in order, with those joined that are no further apart than two channels.
fn joined(ranges_hz: impl Iterator<Item = Range<f64>>) -> Vec<Range<f64>> {
    const CHANNEL_HZ: f64 = 3e3;
    let mut ranges_hz: Vec<_> = ranges_hz.collect();
    ranges_hz.sort_by(|a, b| a.start.total_cmp(&b.start));
    ranges_hz.dedup_by(|next, last| {
        let is_joined = next.start <= last.end + CHANNEL_HZ;
        last.end = if is_joined { last.end.max(next.end) } else { last.end };
        is_joined
    });
    ranges_hz
}
