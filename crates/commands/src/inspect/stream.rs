//! Takes a stream through the receiver and the energy detector, and pairs what the two find.

use std::collections::VecDeque;

use lut406_conformance::{Gate, Inspector, Obstacle, Report, Setup, Specimen};
use lut406_core::{Event, Pipeline};
use lut406_dsp::latency::DEADLINE_S;
use lut406_receiver::{Config, Error};
use lut406_record::Record;
use lut406_source::{Kind, Samples, StreamInfo};

use super::{BAND_HZ, CLIPPED};

/// Only a satellite's downlink is above this.
const DOWNLINKS_HZ: f64 = 1e9;

/// By this long after a burst began, the receiver and the energy detector have both had their say.
const COMPLETE_S: f64 = DEADLINE_S + 1.0;

/// A record may begin this long before the block that the energy detector first found loud.
const EARLY_S: f64 = 0.06;

pub struct Stream {
    pipeline: Pipeline,
    config: Config,
    info: StreamInfo,
    inspector: Inspector,
    /// The energy detector since the last break in the samples.
    detector: Option<Gate>,
    pub position_s: f64,
    /// What the receiver has to say, for the caller to take.
    pub notices: Vec<String>,
    specimens: VecDeque<Specimen>,
    records: VecDeque<Record>,
}

impl Stream {
    pub fn new(info: &StreamInfo, config: &Config, setup: Setup) -> anyhow::Result<Self> {
        Ok(Self {
            pipeline: Pipeline::new(info, config.into()).map_err(Error::from)?,
            config: config.clone(),
            info: info.clone(),
            inspector: Inspector::new(setup),
            detector: None,
            position_s: 0.0,
            notices: Vec::new(),
            specimens: VecDeque::new(),
            records: VecDeque::new(),
        })
    }

    pub fn push(&mut self, samples: &Samples) -> Vec<Report> {
        if self.blindness() == Obstacle::Weak {
            let mut iq = samples.to_complex();
            iq.iter_mut().filter(|_| self.config.swap_iq).for_each(|it| *it = it.conj());
            let is_clipped = samples.clipped_share(0..iq.len(), self.info.clips_above) > CLIPPED;
            let mut detector = self.detector.take().unwrap_or_else(|| self.new_detector());
            self.specimens.extend(detector.push(&iq, is_clipped));
            self.detector = Some(detector);
        }
        self.position_s += samples.frames() as f64 / self.rate_hz();
        let events = self.pipeline.push(samples);
        self.pair(events)
    }

    pub fn skip(&mut self, frames: u64) -> Vec<Report> {
        self.close_detector();
        self.position_s += frames as f64 / self.rate_hz();
        let events = self.pipeline.skip(frames);
        self.pair(events)
    }

    pub fn restart(&mut self, info: &StreamInfo) -> anyhow::Result<Vec<Report>> {
        self.close_detector();
        let events = self.pipeline.restart(info).map_err(Error::from)?;
        let reports = self.pair(events);
        self.info = info.clone();
        Ok(reports)
    }

    pub fn finish(&mut self) -> anyhow::Result<Vec<Report>> {
        let info = self.info.clone();
        self.position_s = f64::INFINITY;
        self.restart(&info)
    }

    fn rate_hz(&self) -> f64 {
        self.info.rate_hz * (1.0 + self.config.ppm * 1e-6)
    }

    /// Why a burst that the energy detector did not find has no measurements.
    fn blindness(&self) -> Obstacle {
        match self.info {
            StreamInfo { kind: Kind::Audio, .. } => Obstacle::Audio,
            StreamInfo { center_hz: Some(DOWNLINKS_HZ..), .. } => Obstacle::Relayed,
            _ => Obstacle::Weak,
        }
    }

    fn new_detector(&self) -> Gate {
        let clock = 1.0 + self.config.ppm * 1e-6;
        let center_hz = self.info.center_hz.filter(|hz| hz.is_normal()).map(|hz| hz * clock);
        let band_hz = self.config.band_hz.unwrap_or(BAND_HZ);
        let offset_hz = band_hz - center_hz.unwrap_or(0.0);
        let is_near = offset_hz.abs() < self.rate_hz() / 2.0 + 50e3;
        // A converter's own oscillator is not known, so only a direct frequency is judged.
        let center_hz = center_hz.filter(|_| is_near && band_hz == BAND_HZ);
        Gate::new(self.rate_hz(), center_hz, if is_near { offset_hz } else { 0.0 })
            .starting_at(self.position_s)
    }

    fn close_detector(&mut self) {
        self.specimens.extend(self.detector.take().and_then(Gate::finish));
    }

    /// The reports of all that nothing more can be added to, in order.
    fn pair(&mut self, events: Vec<Event>) -> Vec<Report> {
        for event in events {
            match event {
                Event::Record(record) if !record.is_stored() => self.records.push_back(*record),
                Event::Notice(notice) => self.notices.push(lut406_wording::notice(&notice)),
                _ => {}
            }
        }
        let toa_s = |record: &Record| record.burst.as_ref().map_or(0.0, |burst| burst.toa_s);
        let mut reports = Vec::new();
        loop {
            let extent_s = self.specimens.front().map(Specimen::extent_s);
            let next_s = extent_s.as_ref().map_or(f64::INFINITY, |it| it.start - EARLY_S);
            let is_alone = |it: &mut Record| toa_s(it) < next_s.min(self.position_s - COMPLETE_S);
            if let Some(record) = self.records.pop_front_if(is_alone) {
                reports.push(self.inspector.inspect_record(&record, self.blindness()));
            } else if let Some(extent_s) =
                extent_s.filter(|it| it.end + COMPLETE_S < self.position_s)
                && let Some(specimen) = self.specimens.pop_front()
            {
                let during = self.records.iter().take_while(|it| toa_s(it) < extent_s.end).count();
                let records = &self.records.make_contiguous()[..during];
                if let Some(report) = self.inspector.inspect(&specimen, records) {
                    self.records.drain(..during);
                    reports.push(report);
                }
            } else {
                return reports;
            }
        }
    }
}
