//! One burst by itself, outside any stream.

use lut406_decide::{Format, Verdict};
use lut406_dsp::{Span, Trace};
use lut406_engine::{Arrivals, Attempt, Reception};
use lut406_message::{Message, Standard};

use crate::demodulate::Correlator;
use crate::detect::preamble::Preamble;
use crate::measure::Fit;
use crate::waveform::format::{CHIP_RATE_HZ, DURATION_S, QSign};

/// Tracks, despreads and decodes bursts whose preambles were found.
pub struct Demodulator {
    correlator: Correlator,
    standard: Standard,
}

impl Demodulator {
    /// A demodulator for streams of `rate_hz` samples a second.
    pub fn new(rate_hz: f64, standard: Standard) -> Self {
        Self { correlator: Correlator::new(rate_hz, Arrivals::Single), standard }
    }

    /// The burst that `preamble` opens, unless it cannot be tracked at all.
    pub fn demodulate(&self, span: Span<'_>, preamble: &Preamble) -> Option<Burst> {
        let mut attempt = Attempt::new(Format::SecondGeneration(self.standard));
        self.correlator.demodulate(span, *preamble, &mut attempt);
        let (reception, verdict) = attempt.into_best()?;
        let (llrs, mut traces) = (reception.soft_bits().llrs.to_vec(), reception.traces());
        let received = || llrs.iter().map(|&llr| llr < 0.0).collect();
        let bits = verdict.as_ref().map_or_else(received, |verdict| verdict.bits().to_vec());
        let fit = Fit::new(&self.correlator, span, reception, &bits)?;
        traces.extend(fit.traces);
        Some(Burst::new(&fit.burst, verdict, llrs, traces))
    }
}

/// One burst, decoded or not.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Burst {
    /// What the beacon sent, if that is nearly certain.
    pub message: Option<Message>,
    /// The probability that the message is right; zero without one.
    pub confidence: f64,
    /// How many bursts the message took, this one and earlier ones.
    pub bursts_combined: usize,
    /// The start of the first I chip, in the stream.
    pub start_s: f64,
    /// The frequency in the stream, at the middle of the burst.
    pub frequency_hz: f64,
    /// The standard deviation of `start_s`.
    pub start_sigma_s: Option<f64>,
    /// That of `frequency_hz`.
    pub frequency_sigma_hz: Option<f64>,
    /// The slope of the frequency.
    pub drift_hz_per_s: f64,
    /// The mean chip rate.
    pub chip_rate_hz: f64,
    /// The burst's mean power, by all its paths, over the noise density.
    pub cn0_dbhz: f64,
    /// The direction of Q.
    pub q_sign: QSign,
    /// ln P(0) − ln P(1) of each bit after the preamble.
    pub soft_bits: Vec<f32>,
    /// The demodulator's inner signals.
    pub traces: Vec<Trace>,
}

impl Burst {
    pub(crate) fn new(
        measured: &lut406_record::Burst,
        verdict: Option<Verdict>,
        soft_bits: Vec<f32>,
        traces: Vec<Trace>,
    ) -> Self {
        Self {
            confidence: verdict.as_ref().map_or(0.0, |verdict| 1.0 - verdict.error_probability()),
            bursts_combined: verdict.as_ref().map_or(1, Verdict::bursts_combined),
            message: verdict.map(|verdict| verdict.message().clone()),
            start_s: measured.toa_s,
            frequency_hz: measured.frequency_hz.unwrap_or_default(),
            start_sigma_s: measured.toa_sigma_s,
            frequency_sigma_hz: measured.frequency_sigma_hz,
            drift_hz_per_s: measured.drift_hz_per_s.unwrap_or_default(),
            chip_rate_hz: measured.chip_rate_hz.unwrap_or(CHIP_RATE_HZ),
            cn0_dbhz: measured.cn0_dbhz.unwrap_or_default(),
            q_sign: QSign::of(measured.inverted == Some(true)),
            soft_bits,
            traces,
        }
    }

    /// The time from the start of the first I chip to the end of the last.
    pub fn duration_s(&self) -> f64 {
        DURATION_S * CHIP_RATE_HZ / self.chip_rate_hz
    }
}
