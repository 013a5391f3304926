//! One requirement, and how a burst met it.

use std::fmt;

use crate::Obstacle;
use crate::reading::Reading;

/// What came of a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// All of the uncertainty is within the limits.
    Pass,
    /// All of it is beyond one.
    Fail,
    /// Neither can be said.
    Unknown(Obstacle),
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Unknown(_) => "unknown",
        })
    }
}

/// One line of a report.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// Its name for programs, which ends in its unit.
    pub name: &'static str,
    /// Its name for people.
    pub title: &'static str,
    /// The unit of the value and the limits; empty for a count or a ratio.
    pub unit: &'static str,
    /// The standard and section that ask for it.
    pub section: &'static str,
    /// What was measured, if anything could be.
    pub value: Option<f64>,
    /// The truth is within this of the value, 95 times in 100 or more.
    pub uncertainty: Option<f64>,
    /// The least value that passes.
    pub low: Option<f64>,
    /// The greatest.
    pub high: Option<f64>,
    /// The outcome.
    pub verdict: Verdict,
    /// What was found, where a number does not say it.
    pub note: Option<String>,
    /// Whether a beacon can pass its test while this is unknown: it only informs, or takes a
    /// laboratory's radio.
    pub is_advisory: bool,
}

impl Check {
    /// A check that is a matter of yes or no.
    pub(crate) fn new(
        name: &'static str,
        title: &'static str,
        section: &'static str,
        verdict: Verdict,
    ) -> Self {
        let (value, uncertainty, low, high, note) = (None, None, None, None, None);
        let (unit, is_advisory) = ("", false);
        Self {
            name,
            title,
            unit,
            section,
            value,
            uncertainty,
            low,
            high,
            verdict,
            note,
            is_advisory,
        }
    }

    pub(crate) fn advisory(self, is_advisory: bool) -> Self {
        Self { is_advisory, ..self }
    }

    pub(crate) fn noting(self, note: impl Into<String>) -> Self {
        Self { note: Some(note.into()), ..self }
    }

    /// The same with a count of faults, of which there may be none.
    pub(crate) fn counting(self, faults: usize) -> Self {
        Self { value: Some(faults as f64), uncertainty: Some(0.0), high: Some(0.0), ..self }
    }

    /// The same with a reading, judged by its limits. An infinite limit is none.
    pub(crate) fn judging(
        self,
        reading: Option<Reading>,
        unit: &'static str,
        [low, high]: [f64; 2],
    ) -> Self {
        let reading = reading.filter(|it| it.value.is_finite() && it.margin.is_finite());
        Self {
            value: reading.map(|it| it.value),
            uncertainty: reading.map(|it| it.uncertainty),
            low: low.is_finite().then_some(low),
            high: high.is_finite().then_some(high),
            verdict: reading
                .map_or(Verdict::Unknown(Obstacle::Noise), |it| Verdict::of(it, [low, high])),
            unit,
            ..self
        }
    }

    pub(crate) fn unless(self, obstacle: Option<Obstacle>) -> Self {
        Self { verdict: obstacle.map_or(self.verdict, Verdict::Unknown), ..self }
    }
}

impl Verdict {
    pub(crate) fn of(reading: Reading, [low, high]: [f64; 2]) -> Self {
        match reading.range() {
            it if low <= it.start && it.end <= high => Self::Pass,
            it if it.end < low || high < it.start => Self::Fail,
            _ => Self::Unknown(reading.cause),
        }
    }

    /// Higher is worse.
    pub(crate) fn rank(self) -> u8 {
        match self {
            Self::Pass => 0,
            Self::Unknown(_) => 1,
            Self::Fail => 2,
        }
    }

    pub(crate) fn when(is_met: bool) -> Self {
        if is_met { Self::Pass } else { Self::Fail }
    }
}
