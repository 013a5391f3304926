//! Cuts a stream into steps and intervals, and runs the stages on each.

use jiff::Timestamp;
use lut406_record::homer::{Kind, Reading};
use lut406_samples::{Samples, StreamInfo};

use crate::aerials::Aerials;
use crate::baseband::Baseband;
use crate::channel::{Demodulator, REACH_S};
use crate::signals::{Signal, Signals};
use crate::survey::Survey;
use crate::{Error, Settings};

/// Signals are found and measured in steps of up to this.
const STEP_S: f64 = 0.1;

/// Sweeps are looked for this often, in the last so many seconds. A longer window would hear
/// further, but a real beacon's sweep does not keep time for ever.
const EXAMINE_EVERY_S: f64 = 1.0;
const WINDOW_S: f64 = 6.0;

/// The slowest homer makes its first four sweeps in this time.
const LEAST_WINDOW_S: f64 = 2.0;

/// What was heard in one interval.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Interval {
    /// Its start, from the first sample.
    pub time_s: f64,
    /// The same in UTC, if the stream has a clock.
    pub time: Option<Timestamp>,
    /// Its length.
    pub duration_s: f64,
    /// One for each signal: the homers first, and then by strength.
    pub readings: Vec<Reading>,
    /// The density of the noise. Sound has none.
    pub noise_dbfs_per_hz: Option<f64>,
    /// If it was asked for, what an AM receiver would make of the first signal or else of the channel,
    /// at [`SOUND_RATE_HZ`](crate::SOUND_RATE_HZ) and within ±1.
    pub sound: Vec<f32>,
}

/// Finds every homer in a stream of IQ, or the one in the sound of an AM receiver.
pub struct Detector {
    settings: Settings,
    info: StreamInfo,
    band: Baseband,
    aerials: Option<Aerials>,
    survey: Survey,
    demodulator: Demodulator,
    signals: Signals,
    /// Where the last restart lies in the whole stream. Other times here are from that restart.
    origin_s: f64,
    steps: u64,
    examined_s: f64,
    sound: Vec<f32>,
}

impl Detector {
    /// For a stream that starts now.
    pub fn new(info: &StreamInfo, settings: &Settings) -> Result<Self, Error> {
        settings.check()?;
        let band = Baseband::new(info, settings)?;
        let is_iq = info.kind == lut406_samples::Kind::Iq;
        Ok(Self {
            settings: settings.clone(),
            info: info.clone(),
            survey: Survey::new(band.rate_hz, &band.search_hz),
            demodulator: Demodulator::new(band.rate_hz),
            signals: if is_iq { Signals::of_iq() } else { Signals::of_sound() },
            band,
            aerials: Aerials::new(info, settings)?,
            origin_s: 0.0,
            steps: 0,
            examined_s: 0.0,
            sound: Vec::new(),
        })
    }

    /// Goes on after a gap, a retune or a change of gain, with the next sample at `time_s`. The
    /// homers that have been recognised are known again at once. The start time in `info` is that
    /// of the next sample.
    pub fn restart(&mut self, info: &StreamInfo, time_s: f64) -> Result<(), Error> {
        let mut next = Self { origin_s: time_s, ..Self::new(info, &self.settings)? };
        if info.kind == self.info.kind && self.is_iq() {
            std::mem::swap(&mut next.signals, &mut self.signals);
            next.signals.restart(time_s - self.origin_s);
        }
        *self = next;
        Ok(())
    }

    /// Takes the next samples, and gives the intervals that they complete. Those end up to 35 ms
    /// before the last sample.
    pub fn push(&mut self, samples: &Samples) -> Vec<Interval> {
        match &mut self.aerials {
            Some(aerials) => aerials.push(&mut self.band, samples),
            None => self.band.push(samples),
        }
        self.run_to(self.band.end_s() - REACH_S)
    }

    /// Gives the interval that ends with the stream, if one does.
    pub fn finish(mut self) -> Vec<Interval> {
        self.run_to(self.band.end_s() + REACH_S)
    }

