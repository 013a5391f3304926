//! Reads a source into a homer's detector.

use lut406_core::homer::{Detector, Interval, Settings};
use lut406_source::{Event, Gain, Radio, Samples, Source, StreamInfo, Tuning};

use super::gain::GainControl;

/// What one read has brought.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// Those that it completed. Their levels are as they would be at the first gain.
    pub intervals: Vec<Interval>,
    /// Something that the user should know.
    pub notice: Option<String>,
    /// Whether samples came.
    pub has_samples: bool,
    /// Whether they clip, so that the levels are too low.
    pub clips: bool,
    /// How far the gain is under the first.
    pub gain_cut_db: f64,
    /// Whether there are no more.
    pub has_ended: bool,
}

/// Keeps a detector in step with its stream, through gaps, retunes and changes of gain.
pub struct Follower {
    detector: Option<Detector>,
    block: Samples,
    /// Seconds of the stream so far, and frames since it last restarted.
    time_s: f64,
    frames: u64,
    gain: GainControl,
}

impl Follower {
    /// For a stream that is about to be read.
    pub fn new(info: &StreamInfo, settings: &Settings) -> Result<Self, super::Error> {
        Ok(Self {
            detector: Some(Detector::new(info, settings)?),
            block: Samples::default(),
            time_s: 0.0,
            frames: 0,
            gain: GainControl::default(),
        })
    }

    /// Reads once.
    pub fn read(&mut self, source: &mut dyn Source) -> Result<Progress, lut406_source::Error> {
        let mut progress = Progress { gain_cut_db: self.gain.cut_db(), ..Progress::default() };
        let event = source.read(&mut self.block)?;
        let (info, Some(detector)) = (source.info(), &mut self.detector) else {
            return Ok(Progress { has_ended: true, ..progress });
        };
        match event {
            Event::Samples => {
                (progress.intervals, progress.has_samples) = (detector.push(&self.block), true);
                progress.clips = self.gain.hear(&self.block, info);
                self.count((self.block.frames() / info.channels) as u64, info);
            }
            Event::Gap { frames } => {
                self.count(frames, info);
                progress.notice = self.restart(info);
            }
            Event::Restart => {
                self.frames = 0;
                progress.notice = self.restart(info);
            }
            Event::Notice(notice) => progress.notice = Some(notice),
            Event::Idle => {}
            Event::End => {
                progress.intervals = self.detector.take().map(Detector::finish).unwrap_or_default();
                progress.has_ended = true;
            }
        }
        self.finish(&mut progress, info);
        Ok(progress)
    }

    /// The same, and a radio that can be retuned has its gain stepped so that the homer does not
    /// clip. `tuning` is the radio's, and is kept up to date.
    pub fn read_radio(
        &mut self,
        radio: &mut Radio,
        tuning: &mut Tuning,
    ) -> Result<Progress, lut406_source::Error> {
        let mut progress = self.read(radio)?;
        if let Some(db) = radio.gain_db().and_then(|db| self.gain.wanted_db(db)) {
            let mut next = tuning.clone();
            next.gain = Some(Gain::Db(db));
            match radio.retune(&next) {
                Ok(()) => *tuning = next,
                Err(why) => progress.notice = Some(format!("the gain cannot be changed: {why}")),
            }
            self.gain.changed(radio.gain_db().unwrap_or(db));
        }
        Ok(progress)
    }

    /// Lets time pass while the radio is elsewhere, so that what was heard before grows old.
    pub(super) fn wait(&mut self, seconds: f64) {
        self.time_s += seconds;
    }

    fn count(&mut self, frames: u64, info: &StreamInfo) {
        self.frames = self.frames.saturating_add(frames);
        self.time_s += frames as f64 / info.rate_hz;
    }

    /// A recording may go on at a frequency that has no homer. It ends there, with the reason.
    fn restart(&mut self, info: &StreamInfo) -> Option<String> {
        let why = self.detector.as_mut()?.restart(info, self.time_s).err()?;
        self.detector = None;
        Some(format!("the search for a homer ends: {why}"))
    }

    /// A live source keeps correcting its start time, so each reading is dated afresh.
    fn finish(&self, progress: &mut Progress, info: &StreamInfo) {
        let restart_s = self.time_s - self.frames as f64 / info.rate_hz;
        for interval in &mut progress.intervals {
            let frames = ((interval.time_s - restart_s) * info.rate_hz).round();
            interval.time = info.time_at(frames as u64);
            interval.noise_dbfs_per_hz.iter_mut().for_each(|db| *db += progress.gain_cut_db);
            for reading in &mut interval.readings {
                reading.time = interval.time;
                let as_at_first = |db: f64| ((db + progress.gain_cut_db) * 10.0).round() / 10.0;
                reading.level_dbfs = reading.level_dbfs.map(as_at_first);
            }
        }
    }
}
