//! The signals in the channel: which there are, which are homers, and which are another's echo.

use std::ops::Range;

use lut406_dsp::Span;
use lut406_record::homer::Sweep;

use crate::channel::{Demodulator, Power};
use crate::survey::{HUMP_HZ, LINE_HZ, Peak};
use crate::sweep;
use crate::tones::{self, Sound};

/// A town has many lines. The weakest beyond this many are left out.
const MOST_SIGNALS: usize = 48;

/// So many are examined at a time, those that have waited longest first. This bounds the work.
const EXAMINED: usize = 5;

/// A homer outlasts a beam's null, and a building. Other signals go when the spectrum loses them.
const HOMER_MEMORY_S: f64 = 60.0;

/// A homer whose sweep is missed this often in a row has become a bare carrier.
const MOST_MISSES: u32 = 20;

/// Beside a carrier of 30 dB-Hz, a sweep is missed only while the window is short.
const CLEAR_HZ: f32 = 1000.0;
const MOST_CLEAR_MISSES: u32 = 5;

/// Beside a carrier of 35 dB-Hz, a homer's sweep stands out by 40 deviations even in the shortest
/// window. A faint one there has been fitted to what some other modulation left.
const STRONG_HZ: f32 = 3000.0;
const STRONG_DEVIATIONS: f32 = 18.0;

/// A line with this share of a hump is steady enough to be examined by itself.
const LINE_SHARE: f32 = 0.25;

/// A homer's own sidebands are strong this far out, and then fall with the square of the distance.
const SIDEBANDS_HZ: f64 = 4000.0;

/// The share of a keyed carrier's power that lies within the narrow channel, and within the wide one.
const NARROW_SHARE: f64 = 0.88;
const WIDE_SHARE: f64 = 0.9;

/// A carrier that is on for a quarter of the time has a quarter of the power.
const MOST_OVER_CARRIER: f32 = 4.0;

/// The weight of what was known of a sweep, against a new fit.
const STEADINESS: f64 = 0.7;

/// A level must be this many deviations over the noise to be reported.
const LEAST_DEVIATIONS: f64 = 5.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Shape {
    Line,
    Hump,
    /// The whole stream is one receiver's sound.
    Sound,
}

#[derive(Clone, Debug)]
pub struct Signal {
    shape: Shape,
    pub peak: Peak,
    /// The power of a line that stands in a hump, and is not counted as the hump's.
    line_power: f32,
    seen_s: f64,
    examined_s: Option<f64>,
    pub sweep: Option<Sweep>,
    /// When one of its sweeps began, if the last examination found one.
    sweep_start_s: Option<f64>,
    /// How many examinations in a row have found none.
    pub misses: u32,
    /// The power that the narrow channel holds, over that of the carrier.
    over_carrier: Option<f32>,
    /// The sum of the measurements in this interval, and their number.
    measured: (Power, f64),
}

impl Signal {
    fn new(shape: Shape, peak: Peak, seen_s: f64) -> Self {
        Self {
            shape,
            peak,
            line_power: 0.0,
            seen_s,
            examined_s: None,
            sweep: None,
            sweep_start_s: None,
            misses: 0,
            over_carrier: None,
            measured: Default::default(),
        }
    }

    /// Whether its sidebands could make up `other`.
    fn covers(&self, other: &Self) -> bool {
        let apart_hz = (self.peak.offset_hz - other.peak.offset_hz).abs();
        let share =
            if apart_hz < SIDEBANDS_HZ { 1.0 } else { (SIDEBANDS_HZ / 2.0 / apart_hz).powi(2) };
        let whole = self.peak.power
            * if other.shape == Shape::Hump && self.shape == Shape::Line {
                2.0 * MOST_OVER_CARRIER
            } else {
                1.0
            };
        other.peak.power < whole * share as f32
    }

    /// No two beacons keep step. A tuner's image does, and so does what an overload makes.
    fn keeps_step_with(&self, other: &Self) -> bool {
        let (Some(ours), Some(theirs)) = (self.sweep, other.sweep) else { return false };
        let starts_s = self.sweep_start_s.zip(other.sweep_start_s);
        let cycles = starts_s.map(|(a, b)| (a - b) * ours.rate_hz);
        ours.upward == theirs.upward
            && (ours.rate_hz - theirs.rate_hz).abs() < 0.02
            && (ours.high_hz - theirs.high_hz).abs() + (ours.low_hz - theirs.low_hz).abs() < 200.0
            && cycles.is_some_and(|it| (it - it.round()).abs() < 0.06)
    }

