//! One candidate's stretch of the band, tuned to it and at a low rate.

use std::ops::Range;

use lut406_dsp::{Complex32, Complex64, Decimator, Integral, Span, rotate};

/// Keeps the shape of the fastest phase steps, which carry the time of arrival.
const RATE_HZ: f64 = 16e3;

/// The share of that rate, each side of the carrier, that is flat and free of aliases.
const HALF_WIDTH: f64 = 0.25;
const ATTENUATION_DB: f64 = 70.0;

/// A frequency that changes steadily.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sweep {
    /// When the phase is zero and the frequency is `frequency_hz`.
    pub time_s: f64,
    pub frequency_hz: f64,
    pub drift_hz_per_s: f64,
}

impl Sweep {
    #[inline]
    pub fn cycles_at(&self, time_s: f64) -> f64 {
        let since_s = time_s - self.time_s;
        since_s * (self.frequency_hz + self.drift_hz_per_s * since_s / 2.0)
    }

    pub fn frequency_at(&self, time_s: f64) -> f64 {
        self.frequency_hz + self.drift_hz_per_s * (time_s - self.time_s)
    }
}

pub(crate) struct Baseband {
    pub samples: Vec<Complex32>,
    /// The number of `samples[0]`, which is at `first / rate_hz`.
    first: i64,
    pub rate_hz: f64,
    /// The frequency that was tuned to.
    pub tuned_hz: f64,
}

impl Baseband {
    /// What the signal holds of `times_s`.
    pub fn extract(signal: Span<'_>, tuned_hz: f64, times_s: Range<f64>) -> Self {
        let factor = ((signal.rate_hz / RATE_HZ).round() as usize).max(1);
        let (center, half_width) = (tuned_hz / signal.rate_hz, HALF_WIDTH / factor as f64);
        let held = signal.part(signal.index_at(times_s.start)..signal.index_at(times_s.end));
        let [first, end] = [held.first, held.end()].map(|index| index.div_euclid(factor as i64));
        let decimator = Decimator::new(factor, center, half_width, ATTENUATION_DB);
        let samples = decimator.extract(signal, first, (end - first) as usize);
        Self { samples, first, rate_hz: signal.rate_hz / factor as f64, tuned_hz }
    }

    pub fn span(&self) -> Span<'_> {
        Span { samples: &self.samples, first: self.first, rate_hz: self.rate_hz }
    }

    pub fn during(&self, times_s: Range<f64>) -> Span<'_> {
        let span = self.span();
        span.part(span.index_at(times_s.start)..span.index_at(times_s.end))
    }

    /// Takes out a phase, given in cycles at each time.
    pub fn derotate(&mut self, cycles_at: impl Fn(f64) -> f64) {
        let (first, period_s) = (self.first as f64, self.rate_hz.recip());
        let cycles: Vec<_> = (0..self.samples.len() as i32)
            .map(|n| -cycles_at((first + f64::from(n)) * period_s) as f32)
            .collect();
        rotate(&mut self.samples, &cycles);
    }

    pub fn integrator(&self) -> Integrator {
        Integrator {
            integral: Integral::new(&self.samples),
            first: self.first as f64,
            rate_hz: self.rate_hz,
        }
    }
}

/// Integrates a channel over time. The result is exactly zero where nothing was recorded.
pub(crate) struct Integrator {
    integral: Integral,
    first: f64,
    rate_hz: f64,
}

impl Integrator {
    #[inline]
    pub fn up_to(&self, time_s: f64) -> Complex64 {
        self.integral.up_to(time_s * self.rate_hz - self.first) / self.rate_hz
    }

    #[inline]
    pub fn between(&self, start_s: f64, end_s: f64) -> Complex64 {
        self.up_to(end_s) - self.up_to(start_s)
    }
}
