//! The weighted sum of the aerials, as one stream.

use std::ops::Range;

use lut406_dsp::simd::vectorized;
use lut406_dsp::{Complex32, Complex64, Span, SpanMut, narrow};

/// Some time of the aerials' sum. Weights of length 1 leave white noise as strong as it was.
#[derive(Clone)]
pub struct Beam {
    samples: Vec<Complex32>,
    first: i64,
    rate_hz: f64,
}

impl Beam {
    /// Σ conj(weight)·aerial, during `times_s`.
    pub fn new(aerials: &[Span<'_>], weights: &[Complex64], times_s: Range<f64>) -> Self {
        let indices = aerials[0].index_at(times_s.start)..aerials[0].index_at(times_s.end);
        let Span { samples, first, rate_hz } = aerials[0].part(indices.clone());
        let mut samples = vec![Complex32::ZERO; samples.len()];
        for (aerial, weight) in aerials.iter().zip(weights) {
            add_weighted(&mut samples, aerial.part(indices.clone()).samples, narrow(weight.conj()));
        }
        Self { samples, first, rate_hz }
    }

    /// Its samples.
    pub fn span(&self) -> Span<'_> {
        Span { samples: &self.samples, first: self.first, rate_hz: self.rate_hz }
    }

    /// The same, to write to.
    pub fn span_mut(&mut self) -> SpanMut<'_> {
        SpanMut { samples: &mut self.samples, first: self.first, rate_hz: self.rate_hz }
    }

    /// What was taken out of this beam, if `rest` is what is left of it.
    pub fn less(mut self, rest: &Self) -> Self {
        add_weighted(&mut self.samples, &rest.samples, -Complex32::ONE);
        self
    }
}

pub(crate) fn add_weighted(sums: &mut [Complex32], samples: &[Complex32], weight: Complex32) {
    if weight != Complex32::ZERO {
        vectorized(
            #[inline(always)]
            || sums.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += sample * weight),
        );
    }
}
