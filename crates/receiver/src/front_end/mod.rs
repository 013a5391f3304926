//! The thread that cuts the stream into steps of clean baseband.

mod blanker;
mod downconverter;
pub(crate) mod plan;
mod steps;

use crossbeam_channel::{Receiver, Sender};
use jiff::{SignedDuration, Timestamp};
use lut406_dsp::Complex32;
use lut406_source::{Samples, StreamInfo};

use self::plan::Plan;
use self::steps::Stepper;
use crate::input::reader::{Intake, Item};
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
    feed: Sender<Feed>,
    spares: Receiver<Vec<Complex32>>,
    back_end_is_gone: bool,
}

impl FrontEnd {
    pub fn new(
        info: &StreamInfo,
        config: &Config,
        feed: Sender<Feed>,
        spares: Receiver<Vec<Complex32>>,
    ) -> Result<Self, Error> {
        Ok(Self {
            config: config.clone(),
            plan: Plan::new(info, config)?,
            origin: Origin { elapsed_s: 0.0, time: info.start_time },
            frames_since: 0,
            frames_since_restart: 0,
            frames: 0,
            stepper: None,
            clipping: Clipping::default(),
            feed,
            spares,
            back_end_is_gone: false,
        })
    }

    /// Runs until the stream ends, and gives its length in seconds.
    pub fn run(mut self, mut intake: Intake) -> Result<f64, Error> {
        let outcome = self.consume(&mut intake);
        self.end_segment();
        outcome.map(|()| self.origin.elapsed_s)
    }

    fn consume(&mut self, intake: &mut Intake) -> Result<(), Error> {
        while !self.back_end_is_gone
            && let Some(item) = intake.next()
        {
            match item {
                Item::Block(block) => {
                    self.push(&block);
                    intake.recycle(block);
                }
                Item::Gap { frames, dropped } => self.skip(frames, dropped),
                Item::Restart(info) => {
                    self.end_segment();
                    self.plan = Plan::new(&info, &self.config)?;
                    self.origin.time = info.start_time;
                    self.frames_since_restart = 0;
                }
                Item::Restamp(info) => {
                    let now =
                        Origin { time: info.time_at(self.frames_since_restart), ..self.origin };
                    self.origin.time = now.time_at(-self.seconds(self.frames_since));
                }
                Item::Notice(notice) => self.send(Feed::Notice(notice)),
                Item::Failed(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    fn push(&mut self, block: &Samples) {
        if self.stepper.as_ref().is_none_or(|stepper| stepper.format != block.format()) {
            self.end_segment();
            self.send(Feed::Begin(self.plan.clone(), self.origin));
        }
        let begin = || Stepper::new(&self.plan, block.format(), self.config.swap_iq);
        self.stepper.get_or_insert_with(begin).push(block);
        self.clipping.inspect(block);
        self.count(block.frames() as u64);
        self.send_steps();
    }

    fn skip(&mut self, frames: u64, dropped: bool) {
        let lost_s = self.seconds(frames);
        self.send(Feed::Gap { lost_s, dropped });
        self.count(frames);
        match &mut self.stepper {
            Some(stepper) if lost_s <= LONGEST_FILLED_GAP_S => {
                stepper.push_silence(frames as usize)
            }
            _ => self.end_segment(),
        }
        self.send_steps();
    }

    fn end_segment(&mut self) {
        if let Some(stepper) = &mut self.stepper {
            stepper.end();
            self.send_steps();
            self.send(Feed::End);
            self.stepper = None;
        }
        let frames = std::mem::take(&mut self.frames_since);
        let length_s = self.seconds(frames);
        let (elapsed_s, time) = (self.origin.elapsed_s + length_s, self.origin.time_at(length_s));
        self.origin = Origin { elapsed_s, time };
    }

    fn send_steps(&mut self) {
        while let Some(stepper) = &mut self.stepper
            && let Some(samples) = stepper.next_step(|| self.spares.try_recv().unwrap_or_default())
        {
            let (origin, clipping) = (self.origin, std::mem::take(&mut self.clipping));
            self.send(Feed::Step(Step { samples, frames: self.frames, origin, clipping }));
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

    fn send(&mut self, feed: Feed) {
        self.back_end_is_gone |= self.feed.send(feed).is_err();
    }
}
