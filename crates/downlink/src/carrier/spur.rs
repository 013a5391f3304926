//! Steady tones that are not the carrier, and their removal.

use std::f64::consts::TAU;

use lut406_dsp::{Complex32, Complex64, Oscillator, Span, SpanMut, vector, widen, window};

use super::search::{Line, SAME_LINE_HZ};

/// A tone is summed in pieces of this length, through which it stands still if it is within 100 Hz.
const PIECE_S: f64 = 2.5e-3;

/// Few enough samples for the first-level cache.
const MOST_SAMPLES: usize = 2048;

/// A spur is looked for this far from where it was: a bin of the search for lines.
const REACH_HZ: f64 = 60.0;

/// A carrier further off than this leaks less than 1 % of its amplitude into a spur's.
const CLEAR_HZ: f64 = 120.0;

/// Each search has so many steps on either side, and the next spans one of them. An error of
/// 0.02 Hz leaves a spur 40 dB down.
const STEPS: i32 = 40;

/// The bound on the work for one block.
const MOST_SPURS: usize = 12;

/// A sideband is no more than this times as strong as its mirror image, even in noise.
const MIRROR_RATIO: f32 = 4.0;

/// The spurs that are known.
#[derive(Default)]
pub(crate) struct Spurs(Vec<Spur>);

impl Spurs {
    /// Takes them out of a block that has those `lines`, and a carrier within `error_hz` of
    /// `carrier_hz`. One that has gone is forgotten, unless the carrier may hide it.
    pub fn remove(
        &mut self,
        span: &mut SpanMut<'_>,
        lines: &[Line],
        carrier_hz: f64,
        error_hz: f64,
    ) {
        self.0.retain(|spur| {
            spur.is_at(carrier_hz) || lines.iter().any(|line| spur.is_at(line.frequency_hz))
        });
        for spur in &mut self.0 {
            spur.remove(span, (spur.frequency_hz - carrier_hz).abs() - error_hz);
        }
    }

    /// Adds one, in the place of any that is there or, if there are too many, of the oldest.
    pub fn add(&mut self, spur: Spur) {
        self.forget(spur.frequency_hz);
        self.0.drain(..self.0.len().saturating_sub(MOST_SPURS - 1));
        self.0.push(spur);
    }

    pub fn forget(&mut self, hz: f64) {
        self.0.retain(|spur| !spur.is_at(hz));
    }

    pub fn has(&self, hz: f64) -> bool {
        self.0.iter().any(|spur| spur.is_at(hz))
    }

    /// A line that lasts is a spur, unless it has a mirror image about the carrier, as a sideband has.
    /// The carrier is its own mirror image.
    pub fn learn(&mut self, lines: &[Line], carrier_hz: f64) {
        for line in lines.iter().filter(|line| line.is_lasting()) {
            let mirrors = |other: &Line| {
                ((other.frequency_hz + line.frequency_hz) / 2.0 - carrier_hz).abs() < SAME_LINE_HZ
                    && MIRROR_RATIO * other.power > line.power
            };
            let is_new = !self.has(line.frequency_hz) && self.0.len() < MOST_SPURS;
            if is_new && !lines.iter().any(mirrors) {
                self.0.push(Spur::new(line.frequency_hz));
            }
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Spur {
    frequency_hz: f64,
    /// As it was while the carrier was clear of it.
    amplitude: f32,
}

impl Spur {
    pub fn new(frequency_hz: f64) -> Self {
        Self { frequency_hz, amplitude: f32::INFINITY }
    }

    fn is_at(&self, hz: f64) -> bool {
        (hz - self.frequency_hz).abs() < SAME_LINE_HZ
    }

    /// Measures the spur and takes it out, with only 4 Hz around it. The carrier is at least
    /// `apart_hz` away. While it is near, the spur keeps its frequency and does not grow, or it would
    /// take the carrier's place.
    pub fn remove(&mut self, span: &mut SpanMut<'_>, apart_hz: f64) {
        let reach_hz = REACH_HZ.min(apart_hz / 4.0);
        if reach_hz * span.samples.len() as f64 > span.rate_hz {
            self.frequency_hz += strongest_offset_hz(span.as_span(), self.frequency_hz, reach_hz);
        }
        let sums = sums(span.as_span(), self.frequency_hz);
        let level = sums.iter().sum::<Complex32>() / span.samples.len() as f32;
        if apart_hz > CLEAR_HZ {
            self.amplitude = level.norm();
        }
        let level = level * (self.amplitude / level.norm()).min(1.0);
        let (len, rate_hz) = (piece_len(span.rate_hz), span.rate_hz);
        for (first, piece) in (span.first..).step_by(len).zip(span.samples.chunks_mut(len)) {
            let tone = tone(self.frequency_hz / rate_hz, first, level, piece.len());
            vector::subtract_where_recorded(piece, &tone);
        }
    }
}

/// How far from `hz` the strongest tone within `reach_hz` is.
fn strongest_offset_hz(span: Span<'_>, hz: f64, reach_hz: f64) -> f64 {
    let (sums, piece_s) = (sums(span, hz), piece_len(span.rate_hz) as f64 / span.rate_hz);
    let weighed =
        sums.iter().zip(window::hann(sums.len())).map(|(sum, weight)| widen(sum * weight));
    let weighed: Vec<_> = weighed.collect();
    let power = |offset_hz: f64| {
        let turn = Complex64::cis(-TAU * offset_hz * piece_s);
        weighed.iter().rfold(Complex64::ZERO, |total, sum| total * turn + sum).norm_sqr()
    };
    let best_near = |middle_hz: f64, step_hz: f64| {
        let tried = (-STEPS..=STEPS).map(|step| middle_hz + f64::from(step) * step_hz);
        let best = tried.map(|hz| (power(hz), hz)).max_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or(middle_hz, |(_, hz)| hz)
    };
    let step_hz = reach_hz / f64::from(STEPS);
    best_near(best_near(0.0, step_hz), step_hz / f64::from(STEPS))
}

/// The correlation of each piece with a tone at `hz`.
fn sums(span: Span<'_>, hz: f64) -> Vec<Complex32> {
    let len = piece_len(span.rate_hz);
    let sum = |(first, piece): (i64, &[Complex32])| {
        vector::correlation(piece, &tone(hz / span.rate_hz, first, Complex32::ONE, piece.len()))
    };
    (span.first..).step_by(len).zip(span.samples.chunks(len)).map(sum).collect()
}

fn piece_len(rate_hz: f64) -> usize {
    ((PIECE_S * rate_hz) as usize).clamp(1, MOST_SAMPLES)
}

fn tone(cycles_per_sample: f64, first: i64, level: Complex32, len: usize) -> Vec<Complex32> {
    let mut tone = vec![level; len];
    Oscillator { cycles_per_sample }.mix(first, &mut tone);
    tone
}
