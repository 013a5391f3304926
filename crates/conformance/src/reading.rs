//! A measured value, and how far to trust it.

use std::ops::Range;

use crate::Obstacle;

/// A verdict needs this many standard deviations, where the stated uncertainty has two.
const VERDICT_SIGMAS: f64 = 3.0;

/// Noise sets one of 150 parts of a burst this far from the whole once in 1,000 bursts.
const ODD_SIGMAS: f64 = 4.5;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    pub value: f64,
    /// The truth is within this 95 times in 100.
    pub uncertainty: f64,
    /// How far inside or outside a limit the value must be.
    pub margin: f64,
    /// What most of that is due to.
    pub cause: Obstacle,
}

impl Reading {
    pub fn gaussian(value: f64, sigma: f64) -> Self {
        Self {
            value,
            uncertainty: 2.0 * sigma,
            margin: VERDICT_SIGMAS * sigma,
            cause: Obstacle::Noise,
        }
    }

    /// From bounds that already allow for noise and bias.
    pub fn between(Range { start, end }: Range<f64>) -> Self {
        let uncertainty = (end - start).abs() / 2.0;
        Self {
            value: start.midpoint(end),
            uncertainty,
            margin: uncertainty,
            cause: Obstacle::Noise,
        }
    }

    /// With an error of up to `most` besides.
    pub fn within(self, most: f64) -> Self {
        Self { uncertainty: self.uncertainty + most, margin: self.margin + most, ..self }
    }

    /// The same for an error that a narrow recording causes.
    pub fn blurred(self, most: f64) -> Self {
        self.within(most).blaming(Obstacle::Bandwidth, most > self.margin)
    }

    pub fn blaming(self, cause: Obstacle, is_cause: bool) -> Self {
        if is_cause { Self { cause, ..self } } else { self }
    }

    /// Whether this part of a burst differs from the `whole` by more than noise and `bias`.
    pub fn stands_out(self, whole: Self, bias: f64) -> bool {
        (self.value - whole.value).abs() > bias + ODD_SIGMAS / 2.0 * self.uncertainty
    }

    pub fn scaled(self, factor: f64) -> Self {
        let (uncertainty, margin) = (self.uncertainty * factor.abs(), self.margin * factor.abs());
        Self { value: self.value * factor, uncertainty, margin, ..self }
    }

    pub fn plus(self, offset: f64) -> Self {
        Self { value: self.value + offset, ..self }
    }

    pub fn abs(self) -> Self {
        Self { value: self.value.abs(), ..self }
    }

    /// The values that a verdict must hold for.
    pub fn range(self) -> Range<f64> {
        self.value - self.margin..self.value + self.margin
    }
}
