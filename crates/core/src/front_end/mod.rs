//! Cuts the stream into steps of clean baseband.

mod blanker;
mod downconverter;
mod lane;
mod outputs;
mod steps;

use std::collections::VecDeque;

use lut406_dsp::Complex32;
use lut406_samples::{SampleFormat, Samples, StreamInfo};

use self::lane::Lane;
pub(crate) use self::lane::Relayed;
use crate::clipping::{self, Probe};
use crate::error::Error;
use crate::origin::Origin;
use crate::plan::{self, Plan};
use crate::settings::Settings;

/// A gap up to this long is filled with silence, since a burst may survive it.
const LONGEST_FILLED_GAP_S: f64 = 0.25;

/// What the front end hands on.
#[doc(hidden)]
pub enum Feed {
    /// An unbroken segment of the stream begins, with a plan for each of its bands.
    Begin(Vec<Plan>, Origin),
    Step(Step),
    End,
    Gap {
        lost_s: f64,
        dropped: bool,
    },
}

pub struct Step {
    /// The index of its band's plan.
    pub(crate) lane: usize,
    pub(crate) relayed: Option<Box<Relayed>>,
    /// Only the last step of a segment is shorter than the others.
    pub samples: Vec<Complex32>,
    /// The same of an array's further aerials.
    pub(crate) others: Vec<Vec<Complex32>>,
    /// Frames of the whole stream so far.
    pub frames: u64,
    /// The segment's origin, whose time a live source keeps correcting.
    pub origin: Origin,
    /// Those made since the last step of the first lane.
    pub(crate) probes: Vec<Probe>,
}

/// The half of a pipeline that makes baseband.
#[doc(hidden)]
pub struct FrontEnd {
    settings: Settings,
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
    /// A buffer for one aerial's part of a block.
    channel: Samples,
    /// What is ready to be taken.
    feed: VecDeque<Feed>,
    /// Buffers of steps that have been used.
    spares: Vec<Vec<Complex32>>,
}

impl FrontEnd {
    pub fn new(info: &StreamInfo, settings: &Settings) -> Result<Self, Error> {
        settings.check()?;
        Ok(Self {
            settings: settings.clone(),
            plans: plan::all(info, settings)?,
            origin: Origin { elapsed_s: 0.0, time: info.start_time },
            frames_since: 0,
            frames_since_restart: 0,
            frames: 0,
            lanes: Vec::new(),
            format: None,
            probes: Vec::new(),
            channel: Samples::default(),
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
        self.plans = plan::all(info, &self.settings)?;
        self.origin.time = info.start_time;
        self.frames_since_restart = 0;
        Ok(())
    }

    /// Takes the start time that a live source has corrected.
    pub fn restamp(&mut self, info: &StreamInfo) {
        let now = Origin { time: info.time_at(self.frames_since_restart), ..self.origin };
        self.origin.time = now.time_at(-self.seconds(self.frames_since));
    }

    pub fn push(&mut self, block: &Samples) {
        if self.lanes.is_empty() || self.format != block.format() {
            self.end_segment();
            self.feed.push_back(Feed::Begin(self.plans.clone(), self.origin));
            let lane = |plan| Lane::new(plan, block.format(), self.settings.swap_iq);
            (self.lanes, self.format) = (self.plans.iter().map(lane).collect(), block.format());
        }
        self.lanes.iter_mut().for_each(|lane| lane.push(block, &mut self.channel));
        // An array's radios share a gain, so the last aerial stands for all.
        let block = if self.plans[0].channels > 1 { &self.channel } else { block };
        let (place, rate_hz) =
            ((self.origin.elapsed_s, self.frames_since), self.seconds(1).recip());
        self.probes.extend(clipping::probes(block, place, rate_hz, self.plans[0].clips_above));
        self.count(block.frames() as u64);
        self.cut_steps();
    }

    /// `dropped` says that the receiver itself had no room for the frames.
    pub fn skip(&mut self, frames: u64, dropped: bool) {
        let lost_s = self.seconds(frames);
        self.feed.push_back(Feed::Gap { lost_s, dropped });
        self.count(frames);
        if self.lanes.is_empty() || lost_s > LONGEST_FILLED_GAP_S {
            self.end_segment();
        }
        self.lanes
            .iter_mut()
            .flat_map(Lane::steppers)
            .for_each(|it| it.push_silence(frames as usize));
        self.cut_steps();
    }

    /// Lets out all that has been pushed.
    pub fn end_segment(&mut self) {
        if !self.lanes.is_empty() {
            self.lanes.iter_mut().flat_map(Lane::steppers).for_each(|it| it.end());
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
                    relayed: relayed.map(Box::new),
                    samples,
                    others: lane.others_steps(),
                    frames: self.frames,
                    origin: self.origin,
                    probes: if index == 0 { std::mem::take(&mut self.probes) } else { Vec::new() },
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
