//! A measured value, and how far to trust it.

use std::ops::Range;

/// A verdict needs this many standard deviations, where the stated uncertainty has two.
const VERDICT_SIGMAS: f64 = 3.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    pub value: f64,
    /// The truth is within this 95 times in 100.
    pub uncertainty: f64,
    /// How far inside or outside a limit the value must be.
    pub margin: f64,
    /// Whether the recording's width, and not noise, is most of that.
    pub is_blurred: bool,
}

impl Reading {
    pub fn gaussian(value: f64, sigma: f64) -> Self {
        Self { value, uncertainty: 2.0 * sigma, margin: VERDICT_SIGMAS * sigma, is_blurred: false }
    }

    /// From bounds that already allow for noise and bias.
    pub fn between(Range { start, end }: Range<f64>) -> Self {
        let uncertainty = (end - start).abs() / 2.0;
        Self { value: start.midpoint(end), uncertainty, margin: uncertainty, is_blurred: false }
    }

    /// With an error of up to `most` besides.
    pub fn within(self, most: f64) -> Self {
        Self { uncertainty: self.uncertainty + most, margin: self.margin + most, ..self }
    }

    /// The same for an error that a narrow recording causes.
    pub fn blurred(self, most: f64) -> Self {
        Self { is_blurred: most > self.margin, ..self.within(most) }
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
