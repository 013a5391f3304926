//! Runs the receiver on a radio for a while, and keeps what a diagnosis needs.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Poll;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use lut406_dsp::statistics::median;
use lut406_receiver::{Config, Event, Receiver, Status, Summary};
use lut406_record::{Record, UnreadKind};
use lut406_source::{self as source, Error, Radio, Samples, Source, StreamInfo};
use lut406_station::{Cause, Deafness, Health, Watchdog};

use super::evidence::{CAPTURE_BYTES, Evidence};
use crate::output::say;
use crate::session::{Pace, Stop, TICK};
use crate::station;

#[derive(Default)]
pub struct Trial {
    /// Each status, oldest first.
    pub statuses: Vec<Status>,
    pub summary: Summary,
    pub noise_levels_db: Vec<f32>,
    /// Each cause that the watchdog found.
    pub deafness: Vec<Deafness>,
    /// What is wrong with the sample rate, if it is too high.
    pub off_rate: Option<String>,
    pub flow: Flow,
    pub records: Vec<Record>,
    /// How many bursts of beacons gave no record.
    pub unread: u64,
    pub notices: Vec<String>,
}

/// How the samples came.
#[derive(Default)]
pub struct Flow {
    /// Whether they stopped for a while, or for good.
    pub has_stalled: bool,
    /// The time that went missing in pieces too small to count as gaps.
    pub slip_s: f64,
    /// The share of each block that is at full scale.
    clipped_shares: Vec<f64>,
    /// The first of them, up to any gap, if they are to be saved.
    pub capture: Option<(StreamInfo, Vec<Samples>)>,
}

impl Trial {
    pub fn run(
        radio: Radio,
        mut config: Config,
        duration: Duration,
        stop: &Stop,
        evidence: Option<&Evidence>,
    ) -> anyhow::Result<Self> {
        config.captures = evidence.is_some();
        let (mut pace, began) = (Pace::new(radio.info().rate_hz), Instant::now());
        let tap = Tap::new(radio, if evidence.is_some() { CAPTURE_BYTES } else { 0 });
        let flow = Arc::clone(&tap.flow);
        let mut receiver = Receiver::start(Box::new(tap), config)?;
        let (mut trial, mut watchdog) = (Self::default(), Watchdog::default());
        loop {
            match receiver.next_within(TICK) {
                Poll::Ready(None) => break,
                Poll::Ready(Some(Event::Status(status))) => {
                    trial.off_rate = pace.fault(began.elapsed().as_secs_f64(), status.position_s);
                    trial.judge(status, &mut watchdog);
                }
                Poll::Ready(Some(event)) => trial.note(event, evidence),
                Poll::Pending => {}
            }
            if began.elapsed() > duration || stop.is_due() {
                receiver.stop_handle().stop();
            }
        }
        trial.summary = receiver.finish()?;
        trial.flow = std::mem::take(&mut lock(&flow));
        if let Some((evidence, (info, blocks))) = evidence.zip(trial.flow.capture.take()) {
            evidence.save_capture(&info, &blocks);
        }
        Ok(trial)
    }

    fn judge(&mut self, status: Status, watchdog: &mut Watchdog) {
        let mut health = Health::default();
        health.live = true;
        station::update(&mut health, &status);
        watchdog.judge(&mut health);
        self.noise_levels_db.extend(health.noise_db());
        for deafness in health.deafness {
            if self.deaf_by(deafness.cause).is_none() {
                self.deafness.push(deafness);
            }
        }
        self.statuses.push(status);
    }

    fn note(&mut self, event: Event, evidence: Option<&Evidence>) {
        match event {
            Event::Record(record) => {
                // Someone in distress must not wait for the report.
                say(&format!("Heard: {}", super::diagnosis::burst(&record)));
                self.records.push(*record);
            }
            Event::Unread(unread) => {
                self.unread += u64::from(unread.unread.kind == UnreadKind::Beacon)
            }
            Event::Notice(notice) if !self.notices.contains(&notice) => self.notices.push(notice),
            Event::Capture(capture) => evidence.into_iter().for_each(|it| it.save_burst(&capture)),
            _ => {}
        }
    }

    /// The usual level, which a burst does not move. Samples that are all the same have none.
    pub fn noise_db(&self) -> Option<f32> {
        median(self.noise_levels_db.iter().copied())
    }

    pub fn deaf_by(&self, cause: Cause) -> Option<&str> {
        self.deafness.iter().find(|it| it.cause == cause).map(|it| &*it.text)
    }

    /// The usual share, which a near beacon's bursts do not move.
    pub fn clipping(&self) -> f64 {
        median(self.flow.clipped_shares.iter().copied()).unwrap_or(0.0)
    }
}

fn lock(flow: &Mutex<Flow>) -> MutexGuard<'_, Flow> {
    flow.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Watches the samples on their way from the radio to the receiver.
struct Tap {
    radio: Radio,
    flow: Arc<Mutex<Flow>>,
    /// How much more the capture takes.
    room_bytes: usize,
    /// A radio allows for samples that never came by moving its stream's start from this.
    earliest_start: Option<Timestamp>,
}

impl Tap {
    fn new(radio: Radio, room_bytes: usize) -> Self {
        Self { radio, flow: Arc::default(), room_bytes, earliest_start: None }
    }
}

impl Source for Tap {
    fn info(&self) -> &StreamInfo {
        self.radio.info()
    }

    fn read(&mut self, samples: &mut Samples) -> Result<source::Event, Error> {
        let event = self.radio.read(samples)?;
        let (mut flow, info) = (lock(&self.flow), self.radio.info());
        match event {
            source::Event::Samples => {
                if let Some(start) = info.start_time.filter(|_| !flow.has_stalled) {
                    // A file in a pipe keeps to no clock.
                    let earlier = self.earliest_start.filter(|_| info.live);
                    let earliest = earlier.map_or(start, |it| it.min(start));
                    self.earliest_start = Some(earliest);
                    flow.slip_s = start.duration_since(earliest).as_secs_f64();
                }
                flow.clipped_shares
                    .push(samples.clipped_share(0..samples.frames(), info.clips_above));
                let left = self.room_bytes.checked_sub(samples.bytes(0..samples.frames()).len());
                if left.is_some() {
                    let (_, blocks) = flow.capture.get_or_insert_with(|| (info.clone(), vec![]));
                    blocks.push(samples.clone());
                }
                self.room_bytes = left.unwrap_or(0);
            }
            source::Event::Gap { .. } | source::Event::Restart => {
                flow.has_stalled |= event == source::Event::Restart;
                self.room_bytes = if flow.capture.is_some() { 0 } else { self.room_bytes };
            }
            _ => {}
        }
        Ok(event)
    }
}