    fn examine(
        &mut self,
        demodulator: &Demodulator,
        band: Span<'_>,
        times_s: &Range<f64>,
        noise: f32,
    ) {
        let offset_hz = self.peak.offset_hz;
        let recognise = |samples: &[_], sound| sweep::recognise(&tones::frames(samples, sound));
        let fit = match self.shape {
            Shape::Line => {
                let it = demodulator.coherent(band, offset_hz, times_s, noise);
                self.over_carrier = Some(it.over_carrier);
                let fit = recognise(&it.sound, Sound::Coherent);
                let is_strong = self.peak.power > STRONG_HZ * noise;
                fit.filter(|fit| it.has_carrier_throughout(fit.sweep.rate_hz))
                    .filter(|fit| !is_strong || fit.deviations > STRONG_DEVIATIONS)
            }
            Shape::Hump => {
                recognise(&demodulator.square_law(band, offset_hz, times_s), Sound::Plain)
            }
            Shape::Sound => recognise(&demodulator.plain(band, times_s), Sound::Plain),
        };
        self.examined_s = Some(times_s.end);
        self.sweep_start_s = fit.map(|fit| times_s.start + tones::first_s() + fit.start_s);
        self.misses = if fit.is_some() { 0 } else { self.misses + 1 };
        // Only a carrier shows that it is still the same signal.
        let is_clear = self.seen_s == times_s.end && self.peak.power > CLEAR_HZ * noise;
        let most_misses = if is_clear { MOST_CLEAR_MISSES } else { MOST_MISSES };
        let is_remembered = self.shape == Shape::Line && self.misses < most_misses;
        self.sweep = match (fit, self.sweep) {
            (Some(fit), Some(before)) => Some(steadied(before, fit.sweep)),
            (fit, before) => fit.map(|fit| fit.sweep).or(before.filter(|_| is_remembered)),
        };
    }

    fn measure(
        &mut self,
        demodulator: &Demodulator,
        band: Span<'_>,
        times_s: &Range<f64>,
        noise: f32,
    ) {
        let offset_hz = self.peak.offset_hz;
        let power = match self.shape {
            Shape::Line => demodulator.carrier_power(band, offset_hz, times_s, noise),
            Shape::Hump => demodulator.wide_power(band, offset_hz, times_s, noise),
            Shape::Sound => return,
        };
        if self.shape == Shape::Line && self.examined_s.is_none() {
            let ratio = demodulator.coherent(band, offset_hz, times_s, noise).over_carrier;
            self.over_carrier = Some(self.over_carrier.map_or(ratio, |it| it.midpoint(ratio)));
        }
        let (sum, count) = &mut self.measured;
        (sum.excess, sum.variance) =
            (sum.excess + power.excess - f64::from(self.line_power), sum.variance + power.variance);
        *count += 1.0;
    }

    /// Its mean power in this interval, if that stands out of the noise.
    pub fn power(&self) -> Option<f64> {
        let (Power { excess, variance }, count) = self.measured;
        let whole = match self.over_carrier.map(|it| f64::from(it.min(MOST_OVER_CARRIER))) {
            // The harmonics beyond the channel are in proportion to the sidebands within it.
            Some(ratio) => ratio + (ratio - 1.0).min(1.0) * ratio * (NARROW_SHARE.recip() - 1.0),
            None => WIDE_SHARE.recip(),
        };
        (excess > LEAST_DEVIATIONS * variance.sqrt()).then(|| whole * excess / count)
    }
}

/// The ends of a sweep are in few frames, so they are a mean over the last examinations.
fn steadied(before: Sweep, mut now: Sweep) -> Sweep {
    if before.upward == now.upward && (before.rate_hz - now.rate_hz).abs() < 0.1 {
        now.low_hz += STEADINESS * (before.low_hz - now.low_hz);
        now.high_hz += STEADINESS * (before.high_hz - now.high_hz);
    }
    now
}

pub struct Signals {
    /// The strongest first.
    all: Vec<Signal>,
}

impl Signals {
    pub fn of_iq() -> Self {
        Self { all: Vec::new() }
    }

    pub fn of_sound() -> Self {
        Self { all: vec![Signal::new(Shape::Sound, Peak { offset_hz: 0.0, power: 0.0 }, 0.0)] }
    }

