//! Follows a phase or a delay whose rate takes a random walk, and finds where it jumps.
//!
//! The model is a parabola, a marked offset, an integrated Wiener process and white noise. A Kalman
//! filter whitens the last two, so that least squares gives the rest with true variances. The
//! trackers of `dsp` take a bandwidth as given and know no offset.

use std::f64::consts::TAU;

use lut406_dsp::LeastSquares;

use crate::reading::Reading;

/// The loop bandwidths that are tried, in rad/s: from none over a burst to that of one point.
const SLOWEST: f64 = 1.0;
const WIDER: f64 = 1.25;
const BANDWIDTHS: i32 = 38;

/// Noise may hide a little wander, so the widest bandwidth is taken that is within one standard
/// deviation of the likeliest.
const LN_SLACK: f64 = 0.5;

/// Noise makes a jump of this many standard deviations at one of 400 places once in 10⁶ bursts.
const JUMP_SIGMAS: f64 = 6.0;

/// The variance of the first value, and of its rate, over that of a point: nothing is known.
const UNKNOWN: [f64; 2] = [1e8, 1e12];

/// One observation.
#[derive(Clone, Copy)]
pub(crate) struct Point {
    pub time_s: f64,
    pub value: f64,
    /// Up to a factor that all share.
    pub variance: f64,
    /// How much of the offset it has.
    pub mark: f64,
}

pub(crate) struct Track {
    points: Vec<Point>,
    filter: Filter,
    /// The value at each point, without noise or offset.
    smooth: Vec<f64>,
    pub offset: Reading,
    /// The factor that makes the points' variances true.
    pub scale: f64,
}

struct Filter {
    /// The density of the rate's walk, on the scale of the points' variances.
    walk: f64,
    stages: Vec<Stage>,
}

struct Stage {
    /// Since the point before.
    step_s: f64,
    /// That of the innovation.
    variance: f64,
    gains: [f64; 2],
}

impl Track {
    pub fn fit(points: Vec<Point>) -> Option<Self> {
        (points.len() >= 12).then_some(())?;
        let fit = |index: i32| {
            let filter = Filter::new(&points, (SLOWEST * WIDER.powi(index)).powi(4));
            let (_, left) = filter.regress(&points, &filter.whiten(points.iter().map(|_| 0.0)))?;
            let stages = || filter.stages.iter().zip(&left).skip(2);
            let squares: f64 = stages().map(|(stage, left)| left * left / stage.variance).sum();
            let scale = (squares / (points.len() - 4) as f64).max(1e-30);
            let ln_spread: f64 = stages().map(|(stage, _)| (scale * stage.variance).ln()).sum();
            Some((-ln_spread / 2.0, scale, filter))
        };
        let fits: Vec<_> = (0..BANDWIDTHS).filter_map(fit).collect();
        let best = fits.iter().map(|fit| fit.0).fold(f64::NEG_INFINITY, f64::max);
        let (_, scale, filter) = fits.into_iter().rfind(|fit| fit.0 >= best - LN_SLACK)?;

        let (fit, left) = filter.regress(&points, &filter.whiten(points.iter().map(|_| 0.0)))?;
        let offset = Self::term(&fit, 1, scale)?;
        let (mut smooth, mut later) = (vec![0.0; points.len()], [0.0; 2]);
        for (index, (point, stage)) in points.iter().zip(&filter.stages).enumerate().rev() {
            let [first, second] = stage.gains;
            let error = left[index] / stage.variance - first * later[0] - second * later[1];
            smooth[index] = point.value - offset.value * point.mark - point.variance * error;
            later[0] += error;
            later[1] += stage.step_s * later[0];
        }
        Some(Self { points, filter, smooth, offset, scale })
    }

    /// The smoothed value, on a straight line between points and beyond them.
    pub fn at(&self, time_s: f64) -> f64 {
        let after = self.points.partition_point(|it| it.time_s < time_s);
        let after = after.clamp(1, self.points.len() - 1);
        let [from_s, to_s] = [after - 1, after].map(|index| self.points[index].time_s);
        let [from, to] = [self.smooth[after - 1], self.smooth[after]];
        from + (to - from) * (time_s - from_s) / (to_s - from_s)
    }

