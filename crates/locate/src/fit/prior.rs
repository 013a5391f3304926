//! What is believed before the measurements: how a beacon moves, and how large each error is.
//!
//! No single size serves both a beacon within its limits and one that is cold, failing or on a
//! mountain. So each has a discrete prior over levels, with most of the belief on the first.

use super::kalman::Wander;
use crate::Motion;

/// Assumptions that are this much less likely than the best, as a logarithm, are not followed up.
pub const NEGLIGIBLE: f64 = 7.0;

/// How a beacon moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mobility {
    Still,
    /// On a raft or on foot.
    Slow,
    /// On a ship or in a car.
    Fast,
    Flying,
}

impl Mobility {
    pub fn allowed(motion: Motion) -> &'static [Self] {
        match motion {
            Motion::Unknown => &[Self::Still, Self::Slow, Self::Fast, Self::Flying],
            Motion::Still => &[Self::Still],
            Motion::Moving => &[Self::Slow, Self::Fast, Self::Flying],
        }
    }

    pub fn log_prior(self) -> f64 {
        [0.6f64, 0.37, 0.025, 0.005][self as usize].ln()
    }

    /// Of its place east, north and up.
    pub fn wander(self, levels: Levels) -> [Wander; 3] {
        let sigma = [0.0, levels.of(Axis::Pace), 10.0, 120.0][self as usize];
        [sigma, sigma, sigma / 20.0]
            .map(|sigma| Wander { sigma, memory_s: levels.of(Axis::Course) })
    }

    /// The mean and the standard deviation of its height.
    pub fn height_m(self, levels: Levels, ground_m: f64) -> (f64, f64) {
        if self == Self::Flying { (5000.0, 4000.0) } else { (ground_m, levels.of(Axis::Height)) }
    }
}

/// The quantities that have a discrete prior.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    /// The rms slope of the carrier, in Hz/s.
    Slope,
    /// The scatter of frequencies, over what is stated.
    FrequencyScatter,
    /// The same for times.
    TimeScatter,
    /// How long the slope lasts, in seconds.
    SlopeMemory,
    /// The carrier's random walk, in hertz after one second.
    Walk,
    /// Its scatter from burst to burst, in hertz.
    Jitter,
    /// The error of the clock in seconds, besides what is stated. At the first level it has none.
    Clock,
    /// The error of orbits and delays, over what is expected.
    Orbit,
    /// The rms height, in metres.
    Height,
    /// The rms speed of a slow beacon along each axis, in m/s.
    Pace,
    /// How long a course is held, in seconds.
    Course,
}

pub const AXES: [Axis; 11] = [
    Axis::Clock,
    Axis::Slope,
    Axis::FrequencyScatter,
    Axis::TimeScatter,
    Axis::SlopeMemory,
    Axis::Walk,
    Axis::Jitter,
    Axis::Orbit,
    Axis::Height,
    Axis::Pace,
    Axis::Course,
];

/// Levels in geometric progression, with their probabilities.
struct DiscretePrior {
    first: f64,
    ratio: f64,
    levels: u8,
    /// The belief in the first level.
    usual: f64,
    /// The belief in each further level, over that in the one before.
    decay: f64,
}

impl Axis {
    const fn prior(self) -> DiscretePrior {
        const fn prior(
            first: f64,
            ratio: f64,
            levels: u8,
            usual: f64,
            decay: f64,
        ) -> DiscretePrior {
            DiscretePrior { first, ratio, levels, usual, decay }
        }
        use std::f64::consts::SQRT_2;
        match self {
            // T.001 2.3.1 allows 0.4 Hz a minute, which is taken for two deviations. It does not
            // apply in the first quarter of an hour.
            Self::Slope => prior(0.2 / 60.0, 3.0, 9, 0.75, 0.75),
            Self::FrequencyScatter => prior(1.0, SQRT_2, 24, 0.9, 0.7),
            Self::TimeScatter => prior(1.0, SQRT_2, 24, 0.9, 0.7),
            Self::SlopeMemory => prior(4.0 * 3600.0, 0.25, 4, 0.4, 0.5),
            Self::Walk => prior(0.01, 3.0, 8, 0.85, 0.6),
            // T.001 2.3.1 allows three times the first. A good oscillator does far better.
            Self::Jitter => prior(0.4, 1.0 / 8.0, 2, 0.7, 0.0),
            Self::Clock => prior(0.12, 5.0, 5, 0.96, 0.7),
            Self::Orbit => prior(1.0, 2.0, 8, 0.88, 0.45),
            // The coast and the lowlands, or mountains.
            Self::Height => prior(200.0, 7.0, 2, 0.93, 0.0),
            // A walk or a raft before the wind, or a current alone.
            Self::Pace => prior(1.3, 0.25, 2, 0.55, 0.0),
            // A current, a walk or waves.
            Self::Course => prior(10.0 * 3600.0, 1.0 / 30.0, 3, 0.4, 0.7),
        }
    }
}

/// A level on each axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Levels([u8; AXES.len()]);

impl Levels {
    pub fn of(self, axis: Axis) -> f64 {
        let DiscretePrior { first, ratio, .. } = axis.prior();
        first * ratio.powi(self.0[axis as usize].into())
    }

    /// How far the carrier strays from its own trend between two bursts.
    pub fn carrier_scatter_hz(self) -> f64 {
        const PERIOD_S: f64 = 50.0;
        let forgotten = (PERIOD_S / self.of(Axis::SlopeMemory)).sqrt();
        (self.of(Axis::Slope) * PERIOD_S * forgotten).hypot(self.of(Axis::Walk) * PERIOD_S.sqrt())
    }

    pub fn is_usual(self, axis: Axis) -> bool {
        self.0[axis as usize] == 0
    }

    /// So many levels up, as far as the axis goes. `None` if that is no move.
    pub fn stepped(mut self, axis: Axis, by: i8) -> Option<Self> {
        let level = &mut self.0[axis as usize];
        let next = level.saturating_add_signed(by).min(axis.prior().levels - 1);
        (std::mem::replace(level, next) != next).then_some(self)
    }

    /// On the `unknown` axes, the first level is no likelier than its neighbour.
    pub fn log_prior(self, axes: &[Axis], unknown: &[Axis]) -> f64 {
        let belief = |&axis: &Axis| {
            let (DiscretePrior { usual, decay, .. }, level) = (axis.prior(), self.0[axis as usize]);
            let usual = if unknown.contains(&axis) { 1.0 - decay } else { usual };
            match level {
                0 => usual,
                _ => (1.0 - usual) * (1.0 - decay) * decay.powi(i32::from(level) - 1),
            }
        };
        axes.iter().map(belief).product::<f64>().ln()
    }
}