    fn is_iq(&self) -> bool {
        self.info.kind == lut406_samples::Kind::Iq
    }

    fn run_to(&mut self, end_s: f64) -> Vec<Interval> {
        let steps = (self.settings.interval_s / STEP_S - 1e-9).ceil();
        let (step_s, mut intervals) = (self.settings.interval_s / steps, Vec::new());
        while (self.steps + 1) as f64 * step_s <= end_s {
            self.step(self.steps as f64 * step_s, (self.steps + 1) as f64 * step_s);
            self.steps += 1;
            if self.steps.is_multiple_of(steps as u64) {
                intervals.push(self.close_interval((self.steps as f64 - steps) * step_s));
            }
        }
        intervals
    }

    fn step(&mut self, start_s: f64, end_s: f64) {
        let (band, step_s) = (self.band.span(), start_s..end_s);
        if self.is_iq() {
            self.survey.advance(band, end_s + REACH_S);
            self.signals.follow(self.survey.lines(), self.survey.humps(), end_s);
        }
        let is_due = end_s + STEP_S / 2.0 >= LEAST_WINDOW_S.max(self.examined_s + EXAMINE_EVERY_S);
        if is_due {
            let window_s = (end_s - WINDOW_S).max(0.0)..end_s;
            self.signals.examine(&self.demodulator, band, &window_s, self.survey.noise);
            self.examined_s = end_s;
        }
        self.signals.measure(&self.demodulator, band, &step_s, self.survey.noise);
        if self.settings.sound && self.is_iq() {
            let offset_hz = self.signals.foremost().map_or(0.0, |it| it.peak.offset_hz);
            self.sound.extend(self.demodulator.sound(band, offset_hz, &step_s));
        }
        if is_due {
            self.band.forget_before(end_s - WINDOW_S);
            self.aerials.iter_mut().for_each(|it| it.forget_before(end_s - WINDOW_S));
        }
    }

    fn close_interval(&mut self, start_s: f64) -> Interval {
        let rounded =
            |value: f64, digits: i32| (value * 10f64.powi(digits)).round() / 10f64.powi(digits);
        let decibels =
            |ratio: f64| Some(rounded(10.0 * ratio.log10(), 1)).filter(|it| it.is_finite());
        let (time_s, noise) = (rounded(self.origin_s + start_s, 6), f64::from(self.survey.noise));
        let time = self.info.time_at((start_s * self.info.rate_hz).round() as u64);
        let signals = self.signals.close_interval();
        let reading = |signal: Signal| {
            let mut reading = Reading::default();
            reading.time_s = time_s;
            reading.time = time;
            reading.kind = signal.sweep.map_or(Kind::Carrier, |_| Kind::Swept);
            reading.frequency_hz =
                self.band.center_hz.map(|hz| (hz + signal.peak.offset_hz).round());
            reading.cn0_dbhz = signal.power().and_then(|power| decibels(power / noise));
            reading.level_dbfs = signal.power().and_then(decibels);
            reading.remembered = signal.sweep.is_some() && signal.misses > 0;
            reading.direction =
                self.aerials.as_ref().filter(|_| signal.sweep.is_some()).and_then(|it| {
                    it.direction(
                        self.band.span(),
                        signal.peak.offset_hz,
                        start_s + self.settings.interval_s,
                    )
                });
            reading.sweep = signal.sweep.map(|mut it| {
                (it.low_hz, it.high_hz) = (it.low_hz.round(), it.high_hz.round());
                it.rate_hz = rounded(it.rate_hz, 3);
                it
            });
            reading
        };
        let mut readings = Vec::from_iter(signals.into_iter().map(reading));
        let rank = |it: &Reading| (it.sweep.is_some(), it.level_dbfs);
        readings.sort_by(|a, b| rank(b).partial_cmp(&rank(a)).unwrap_or(std::cmp::Ordering::Equal));
        let sound = std::mem::take(&mut self.sound);
        let duration_s = self.settings.interval_s;
        Interval { time_s, time, duration_s, readings, noise_dbfs_per_hz: decibels(noise), sound }
    }
}
