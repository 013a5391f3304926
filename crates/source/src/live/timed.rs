//! Gives a live stream its UTC times, and finds the length of its gaps.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use jiff::{SignedDuration, Timestamp};

use super::clock::{StreamClock, Verdict};
use super::reading::UNKNOWN_GAP;
use super::retune::{Retune, Setting};
use crate::{Error, Event, Hertz, Samples, Source, StreamInfo, Tuning};

const MAX_HELD_BYTES: usize = 64 << 20;
/// Smaller corrections are not worth making the times of one burst disagree.
const LEAST_CORRECTION: SignedDuration = SignedDuration::from_millis(1);
/// After this long without samples, the bursts before the pause must not wait for more.
const PAUSE_S: f64 = 1.2;
const SLIP_NOTICE_PERIOD: Duration = Duration::from_secs(60);

pub(super) struct Timed {
    inner: Box<dyn Retune>,
    info: StreamInfo,
    epoch: Instant,
    clock: StreamClock,
    /// When samples last came, unless the pause since then has been announced.
    heard_s: Option<f64>,
    /// The clock's count of frames at the last restart.
    restart_frame: u64,
    /// Blocks that wait for the clock's verdict.
    held: Vec<Samples>,
    held_bytes: usize,
    /// What has been settled, to be returned before anything more is read.
    ready: VecDeque<(Event, Samples)>,
    next_slip_notice: Instant,
}

impl Timed {
    pub fn new(inner: Box<dyn Retune>) -> Self {
        let (info, epoch) = (starting_now(inner.info()), Instant::now());
        Self {
            clock: StreamClock::new(info.rate_hz),
            inner,
            info,
            epoch,
            heard_s: None,
            restart_frame: 0,
            held: Vec::new(),
            held_bytes: 0,
            ready: VecDeque::new(),
            next_slip_notice: epoch,
        }
    }

    pub fn retune(&mut self, tuning: &Tuning) -> Result<Setting, Error> {
        let setting = self.inner.retune(tuning)?;
        self.held.clear();
        (self.held_bytes, self.heard_s) = (0, None);
        self.ready.retain(|(event, _)| matches!(event, Event::Notice(_)));
        self.queue(Event::Restart);
        Ok(setting)
    }

    fn now_s(&self) -> f64 {
        self.epoch.elapsed().as_secs_f64()
    }

    /// Passes a block on, or holds it. `samples` is none when the read gave nothing.
    fn time(&mut self, asked_s: f64, samples: Option<&mut Samples>) -> Event {
        let (now_s, frames) = (self.now_s(), samples.as_ref().map_or(0, |block| block.frames()));
        let verdict = self.clock.read(now_s, now_s - asked_s, (frames / self.info.channels) as u64);
        self.heard_s = samples.is_some().then_some(now_s).or(self.heard_s);
        self.follow_clock();
        if verdict == Verdict::Pass && self.held.is_empty() && samples.is_some() {
            return Event::Samples;
        }
        if self.held.is_empty() && self.heard_s.take_if(|at_s| now_s - *at_s > PAUSE_S).is_some() {
            self.restart_frame = self.clock.frames();
            self.follow_clock();
            return Event::Restart;
        }
        if let Some(samples) = samples {
            self.held_bytes += samples.bytes(0..frames).len();
            self.held.push(std::mem::take(samples));
        }
        match verdict {
            Verdict::Hold if self.held_bytes < MAX_HELD_BYTES => {}
            Verdict::Hold => self.release_now(),
            _ => self.release(verdict),
        }
        Event::Idle
    }

    fn release(&mut self, verdict: Verdict) {
        if let Verdict::Lost(frames) = verdict {
            self.queue(Event::Gap { frames });
        }
        self.ready.extend(self.held.drain(..).map(|block| (Event::Samples, block)));
        self.held_bytes = 0;
    }

    fn release_now(&mut self) {
        if !self.held.is_empty() {
            let verdict = self.clock.give_up(self.now_s());
            self.release(verdict);
        }
    }

    fn queue(&mut self, event: Event) {
        self.ready.push_back((event, Samples::default()));
    }

    /// Goes by the present UTC time, so that a clock set after booting puts later records right.
    fn follow_clock(&mut self) {
        self.info.live = self.clock.is_paced();
        let Some(start_s) = self.clock.time_of(self.restart_frame) else { return };
        let age = SignedDuration::from_secs_f64(self.now_s() - start_s);
        let Ok(start) = Timestamp::now().checked_sub(age) else { return };
        if self.info.start_time.is_none_or(|old| old.duration_since(start).abs() > LEAST_CORRECTION)
        {
            self.info.start_time = Some(start);
        }
        if Instant::now() >= self.next_slip_notice {
            self.report_slip();
        }
    }

    fn report_slip(&mut self) {
        let slip_s = self.clock.take_slip_s();
        if slip_s > 0.0 {
            self.next_slip_notice = Instant::now() + SLIP_NOTICE_PERIOD;
            self.queue(Event::Notice(format!(
                "{slip_s:.1} s of samples never came: the sender is dropping some, or its rate is \
                 below {:#}",
                Hertz(self.info.rate_hz)
            )));
        }
    }
}

fn starting_now(info: &StreamInfo) -> StreamInfo {
    let mut info = info.clone().with_start_time(Timestamp::now());
    (info.frames, info.live) = (None, true);
    info
}

impl Source for Timed {
    fn info(&self) -> &StreamInfo {
        &self.info
    }

    fn read(&mut self, samples: &mut Samples) -> Result<Event, Error> {
        if let Some((event, block)) = self.ready.pop_front() {
            match event {
                Event::Samples => *samples = block,
                Event::Restart => {
                    self.info = starting_now(self.inner.info());
                    (self.clock, self.restart_frame) = (StreamClock::new(self.info.rate_hz), 0);
                }
                _ => {}
            }
            return Ok(event);
        }
        let asked_s = self.now_s();
        match self.inner.read(samples)? {
            Event::Samples => return Ok(self.time(asked_s, Some(samples))),
            Event::Idle => return Ok(self.time(asked_s, None)),
            notice @ Event::Notice(_) => return Ok(notice),
            UNKNOWN_GAP => {
                self.release_now();
                self.clock.lose();
            }
            event => {
                self.release_now();
                if let Event::Gap { frames } = event {
                    self.clock.skip(frames);
                }
                self.queue(event);
            }
        }
        Ok(Event::Idle)
    }
}
