//! Finds the clock of the half-bits, and reads them.
//!
//! The square of a matched filter's output has a line at their rate, whatever the data. Which two
//! make a bit is left to the sync patterns.

use std::f64::consts::TAU;
use std::ops::Range;

use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex64, Integral, Oscillator, Span};

use super::format::BIT_RATE_HZ;

const HALF_BIT_RATE_HZ: f64 = 2.0 * BIT_RATE_HZ;

/// The clock's tolerance is not known, so it is looked for 0.5 % each way, in steps that move the
/// ends of a block by a thirtieth of a half-bit at most.
const REACH_STEPS: i32 = 48;
const STEP_HZ: f64 = 0.5;

/// Samples over which the line stands still.
const RUN: usize = 64;

#[derive(Clone, Copy, Debug)]
pub(crate) struct HalfBit {
    /// The time of its middle.
    pub time_s: f64,
    pub value: f32,
}

#[derive(Default)]
pub(crate) struct SymbolClock {
    /// The time of the last half-bit read.
    last_s: Option<f64>,
}

impl SymbolClock {
    /// The half-bits of `times_s`, from samples whose carrier is real.
    pub fn read(&mut self, narrow: Span<'_>, times_s: Range<f64>) -> Vec<HalfBit> {
        let (integral, half) =
            (Integral::new(narrow.samples), narrow.rate_hz / HALF_BIT_RATE_HZ / 2.0);
        let matched = |index: f64| integral.between(index - half, index + half).im;
        let squares: Vec<_> =
            (0..narrow.samples.len()).map(|n| matched(n as f64).powi(2)).collect();
        let (rate_hz, peak_s) = line(&squares, narrow.rate_hz);

        let (first_s, period_s) = (narrow.time_of(narrow.first), rate_hz.recip());
        let joins = |last_s: &f64| times_s.start - last_s < 2.0 * period_s;
        let from_s = self.last_s.filter(joins).map_or(times_s.start, |it| it + period_s / 2.0);
        let first = ((from_s - first_s - peak_s) * rate_hz).ceil() as i64;
        let half_bit = |number: i64| {
            let since_s = peak_s + number as f64 * period_s;
            HalfBit { time_s: first_s + since_s, value: matched(since_s * narrow.rate_hz) as f32 }
        };
        let read: Vec<_> =
            (first..).map(half_bit).take_while(|it| it.time_s < times_s.end).collect();
        self.last_s = read.last().map(|half_bit| half_bit.time_s);
        read
    }
}

/// The frequency of the line in `squares`, and the time of one of its peaks.
fn line(squares: &[f64], rate_hz: f64) -> (f64, f64) {
    let level = mean(squares.iter().copied());
    let tone = Oscillator { cycles_per_sample: -HALF_BIT_RATE_HZ / rate_hz };
    let turns: [_; RUN] = std::array::from_fn(|n| tone.at(n as i64));
    let run = |(first, squares): (i64, &[f64])| {
        let terms = squares.iter().zip(&turns).map(|(square, turn)| (square - level) * turn);
        terms.sum::<Complex64>() * tone.at(first)
    };
    let runs: Vec<_> = (0..).step_by(RUN).zip(squares.chunks_exact(RUN)).map(run).collect();
    let at = |step: i32| {
        let offset_hz = f64::from(step) * STEP_HZ;
        let half_turn = Complex64::cis(-TAU * offset_hz * RUN as f64 / rate_hz / 2.0);
        let sum = runs.iter().rfold(Complex64::ZERO, |sum, run| sum * half_turn * half_turn + run);
        (HALF_BIT_RATE_HZ + offset_hz, sum * half_turn)
    };
    let stronger =
        |a: (f64, Complex64), b: (f64, Complex64)| if b.1.norm() > a.1.norm() { b } else { a };
    let (line_hz, sum) = (-REACH_STEPS..=REACH_STEPS).map(at).fold(at(0), stronger);
    (line_hz, -sum.arg() / TAU / line_hz)
}
