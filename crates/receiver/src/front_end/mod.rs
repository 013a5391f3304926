//! Cuts the stream into steps of clean baseband.

mod blanker;
mod downconverter;
mod outputs;
pub(crate) mod plan;
mod steps;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use jiff::{SignedDuration, Timestamp};
use lut406_dsp::Complex32;
use lut406_source::{Samples, StreamInfo};

use self::plan::Plan;
use self::steps::Stepper;
use crate::status::meter::Clipping;
use crate::{Config, Error};

/// A gap up to this long is filled with silence, since a burst may survive it.
const LONGEST_FILLED_GAP_S: f64 = 0.25;

/// What the front end hands on.
pub(crate) enum Feed {
    /// An unbroken segment of the stream begins.
    Begin(Plan, Origin),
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
    /// Only the last step of a segment is shorter than the others.
    pub samples: Vec<Complex32>,
    /// Frames of the whole stream so far.
    pub frames: u64,
    /// The segment's origin, whose time a live source keeps correcting.
    pub origin: Origin,
    pub clipping: Clipping,
    /// The front end's time on the whole stream so far.
    pub work: Duration,
}

pub(crate) struct FrontEnd {
    config: Config,
    plan: Plan,
    origin: Origin,
    /// Frames since the origin, since the last restart, and in all.
    frames_since: u64,
    frames_since_restart: u64,
    frames: u64,
    stepper: Option<Stepper>,
    clipping: Clipping,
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
            plan: Plan::new(info, config)?,
            origin: Origin { elapsed_s: 0.0, time: info.start_time },
            frames_since: 0,
            frames_since_restart: 0,
            frames: 0,
            stepper: None,
            clipping: Clipping::default(),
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
        self.plan = Plan::new(info, &self.config)?;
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
        if self.stepper.as_ref().is_none_or(|stepper| stepper.format != block.format()) {
            self.end_segment();
            self.feed.push_back(Feed::Begin(self.plan.clone(), self.origin));
        }
        let begin = || Stepper::new(&self.plan, block.format(), self.config.swap_iq);
        self.stepper.get_or_insert_with(begin).push(block);
        self.clipping.inspect(block, self.plan.clips_above);
        self.count(block.frames() as u64);
        self.cut_steps();
        self.work += began.elapsed();
    }

    /// `dropped` says that the receiver itself had no room for the frames.
    pub fn skip(&mut self, frames: u64, dropped: bool) {
        let lost_s = self.seconds(frames);
        self.feed.push_back(Feed::Gap { lost_s, dropped });
        self.count(frames);
        match &mut self.stepper {
            Some(stepper) if lost_s <= LONGEST_FILLED_GAP_S => {
                stepper.push_silence(frames as usize)
            }
            _ => self.end_segment(),
        }
        self.cut_steps();
    }

    /// Lets out all that has been pushed.
    pub fn end_segment(&mut self) {
        if let Some(stepper) = &mut self.stepper {
            stepper.end();
            self.cut_steps();
            self.feed.push_back(Feed::End);
            self.stepper = None;
        }
        let frames = std::mem::take(&mut self.frames_since);
        let length_s = self.seconds(frames);
        let (elapsed_s, time) = (self.origin.elapsed_s + length_s, self.origin.time_at(length_s));
        self.origin = Origin { elapsed_s, time };
    }

    fn cut_steps(&mut self) {
        while let Some(stepper) = &mut self.stepper
            && let Some(samples) = stepper.next_step(|| self.spares.pop().unwrap_or_default())
        {
            let (origin, clipping) = (self.origin, std::mem::take(&mut self.clipping));
            self.feed.push_back(Feed::Step(Step {
                samples,
                frames: self.frames,
                origin,
                clipping,
                work: self.work,
            }));
        }
    }

    fn count(&mut self, frames: u64) {
        for count in [&mut self.frames_since, &mut self.frames_since_restart, &mut self.frames] {
            *count = count.saturating_add(frames);
        }
    }

    fn seconds(&self, frames: u64) -> f64 {
        frames as f64 / (self.plan.rate_hz * self.plan.factor as f64)
    }
}
