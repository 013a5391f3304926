//! One candidate's stretch of the band, tuned to it and at a low rate.

use std::ops::Range;

use lut406_dsp::{
    Complex32, Complex64, Decimator, GainCell, Integral, LeastSquares, Span, SpanMut, phases,
    phasor, rotate, widen,
};

use super::curve::Curve;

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
    /// The sweep from `time_s` that fits a burst's phase best. Each of `cells` is a time, the cycles
    /// that were taken out then, the gain that is left, and the cell that it was estimated for.
    pub fn fit(time_s: f64, cells: impl Iterator<Item = (f64, f64, Complex64, GainCell)>) -> Self {
        let mut fit = LeastSquares::default();
        for (at_s, cycles, weight) in phases(cells) {
            let since_s = at_s - time_s;
            fit.add([1.0, since_s, since_s.powi(2) / 2.0], cycles, weight);
        }
        let [_, frequency_hz, drift_hz_per_s] = fit.solve().unwrap_or_default();
        Self { time_s, frequency_hz, drift_hz_per_s }
    }

    /// Both together, but for a constant phase.
    pub fn plus(self, other: Self) -> Self {
        let frequency_hz = self.frequency_hz + other.frequency_at(self.time_s);
        Self { frequency_hz, drift_hz_per_s: self.drift_hz_per_s + other.drift_hz_per_s, ..self }
    }

    /// The factor that takes this sweep out.
    #[inline]
    pub fn undo_at(&self, time_s: f64) -> Complex64 {
        widen(phasor(-self.cycles_at(time_s) as f32))
    }

    #[inline]
    pub fn cycles_at(&self, time_s: f64) -> f64 {
        let since_s = time_s - self.time_s;
        since_s * (self.frequency_hz + self.drift_hz_per_s * since_s / 2.0)
    }

    pub fn frequency_at(&self, time_s: f64) -> f64 {
        self.frequency_hz + self.drift_hz_per_s * (time_s - self.time_s)
    }
}

/// Samples that are missing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gap {
    pub at_s: f64,
    pub lost_s: f64,
}

impl Gap {
    /// The place is known to about this much either way.
    const TOLERANCE_S: f64 = 2e-3;
}

pub(crate) struct Baseband {
    pub samples: Vec<Complex32>,
    /// The number of `samples[0]`, which is at `first / rate_hz`.
    first: i64,
    pub rate_hz: f64,
    /// The frequency that was tuned to.
    pub tuned_hz: f64,
    /// When interference was cut out of the burst's own band.
    pub erased_s: Vec<Range<f64>>,
    /// Where silence was put in. All times count it.
    pub gap: Option<Gap>,
}

impl Baseband {
    /// What the signal holds of `times_s`.
    pub fn extract(signal: Span<'_>, tuned_hz: f64, times_s: Range<f64>) -> Self {
        Self::extract_at(signal, tuned_hz, times_s, RATE_HZ, HALF_WIDTH)
    }

    /// The same at about `rate_hz`, of which the share `half_width` on each side is flat.
    pub fn extract_at(
        signal: Span<'_>,
        tuned_hz: f64,
        times_s: Range<f64>,
        rate_hz: f64,
        half_width: f64,
    ) -> Self {
        let factor = ((signal.rate_hz / rate_hz).round() as usize).max(1);
        let (center, half_width) = (tuned_hz / signal.rate_hz, half_width / factor as f64);
        let held = signal.part(signal.index_at(times_s.start)..signal.index_at(times_s.end));
        let [first, end] = [held.first, held.end()].map(|index| index.div_euclid(factor as i64));
        let decimator = Decimator::new(factor, center, half_width, ATTENUATION_DB);
        let samples = decimator.extract(signal, first, (end - first) as usize);
        Self {
            samples,
            first,
            rate_hz: signal.rate_hz / factor as f64,
            tuned_hz,
            erased_s: Vec::new(),
            gap: None,
        }
    }

    pub fn span(&self) -> Span<'_> {
        Span { samples: &self.samples, first: self.first, rate_hz: self.rate_hz }
    }

    pub fn span_mut(&mut self) -> SpanMut<'_> {
        SpanMut { samples: &mut self.samples, first: self.first, rate_hz: self.rate_hz }
    }

    pub fn during(&self, times_s: Range<f64>) -> Span<'_> {
        let span = self.span();
        span.part(span.index_at(times_s.start)..span.index_at(times_s.end))
    }

    /// The same with a phase taken out.
    pub fn derotated(&self, cycles: &Curve<f64>) -> Self {
        let first_s = self.first as f64 / self.rate_hz;
        let turns = cycles.negated(first_s, self.rate_hz.recip(), self.samples.len());
        let mut samples = self.samples.clone();
        rotate(&mut samples, &turns);
        Self { samples, erased_s: self.erased_s.clone(), ..*self }
    }

    /// The same with silence in place of what was lost in `gap`, and of what may lie on its wrong side.
    pub fn reopened(&self, gap: Gap) -> Self {
        let index_at = |time_s: f64| {
            ((self.span().index_at(time_s) - self.first).max(0) as usize).min(self.samples.len())
        };
        let unsure = index_at(gap.at_s - Gap::TOLERANCE_S)..index_at(gap.at_s + Gap::TOLERANCE_S);
        let silence = unsure.len() + (gap.lost_s * self.rate_hz).round() as usize;
        let mut samples = self.samples.clone();
        samples.splice(unsure, std::iter::repeat_n(Complex32::ZERO, silence));
        let moved = |time_s: f64| if time_s > gap.at_s { time_s + gap.lost_s } else { time_s };
        let erased_s = self.erased_s.iter().map(|it| moved(it.start)..moved(it.end)).collect();
        Self { samples, erased_s, gap: Some(gap), ..*self }
    }

    pub fn integrator(&self) -> Integrator {
        Integrator {
            integral: Integral::new(&self.samples),
            first: self.first as f64,
            period_s: self.rate_hz.recip(),
            rate_hz: self.rate_hz,
            erased_s: self.erased_s.clone(),
        }
    }
}

/// Integrates a channel over time. The result is exactly zero where nothing was recorded.
pub(crate) struct Integrator {
    integral: Integral,
    first: f64,
    rate_hz: f64,
    period_s: f64,
    erased_s: Vec<Range<f64>>,
}

impl Integrator {
    /// Whether a bit during `times_s` is an erasure. With under a third of it gone, it is still read right.
    pub fn is_erased(&self, times_s: Range<f64>) -> bool {
        let gone_s =
            |it: &Range<f64>| (it.end.min(times_s.end) - it.start.max(times_s.start)).max(0.0);
        self.erased_s.iter().map(gone_s).sum::<f64>() > (times_s.end - times_s.start) / 3.0
    }

    #[inline]
    pub fn up_to(&self, time_s: f64) -> Complex64 {
        self.integral.up_to(time_s * self.rate_hz - self.first) * self.period_s
    }

    #[inline]
    pub fn between(&self, start_s: f64, end_s: f64) -> Complex64 {
        self.up_to(end_s) - self.up_to(start_s)
    }
}
