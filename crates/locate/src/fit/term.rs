//! One measured number in the model, and the mixture of variances that gives it heavy tails.

use std::f64::consts::TAU;

use super::kalman::Row;
use super::prior::{Axis, Levels};
use crate::geodesy::LIGHT_M_S;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A measured time, in metres.
    Time,
    /// A measured frequency.
    Frequency,
    /// The chance of a step in the carrier before a lone burst.
    Step,
}

/// Something that may be an outlier.
#[derive(Clone, Debug)]
pub struct Term {
    pub kind: Kind,
    /// Which copy of its burst it is of.
    pub copy: usize,
    pub row: Row,
    /// What the track leaves of the measurement, and what `row` makes of the track itself.
    pub residual: f64,
    pub expected: f64,
    /// Before any scatter beyond what is stated.
    pub variance: f64,
    /// Whether the beacon's own scatter from burst to burst is in it too.
    pub jitters: bool,
    /// Whether the search found it far off.
    pub suspect: bool,
}

impl Term {
    /// The step before this frequency, which is sized against its variance.
    pub fn step(&self) -> Self {
        let (kind, row) = (Kind::Step, Row::new());
        Self { kind, copy: 0, row, residual: 0.0, expected: 0.0, suspect: false, ..*self }
    }

    pub fn variance(&self, levels: Levels, class: OutlierClass) -> f64 {
        let scatter = match self.kind {
            Kind::Time => levels.of(Axis::TimeScatter),
            Kind::Frequency | Kind::Step => levels.of(Axis::FrequencyScatter),
        };
        let jitter_hz = if self.jitters { levels.of(Axis::Jitter) } else { 0.0 };
        class.variance(self.kind, (self.variance + jitter_hz.powi(2)) * scatter.powi(2))
    }
}

/// How far a term is trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutlierClass {
    Inlier,
    /// Six times as noisy as the others.
    Rough,
    /// Fifty times.
    Wild,
    /// Anywhere among the copies of a burst.
    Junk,
}

impl OutlierClass {
    pub const ALL: [Self; 4] = [Self::Inlier, Self::Rough, Self::Wild, Self::Junk];

    /// For a term whose `sound` variance is known.
    pub fn variance(self, kind: Kind, sound: f64) -> f64 {
        let junk: f64 = if kind == Kind::Time { 0.02 * LIGHT_M_S } else { 2e3 };
        match self {
            Self::Inlier if kind == Kind::Step => 0.0,
            Self::Inlier => sound,
            Self::Rough => 36.0 * sound,
            Self::Wild => 2500.0 * sound,
            Self::Junk => junk.powi(2).max(1e4 * sound),
        }
    }

    pub fn log_prior(self, kind: Kind) -> f64 {
        // The logarithms of 0.97, 0.02, 0.007 and 0.003, and of 0.99, 0.005, 0.003 and 0.002.
        let logs =
            if kind == Kind::Step { [-0.01, -5.3, -5.8, -6.2] } else { [-0.03, -3.9, -5.0, -5.8] };
        logs[self as usize]
    }

    /// The log-likelihood of a measurement that nothing explains.
    pub fn log_junk(kind: Kind) -> f64 {
        Self::Junk.log_prior(kind) - (TAU * Self::Junk.variance(kind, 0.0)).ln() / 2.0
    }
}
