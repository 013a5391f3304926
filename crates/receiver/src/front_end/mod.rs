//! Cuts the stream into steps of clean baseband.

mod blanker;
mod downconverter;
mod downlinks;
mod lane;
mod outputs;
pub(crate) mod plan;
mod steps;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use jiff::{SignedDuration, Timestamp};
use lut406_dsp::Complex32;
use lut406_source::{SampleFormat, Samples, StreamInfo};

use self::lane::Lane;
pub(crate) use self::lane::Relayed;
use self::plan::Plan;
use crate::status::clipping::{self, Probe};
use crate::{Config, Error};

/// A gap up to this long is filled with silence, since a burst may survive it.
const LONGEST_FILLED_GAP_S: f64 = 0.25;

/// What the front end hands on.
pub(crate) enum Feed {
    /// An unbroken segment of the stream begins, with a plan for each of its bands.
    Begin(Vec<Plan>, Origin),
    Step(Step),
    End,
    Gap {
        lost_s: f64,
        dropped: bool,
    },
    Notice(String),
}

/// Where a segment begins in the whole stream.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    pub elapsed_s: f64,
    pub time: Option<Timestamp>,
}

impl Origin {
    /// The UTC time `after_s` into the segment.
    pub fn time_at(&self, after_s: f64) -> Option<Timestamp> {
        self.time?.checked_add(SignedDuration::try_from_secs_f64(after_s).ok()?).ok()
    }
}

pub(crate) struct Step {
    /// The index of its band's plan.
    pub lane: usize,
    pub relayed: Option<Relayed>,
    /// Only the last step of a segment is shorter than the others.
    pub samples: Vec<Complex32>,
    /// Frames of the whole stream so far.
    pub frames: u64,
    /// The segment's origin, whose time a live source keeps correcting.
    pub origin: Origin,
    /// Those made since the last step of the first lane.
    pub probes: Vec<Probe>,
    /// The front end's time on the whole stream so far.
    pub work: Duration,
}

pub(crate) struct FrontEnd {
    config: Config,
    plans: Vec<Plan>,
    origin: Origin,
    /// Frames since the origin, since the last restart, and in all.
    frames_since: u64,
    frames_since_restart: u64,
    frames: u64,
    /// One for each plan, or none between segments.
    lanes: Vec<Lane>,
    /// That of every block of the segment; audio has none.
    format: Option<SampleFormat>,
    probes: Vec<Probe>,
    work: Duration,
    /// What is ready to be taken.
    feed: VecDeque<Feed>,
    /// Buffers of steps that have been used.
    spares: Vec<Vec<Complex32>>,
}

impl FrontEnd {
    pub fn new(info: &StreamInfo, config: &Config) -> Result<Self, Error> {
        Ok(Self {
            config: config.clone(),
            plans: Plan::all(info, config)?,
            origin: Origin { elapsed_s: 0.0, time: info.start_time },
            frames_since: 0,
            frames_since_restart: 0,
            frames: 0,
            lanes: Vec::new(),
            format: None,
            probes: Vec::new(),
            work: Duration::ZERO,
            feed: VecDeque::new(),
            spares: Vec::new(),
        })
    }

    /// The next thing for the back end.
    pub fn take(&mut self) -> Option<Feed> {
        self.feed.pop_front()
    }

    /// Takes back the buffer of a step, to be filled again.
    pub fn recycle(&mut self, samples: Vec<Complex32>) {
        self.spares.push(samples);
    }

    /// The length of all segments that have ended.
    pub fn elapsed_s(&self) -> f64 {
        self.origin.elapsed_s
    }

    /// Goes on with a stream that is described anew.
    pub fn restart(&mut self, info: &StreamInfo) -> Result<(), Error> {
        self.end_segment();
        self.plans = Plan::all(info, &self.config)?;
        self.origin.time = info.start_time;
        self.frames_since_restart = 0;
        Ok(())
    }

    /// Takes the start time that a live source has corrected.
    pub fn restamp(&mut self, info: &StreamInfo) {
        let now = Origin { time: info.time_at(self.frames_since_restart), ..self.origin };
        self.origin.time = now.time_at(-self.seconds(self.frames_since));
    }

    /// Passes on what the source has to say, in its place in the stream.
    pub fn notice(&mut self, notice: String) {
        self.feed.push_back(Feed::Notice(notice));
    }

    pub fn push(&mut self, block: &Samples) {
        let began = Instant::now();
        if self.lanes.is_empty() || self.format != block.format() {
            self.end_segment();
            self.feed.push_back(Feed::Begin(self.plans.clone(), self.origin));
            let lane = |plan| Lane::new(plan, block.format(), self.config.swap_iq);
            (self.lanes, self.format) = (self.plans.iter().map(lane).collect(), block.format());
        }
        self.lanes.iter_mut().for_each(|lane| lane.stepper.push(block));
        let (place, rate_hz) =
            ((self.origin.elapsed_s, self.frames_since), self.seconds(1).recip());
        self.probes.extend(clipping::probes(block, place, rate_hz, self.plans[0].clips_above));
        self.count(block.frames() as u64);
        self.cut_steps();
        self.work += began.elapsed();
    }

    /// `dropped` says that the receiver itself had no room for the frames.
    pub fn skip(&mut self, frames: u64, dropped: bool) {
        let lost_s = self.seconds(frames);
        self.feed.push_back(Feed::Gap { lost_s, dropped });
        self.count(frames);
        if self.lanes.is_empty() || lost_s > LONGEST_FILLED_GAP_S {
            self.end_segment();
        }
        self.lanes.iter_mut().for_each(|lane| lane.stepper.push_silence(frames as usize));
        self.cut_steps();
    }

    /// Lets out all that has been pushed.
    pub fn end_segment(&mut self) {
        if !self.lanes.is_empty() {
            self.lanes.iter_mut().for_each(|lane| lane.stepper.end());
            self.cut_steps();
            self.feed.push_back(Feed::End);
            self.lanes.clear();
        }
        let frames = std::mem::take(&mut self.frames_since);
        let length_s = self.seconds(frames);
        let (elapsed_s, time) = (self.origin.elapsed_s + length_s, self.origin.time_at(length_s));
        self.origin = Origin { elapsed_s, time };
    }

    fn cut_steps(&mut self) {
        for (index, lane) in self.lanes.iter_mut().enumerate() {
            while let Some((samples, relayed)) = lane.next_step(&mut self.spares) {
                self.feed.push_back(Feed::Step(Step {
                    lane: index,
                    relayed,
                    samples,
                    frames: self.frames,
                    origin: self.origin,
                    probes: if index == 0 { std::mem::take(&mut self.probes) } else { Vec::new() },
                    work: self.work,
                }));
            }
        }
    }

    fn count(&mut self, frames: u64) {
        for count in [&mut self.frames_since, &mut self.frames_since_restart, &mut self.frames] {
            *count = count.saturating_add(frames);
        }
    }

    fn seconds(&self, frames: u64) -> f64 {
        frames as f64 / (self.plans[0].rate_hz * self.plans[0].factor as f64)
    }
}
