//! What is measured of a burst once its bits are known.

use lut406_decide::{Arrival, Decision};
use lut406_dsp::{Span, SpanMut, Trace};
use lut406_message::Message;

use crate::baseband::Tuner;
use crate::demodulate::estimate::Estimate;
use crate::subtract::Replica;
use crate::waveform::format::{self, CELLS, CHIP_RATE_HZ, DURATION_S, QSign};

/// One burst, decoded or not.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Burst {
    /// What the beacon sent, if that is nearly certain.
    pub message: Option<Message>,
    /// The probability that the message is right; zero without one.
    pub confidence: f64,
    /// The start of the first I chip, in the stream.
    pub start_s: f64,
    /// The frequency in the stream, at the middle of the burst.
    pub frequency_hz: f64,
    /// The slope of the frequency.
    pub drift_hz_per_s: f64,
    /// The mean chip rate.
    pub chip_rate_hz: f64,
    /// The burst's power over the noise density.
    pub cn0_dbhz: f64,
    /// The direction of Q.
    pub q_sign: QSign,
    /// The demodulator's inner signals.
    pub traces: Vec<Trace>,
    replica: Replica,
    /// The mean power, at the scale of the stream.
    power: f64,
}

impl Burst {
    /// The time from the start of the first I chip to the end of the last.
    pub fn duration_s(&self) -> f64 {
        DURATION_S * CHIP_RATE_HZ / self.chip_rate_hz
    }

    /// Whether this is a weaker copy of `other`: its image, a harmonic or an echo.
    pub(crate) fn is_copy_of(&self, other: &Self) -> bool {
        self.message.is_some()
            && self.power < other.power
            && self.arrival().is_copy_of(&other.arrival())
    }

    fn arrival(&self) -> Arrival<'_> {
        Arrival { toa_s: self.start_s, power: self.power, message: self.message.as_ref() }
    }

    /// Takes the burst out of the stream, and measures the noise again without it.
    pub(crate) fn subtract(&mut self, tuner: &Tuner, span: &mut SpanMut<'_>) {
        self.replica.subtract(span, self.cn0_dbhz);
        let density = |start_s, duration_s| {
            tuner.noise_density(span.as_span(), self.frequency_hz, start_s, duration_s)
        };
        // What is left of a very strong burst is louder than the noise.
        let (during, before) = (density(self.start_s, 0.98), density(self.start_s - 0.2, 0.18));
        let density = if before < 0.8 * during { before } else { during };
        self.cn0_dbhz = 10.0 * (self.power / density).log10();
    }

    pub(crate) fn measure(
        tuner: &Tuner,
        span: Span<'_>,
        mut estimate: Estimate<'_>,
        decision: Option<Decision>,
        kept: f64,
    ) -> Option<Self> {
        let word = match &decision {
            Some(decision) => decision.bits.clone(),
            None => estimate.llrs().iter().map(|&llr| llr < 0.0).collect(),
        };
        if decision.is_some() {
            let levels = format::bit_levels(&word);
            let levels: Vec<_> =
                levels.as_chunks().0.iter().map(|pair| pair.map(f64::from)).collect();
            estimate.refine(&levels)?;
        }
        let (drift_hz_per_s, traces) = (estimate.drift_hz_per_s(), estimate.traces());
        let Estimate { track, filter, cells, spreading, .. } = estimate;
        let amplitudes: Vec<_> =
            cells.iter().map(|cell| cell.amplitude / filter.gain / kept).collect();
        let power =
            amplitudes.iter().map(|amplitude| amplitude * amplitude).sum::<f64>() / CELLS as f64;
        let density = tuner.noise_density(span, track.center_hz, track.start_s(), 0.98);
        (power > 0.0).then(|| Self {
            confidence: decision.as_ref().map_or(0.0, |decision| 1.0 - decision.doubt),
            message: decision.map(|decision| decision.message),
            start_s: track.start_s(),
            frequency_hz: track.frequency_hz(),
            drift_hz_per_s,
            traces,
            chip_rate_hz: track.chip_rate_hz(),
            cn0_dbhz: 10.0 * (power / density).log10(),
            q_sign: spreading.q_sign,
            replica: Replica { track, word, spreading, pulse: filter.pulse, amplitudes },
            power,
        })
    }
}