    /// Follows the spectrum's lines and humps, each of which come strongest first.
    pub fn follow(&mut self, lines: Vec<Peak>, humps: Vec<Peak>, now_s: f64) {
        let kinds = [(Shape::Line, lines, 2.0 * LINE_HZ), (Shape::Hump, humps, SIDEBANDS_HZ / 2.0)];
        for (shape, peaks, reach_hz) in kinds {
            for peak in peaks.into_iter().take(MOST_SIGNALS) {
                let is_it = |known: &&mut Signal| {
                    known.shape == shape && (known.peak.offset_hz - peak.offset_hz).abs() < reach_hz
                };
                match self.all.iter_mut().find(is_it) {
                    Some(known) if known.seen_s == now_s => {}
                    Some(known) => (known.peak, known.seen_s) = (peak, now_s),
                    None => self.all.push(Signal::new(shape, peak, now_s)),
                }
            }
        }
        // A spur beside a homer makes a hump whose square has the homer's sweep, mirrored. The hump
        // must not have the spur's power, or it would outrank the homer that explains it.
        let lines =
            Vec::from_iter(self.all.iter().filter(|it| it.shape == Shape::Line).map(|it| it.peak));
        for hump in self.all.iter_mut().filter(|it| it.shape == Shape::Hump && it.seen_s == now_s) {
            let inside =
                lines.iter().filter(|it| (it.offset_hz - hump.peak.offset_hz).abs() < HUMP_HZ);
            hump.line_power =
                inside.map(|it| it.power).filter(|&it| it > LINE_SHARE * hump.peak.power).sum();
            hump.peak.power = (hump.peak.power - hump.line_power).max(0.0);
        }
        self.all.retain(|it| now_s - it.seen_s <= it.sweep.map_or(1.0, |_| HOMER_MEMORY_S));
        self.all.sort_by(|a, b| b.peak.power.total_cmp(&a.peak.power));
        let mut numbers = 0..;
        self.all.retain(|it| numbers.next() < Some(MOST_SIGNALS) || it.sweep.is_some());
    }

    /// The stream's clock starts again from zero, `elapsed_s` after it last did.
    pub fn restart(&mut self, elapsed_s: f64) {
        for signal in &mut self.all {
            signal.seen_s -= elapsed_s;
            signal.examined_s.iter_mut().for_each(|it| *it -= elapsed_s);
            (signal.sweep_start_s, signal.measured) = Default::default();
        }
    }

    /// Looks for sweeps. A hump has its turn after the lines, since a homer's line explains it.
    pub fn examine(
        &mut self,
        demodulator: &Demodulator,
        band: Span<'_>,
        times_s: &Range<f64>,
        noise: f32,
    ) {
        for is_hump in [false, true] {
            let is_due =
                |it: &Signal| (it.shape == Shape::Hump) == is_hump && !self.is_explained(it);
            let mut due = Vec::from_iter((0..self.all.len()).filter(|&at| is_due(&self.all[at])));
            let waited = |at: usize| self.all[at].examined_s.unwrap_or(f64::MIN);
            // The strongest always has a turn, as it is the one that explains the others.
            due.get_mut(1..).unwrap_or_default().sort_by(|&a, &b| waited(a).total_cmp(&waited(b)));
            for at in due.into_iter().take(if is_hump { 2 } else { EXAMINED }) {
                self.all[at].examine(demodulator, band, times_s, noise);
            }
        }
        for at in 0..self.all.len() {
            let (stronger, signal) = (&self.all[..at], &self.all[at]);
            let is_copy = stronger.iter().any(|it| it.keeps_step_with(signal));
            if is_copy || self.is_explained(signal) {
                self.all[at].sweep = None;
            }
        }
    }

    fn is_explained(&self, signal: &Signal) -> bool {
        let explains = |it: &Signal| {
            (it.sweep.is_some() && it.shape == Shape::Line || it.shape == Shape::Hump)
                && it.covers(signal)
        };
        signal.shape == Shape::Hump && self.all.iter().any(explains)
    }

    /// Every homer, and the carriers that are not in the sidebands of something stronger.
    fn is_reported(&self, signal: &Signal) -> bool {
        let hides =
            |it: &Signal| (it.shape == Shape::Line || it.sweep.is_some()) && it.covers(signal);
        signal.sweep.is_some() || signal.shape == Shape::Line && !self.all.iter().any(hides)
    }

    pub fn measure(
        &mut self,
        demodulator: &Demodulator,
        band: Span<'_>,
        times_s: &Range<f64>,
        noise: f32,
    ) {
        for at in 0..self.all.len() {
            if self.is_reported(&self.all[at]) {
                self.all[at].measure(demodulator, band, times_s, noise);
            }
        }
    }

    /// The strongest homer, or else the strongest carrier.
    pub fn foremost(&self) -> Option<&Signal> {
        let homer = self.all.iter().find(|it| it.sweep.is_some());
        homer.or_else(|| self.all.iter().find(|it| it.shape == Shape::Line))
    }

    /// Those to report for the interval that has ended.
    pub fn close_interval(&mut self) -> Vec<Signal> {
        let is_there = |it: &&Signal| it.shape == Shape::Sound || it.power().is_some();
        let reported = self.all.iter().filter(|it| self.is_reported(it)).filter(is_there);
        let reported = reported.cloned().collect();
        self.all.iter_mut().for_each(|it| it.measured = Default::default());
        reported
    }
}
