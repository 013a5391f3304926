//! An inner signal of a demodulator, kept to be plotted.

use num_complex::Complex64;

/// Evenly spaced values of one signal.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// What the values are, with their unit.
    pub name: &'static str,
    /// The time of the first value, in the stream.
    pub start_s: f64,
    /// The time from one value to the next.
    pub step_s: f64,
    /// The values.
    pub values: Vec<f32>,
}

impl Trace {
    /// A trace of `values`.
    pub fn new(
        name: &'static str,
        start_s: f64,
        step_s: f64,
        values: impl IntoIterator<Item = f32>,
    ) -> Self {
        Self { name, start_s, step_s, values: values.into_iter().collect() }
    }

    /// The real and the imaginary part of a demodulator's symbols, one for each soft bit.
    #[doc(hidden)]
    pub fn of_symbols(start_s: f64, step_s: f64, symbols: &[Complex64]) -> [Self; 2] {
        [
            Self::new("symbol_re", start_s, step_s, symbols.iter().map(|it| it.re as f32)),
            Self::new("symbol_im", start_s, step_s, symbols.iter().map(|it| it.im as f32)),
        ]
    }

    /// Each value, after its time.
    pub fn points(&self) -> impl Iterator<Item = (f64, f32)> {
        (0u32..)
            .map(|index| self.start_s + f64::from(index) * self.step_s)
            .zip(self.values.iter().copied())
    }
}
