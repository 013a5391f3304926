//! What is measured of a burst once its bits are known.

use std::f64::consts::TAU;

use lut406_decide::prior::DISTURBED_MISFIT_ODDS;
use lut406_decide::{Arrival, COPIES_WITHIN_S, Combiner, Decision, Place, SoftBits};
use lut406_dsp::{LeastSquares, Span, SpanMut, Trace};
use lut406_message::Message;

use crate::baseband::Tuner;
use crate::demodulate::Reception;
use crate::demodulate::path::Path;
use crate::demodulate::track::cell_time_s;
use crate::subtract::Replica;
use crate::waveform::format::{
    self, CELL_S, CELL_SLOTS, CELLS, CHIP_RATE_HZ, DURATION_S, PREAMBLE_CELLS, QSign,
};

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
    /// What the message rests on.
    decision: Option<Decision>,
    /// One for each path.
    replicas: Vec<Replica>,
    /// The mean power, at the scale of the stream.
    power: f64,
}

impl Burst {
    /// The time from the start of the first I chip to the end of the last.
    pub fn duration_s(&self) -> f64 {
        DURATION_S * CHIP_RATE_HZ / self.chip_rate_hz
    }

    /// When the burst began by each of its paths.
    pub(crate) fn starts_s(&self) -> impl Iterator<Item = f64> {
        self.replicas.iter().map(|replica| replica.track.start_s())
    }

    /// Whether this is a weaker copy of `other`: its image, a harmonic or an echo.
    pub(crate) fn is_copy_of(&self, other: &Self) -> bool {
        self.message.is_some()
            && self.power < other.power
            && self.arrival().is_copy_of(&other.arrival())
    }

    /// Whether the two can be one burst by two satellites. A tuner's image is mirrored.
    pub(crate) fn is_by_another_satellite(&self, other: &Self) -> bool {
        let apart_hz = self.frequency_hz - other.frequency_hz;
        self.replicas[0].spreading == other.replicas[0].spreading
            && (self.start_s - other.start_s).abs() < COPIES_WITHIN_S
            && self.arrival().is_by_another_satellite(&other.arrival(), apart_hz)
    }

    /// Takes the message of `other`, if this is the same burst by another satellite.
    pub(crate) fn adopt(&mut self, other: &Self) {
        let theirs = other.decision.as_ref().filter(|_| self.is_by_another_satellite(other));
        if let Some(decision) = theirs.and_then(|decision| decision.for_copy(&self.soft_bits)) {
            self.accept(decision, other.bursts_combined);
        }
    }

    fn accept(&mut self, decision: Decision, bursts: usize) {
        (self.confidence, self.bursts_combined) = (1.0 - decision.doubt, bursts);
        (self.message, self.decision) = (Some(decision.message.clone()), Some(decision));
    }

    fn arrival(&self) -> Arrival<'_> {
        Arrival { toa_s: self.start_s, power: self.power, message: self.message.as_ref() }
    }

    /// Adds a burst without a message to earlier ones, and takes theirs if they then decode.
    pub(crate) fn combine(&mut self, combiner: &mut Combiner) {
        let Self { start_s: toa_s, frequency_hz, drift_hz_per_s, .. } = *self;
        let place =
            Place { toa_s, frequency_hz, drift_hz_per_s, inverted: self.q_sign == QSign::Minus };
        let soft = SoftBits::new(
            &self.soft_bits,
            self.replicas[0].spreading.self_test,
            DISTURBED_MISFIT_ODDS,
        );
        if let Some((decision, bursts)) = combiner.add(place, &soft) {
            self.accept(decision, bursts);
        }
    }

    /// Takes the burst out of the stream, and measures the noise again without it.
    pub(crate) fn subtract(&mut self, tuner: &Tuner, span: &mut SpanMut<'_>) {
        self.replicas.iter().for_each(|replica| replica.subtract(span, self.cn0_dbhz));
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
        reception: Reception<'_>,
        kept: f64,
    ) -> Option<Self> {
        let word = reception.word();
        let Reception { paths, llrs, decision } = reception;
        let (levels, mut power) = (format::cell_levels(&word), 0.0);
        let replica = |path: &Path| {
            let (gains, its_power) = path.measure(&levels);
            power += its_power / (kept * kept);
            Replica {
                track: path.track.clone(),
                word: word.clone(),
                spreading: path.spreading,
                pulse: path.filter.pulse,
                gains: gains.iter().map(|gain| gain / kept).collect(),
            }
        };
        let replicas: Vec<_> = paths.iter().map(replica).collect();
        let (first, track) = (&replicas[0], &paths[0].track);
        let ([offset_hz, drift_hz_per_s], start_s) = (frequency_line(first)?, track.start_s());
        let phase_rad = |cell: usize| {
            let time_s = cell_time_s(cell);
            let steady = (offset_hz + drift_hz_per_s * time_s / 2.0) * time_s;
            let gain = first.gains[cell * CELL_SLOTS + CELL_SLOTS / 2];
            (TAU * (track.tuned_cycles(time_s) - steady) + gain.arg()) as f32
        };
        let traces = vec![
            paths[0].correlation(),
            Trace::new("phase_rad", start_s + CELL_S / 2.0, CELL_S, (0..CELLS).map(phase_rad)),
            Trace::new(
                "soft_bit",
                start_s + PREAMBLE_CELLS as f64 * CELL_S,
                CELL_S / 2.0,
                llrs.clone(),
            ),
        ];
        let density = tuner.noise_density(span, track.center_hz, start_s, 0.98);
        (power > 0.0).then(|| Self {
            confidence: decision.as_ref().map_or(0.0, |decision| 1.0 - decision.doubt),
            message: decision.as_ref().map(|decision| decision.message.clone()),
            decision,
            bursts_combined: 1,
            start_s,
            frequency_hz: track.center_hz + offset_hz,
            start_sigma_s: track.start_variance.map(|variance| variance.sqrt() / CHIP_RATE_HZ),
            frequency_sigma_hz: paths[0].frequency_sigma_hz(&levels),
            drift_hz_per_s,
            soft_bits: llrs,
            traces,
            chip_rate_hz: track.chip_rate_hz(),
            cn0_dbhz: 10.0 * (power / density).log10(),
            q_sign: paths[0].spreading.q_sign,
            replicas,
            power,
        })
    }
}

/// A path's frequency after tuning at the middle of the burst, and its slope. Each moment counts by
/// its power, since the course through a fade is a guess.
fn frequency_line(path: &Replica) -> Option<[f64; 2]> {
    let mut line = LeastSquares::default();
    for cell in 1..CELLS {
        let [from, to] = [cell - 1, cell].map(|cell| path.track.tuned_cycles(cell_time_s(cell)));
        let (time_s, power) =
            (cell_time_s(cell) - CELL_S / 2.0, path.gains[cell * CELL_SLOTS].norm_sqr());
        line.add([1.0, time_s], (to - from) / CELL_S, power);
    }
    line.solve()
}