    /// Of a phase: the mean frequency between two times, which lie at its ends or a little beyond.
    pub fn frequency_hz(&self, from_s: f64, to_s: f64) -> Reading {
        let last = self.points.len() - 1;
        let at_end = self.points[last].variance * self.filter.stages[last].gains[0];
        let unseen_s = (self.points[0].time_s - from_s).max(to_s - self.points[last].time_s);
        // The two ends of a fitted line differ with three times the variance of either.
        let variance = self.scale * (3.0 * at_end + self.filter.walk * unseen_s.max(0.0).powi(3));
        Reading::gaussian(self.at(to_s) - self.at(from_s), variance.sqrt())
            .scaled((TAU * (to_s - from_s)).recip())
    }

    /// How far it strays from the straight line between its ends.
    pub fn bend(&self) -> f64 {
        let last = self.points.len() - 1;
        let (first_s, last_s) = (self.points[0].time_s, self.points[last].time_s);
        let slope = (self.smooth[last] - self.smooth[0]) / (last_s - first_s);
        let away = |(point, value): (&Point, &f64)| {
            (value - self.smooth[0] - slope * (point.time_s - first_s)).abs()
        };
        self.points.iter().zip(&self.smooth).map(away).fold(0.0, f64::max)
    }

    /// Whether it jumps anywhere by `least` or more, beyond doubt.
    pub fn jumps(&self, least: f64) -> bool {
        (1..self.points.len()).any(|from| {
            let step = self.filter.whiten((0..self.points.len()).map(|at| f64::from(at >= from)));
            let fit = self.filter.regress(&self.points, &step);
            fit.and_then(|(fit, _)| Self::term(&fit, 2, self.scale))
                .is_some_and(|it| it.value.abs() > least.max(JUMP_SIGMAS * it.uncertainty / 2.0))
        })
    }

    /// The points without their offset, and with their true variances.
    pub fn points(&self) -> Vec<Point> {
        let plain = |it: &Point| Point {
            value: it.value - self.offset.value * it.mark,
            variance: it.variance * self.scale,
            ..*it
        };
        self.points.iter().map(plain).collect()
    }

    fn term(fit: &LeastSquares<3>, index: usize, scale: f64) -> Option<Reading> {
        let variance = fit.variance(std::array::from_fn(|at| f64::from(at == index)))?;
        Some(Reading::gaussian(fit.clone().solve()?[index], (scale * variance).sqrt()))
    }
}

impl Filter {
    fn new(points: &[Point], walk: f64) -> Self {
        let [mut value, mut rate] = UNKNOWN.map(|it| it * points[0].variance);
        let (mut both, mut last_s) = (0.0, points[0].time_s);
        let stage = |point: &Point| {
            let step_s = point.time_s - std::mem::replace(&mut last_s, point.time_s);
            value += step_s * (2.0 * both + step_s * (rate + walk * step_s / 3.0));
            both += step_s * (rate + walk * step_s / 2.0);
            rate += walk * step_s;
            let variance = value + point.variance;
            let gains = [value / variance, both / variance];
            rate -= both * gains[1];
            [value, both] = gains.map(|gain| gain * point.variance);
            Stage { step_s, variance, gains }
        };
        Self { walk, stages: points.iter().map(stage).collect() }
    }

    /// What the filter does not foresee of each value.
    fn whiten(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let (mut value, mut rate) = (0.0, 0.0);
        let innovation = |(seen, stage): (f64, &Stage)| {
            value += rate * stage.step_s;
            let innovation = seen - value;
            value += stage.gains[0] * innovation;
            rate += stage.gains[1] * innovation;
            innovation
        };
        values.zip(&self.stages).map(innovation).collect()
    }

    /// Fits the parabola, the offset and the whitened term `extra`, and gives what they leave.
    fn regress(&self, points: &[Point], extra: &[f64]) -> Option<(LeastSquares<3>, Vec<f64>)> {
        let values = self.whiten(points.iter().map(|it| it.value));
        let squares = self.whiten(points.iter().map(|it| (it.time_s - points[0].time_s).powi(2)));
        let marks = self.whiten(points.iter().map(|it| it.mark));
        let terms = |at: usize| [squares[at], marks[at], extra[at]];
        let mut fit = LeastSquares::default();
        for (at, stage) in self.stages.iter().enumerate() {
            fit.add(terms(at), values[at], stage.variance.recip());
        }
        // A term that no point has is held at zero.
        let weight = (UNKNOWN[0] * points[0].variance).recip();
        fit.add([0.0, 1.0, 0.0], 0.0, weight);
        fit.add([0.0, 0.0, 1.0], 0.0, weight);
        let found = fit.clone().solve()?;
        let left =
            |at: usize| values[at] - terms(at).iter().zip(found).map(|(a, b)| a * b).sum::<f64>();
        Some((fit, (0..points.len()).map(left).collect()))
    }
}
