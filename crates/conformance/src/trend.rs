//! The slow change of a burst's power that a moving reflection makes.
//!
//! A second path beats with the first, so the power is a constant and a sinusoid. If the beat is
//! slow, that is any parabola, which also holds a transmitter's sag.

use std::f64::consts::TAU;
use std::ops::Range;

use lut406_dsp::LeastSquares;
use lut406_dsp::statistics::mean;

/// The beats that are tried: up to that of a reflector at 3 m/s.
const STEP_HZ: f64 = 0.1;
const STEPS: u32 = 80;
const FINER: u32 = 20;

/// Noise alone gains this much χ² from the best of them once in 10⁴ bursts.
const LEAST_GAIN: f64 = 28.0;

/// A fit that leaves more than this share of the power, beyond noise, is no such beat.
const MOST_LEFT: f64 = 0.01;

/// A transmitter's power creeps or sags. One that goes both ways by this factor is a path's.
const SWING: f64 = 1.1;

pub(crate) struct Trend {
    beat_hz: f64,
    /// For a mean of 1.
    terms: [f64; 3],
    fit: LeastSquares<3>,
    variance: f64,
    times_s: Range<f64>,
}

impl Trend {
    /// `levels` are times and powers, whose noise has that `variance` as a share of their mean.
    pub fn fit(levels: &[[f64; 2]], variance: f64) -> Option<Self> {
        (levels.len() >= 12).then_some(())?;
        let usual = mean(levels.iter().map(|it| it[1]));
        let times_s = levels[0][0]..levels[levels.len() - 1][0];
        let left = |at: &dyn Fn(f64) -> f64| {
            mean(levels.iter().map(|&[time_s, level]| (level / usual - at(time_s)).powi(2)))
        };
        let with = |beat_hz: f64| {
            let mut fit = LeastSquares::default();
            levels.iter().for_each(|it| fit.add(terms(beat_hz, it[0]), it[1] / usual, 1.0));
            let terms = fit.clone().solve()?;
            let trend = Self { beat_hz, terms, fit, variance, times_s: times_s.clone() };
            Some((left(&|time_s| trend.at(time_s)), trend))
        };
        let best = |beats_hz: &mut dyn Iterator<Item = f64>| {
            beats_hz.filter_map(with).min_by(|a, b| a.0.total_cmp(&b.0))
        };
        let from_hz = best(&mut (2..=STEPS).map(|n| f64::from(n) * STEP_HZ))?.1.beat_hz - STEP_HZ;
        let finer_hz = |n| from_hz + f64::from(n) / f64::from(FINER) * STEP_HZ;
        let (squares, trend) = best(&mut (0..=2 * FINER).map(finer_hz))?;
        let gain = (left(&|_| 1.0) - squares) * levels.len() as f64 / variance.max(squares);
        // The variance is that at one end, where the level may be twice the mean.
        let fits = squares < 3.0 * variance + MOST_LEFT.powi(2);
        let is_power = trend.levels().all(|level| level > 0.0);
        (gain > LEAST_GAIN && fits && is_power)
            .then_some(Self { variance: variance.max(squares), ..trend })
    }

    pub fn at(&self, time_s: f64) -> f64 {
        terms(self.beat_hz, time_s).iter().zip(self.terms).map(|(a, b)| a * b).sum()
    }

    /// The standard deviation of that, as a share of it. It is doubled, as the beat is fitted too.
    pub fn sigma(&self, time_s: f64) -> f64 {
        let spread = self.fit.variance(terms(self.beat_hz, time_s)).unwrap_or(f64::INFINITY);
        2.0 * (self.variance * spread).sqrt() / self.at(time_s).abs()
    }

    /// The greatest level over the least.
    pub fn range(&self) -> f64 {
        self.levels().fold(0.0, f64::max) / self.levels().fold(f64::INFINITY, f64::min)
    }

    /// Whether it both rises and falls.
    pub fn swings(&self) -> bool {
        let [mut least, mut most, mut rise, mut fall] = [f64::INFINITY, 0.0, 1.0, 1.0];
        for level in self.levels() {
            (least, most) = (least.min(level), level.max(most));
            (rise, fall) = (f64::max(rise, level / least), f64::max(fall, most / level));
        }
        rise.min(fall) > SWING
    }

    fn levels(&self) -> impl Iterator<Item = f64> {
        let Range { start, end } = self.times_s;
        (0..=100).map(move |percent| self.at(start + f64::from(percent) / 100.0 * (end - start)))
    }
}

fn terms(beat_hz: f64, time_s: f64) -> [f64; 3] {
    let (sin, cos) = (TAU * beat_hz * time_s).sin_cos();
    [1.0, cos, sin]
}
