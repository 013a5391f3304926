//! From a preamble to a message and its measurements, going over the whole burst several times.

mod carrier;
mod despread;
mod symbols;
mod timing;
pub(crate) mod track;

use std::f64::consts::TAU;
use std::iter::once_with;

use lut406_dsp::{Complex32, Span, SpanMut};
use lut406_message::{Message, Standard};

use self::despread::{Despread, FILTERS, Filter, REACH_CHIPS, SAMPLES};
use self::symbols::Cell;
use self::timing::Reference;
use self::track::{Parabola, Track, cell_time_s};
use crate::baseband::Tuner;
use crate::detect::Preamble;
use crate::frame::{self, Frame};
use crate::subtract::Replica;
use crate::waveform::format::{
    self, CELLS, CHIP_RATE_HZ, DURATION_S, PREAMBLE_CELLS, QSign, Spreading,
};

/// Carrier loops that are tried, likeliest first, before a search for a steady drift.
const LOOPS_TRIED: usize = 3;

/// Soft bits with more errors than this are beyond decoding.
const HOPELESS_ERRORS: f64 = 25.0;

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
            && self.replica.word == other.replica.word
            && (self.start_s - other.start_s).abs() < DURATION_S / 2.0
            && self.power < other.power
    }
}

/// Tracks, despreads and decodes bursts whose preambles were found.
pub struct Demodulator {
    tuner: Tuner,
    standard: Standard,
}

impl Demodulator {
    /// A demodulator for streams of `rate_hz` samples a second.
    pub fn new(rate_hz: f64, standard: Standard) -> Self {
        Self { tuner: Tuner::for_demodulation(rate_hz), standard }
    }

    /// The burst that `preamble` opens, unless it cannot be tracked at all.
    pub fn demodulate(&self, span: Span<'_>, preamble: &Preamble) -> Option<Burst> {
        let first_s = preamble.start_s + (0.5 - REACH_CHIPS as f64) / CHIP_RATE_HZ;
        let cleaned = self.tuner.extract(span, preamble.frequency_hz, first_s, SAMPLES);
        let blind = Estimate::blind(&cleaned.samples, preamble)?;

        let mut likeliest = None;
        let loops = carrier::blind_tracks(&blind.cells).into_iter().take(LOOPS_TRIED);
        for phases_rad in loops.chain(once_with(|| carrier::steady_track(&blind.cells))) {
            let mut estimate = blind.retuned(phases_rad)?;
            for _ in 0..2 {
                estimate.refine(&estimate.soft_levels())?;
            }
            let llrs = estimate.llrs();
            let frame = (frame::expected_errors(&llrs) < HOPELESS_ERRORS)
                .then(|| frame::decode(&llrs, preamble.spreading.self_test, self.standard));
            if let Some(frame) = frame.flatten() {
                return self.measure(span, estimate, Some(frame), cleaned.kept);
            }
            likeliest.get_or_insert(estimate);
        }
        self.measure(span, likeliest?, None, cleaned.kept)
    }

    /// Takes `burst` out of the stream, and measures the noise again without it.
    pub(crate) fn subtract(&self, span: &mut SpanMut<'_>, burst: &mut Burst) {
        burst.replica.subtract(span, burst.cn0_dbhz);
        let density = |start_s, duration_s| {
            self.tuner.noise_density(span.as_span(), burst.frequency_hz, start_s, duration_s)
        };
        // What is left of a very strong burst is louder than the noise.
        let (during, before) = (density(burst.start_s, 0.98), density(burst.start_s - 0.2, 0.18));
        let density = if before < 0.8 * during { before } else { during };
        burst.cn0_dbhz = 10.0 * (burst.power / density).log10();
    }

    fn measure(
        &self,
        span: Span<'_>,
        mut estimate: Estimate<'_>,
        frame: Option<Frame>,
        kept: f64,
    ) -> Option<Burst> {
        let word = match &frame {
            Some(frame) => frame.word.clone(),
            None => estimate.llrs().iter().map(|&llr| llr < 0.0).collect(),
        };
        if frame.is_some() {
            let levels = format::bit_levels(&word);
            let levels: Vec<_> =
                levels.as_chunks().0.iter().map(|pair| pair.map(f64::from)).collect();
            estimate.refine(&levels)?;
        }
        let Estimate { track, filter, cells, spreading, .. } = estimate;
        let amplitudes: Vec<_> =
            cells.iter().map(|cell| cell.amplitude / filter.gain / kept).collect();
        let power =
            amplitudes.iter().map(|amplitude| amplitude * amplitude).sum::<f64>() / CELLS as f64;
        let density = self.tuner.noise_density(span, track.center_hz, track.start_s(), 0.98);
        (power > 0.0).then(|| Burst {
            confidence: frame.as_ref().map_or(0.0, |frame| frame.confidence),
            message: frame.map(|frame| frame.message),
            start_s: track.start_s(),
            frequency_hz: track.frequency_hz(),
            drift_hz_per_s: track.chirp.0[2] + carrier::chirp_of(&track.wander_rad).0[2],
            chip_rate_hz: track.chip_rate_hz(),
            cn0_dbhz: 10.0 * (power / density).log10(),
            q_sign: spreading.q_sign,
            replica: Replica { track, word, spreading, pulse: filter.pulse, amplitudes },
            power,
        })
    }
}

/// All that is believed of a burst so far.
struct Estimate<'a> {
    samples: &'a [Complex32],
    spreading: Spreading,
    track: Track,
    despread: Despread,
    filter: &'static Filter,
    cells: Vec<Cell>,
}

impl<'a> Estimate<'a> {
    /// The estimate that needs neither the bits nor the carrier's phase.
    fn blind(samples: &'a [Complex32], preamble: &Preamble) -> Option<Self> {
        let (drift, lead_s) = (preamble.drift_hz_per_s, -cell_time_s(PREAMBLE_CELLS / 2));
        let chirp = Parabola([0.0, drift * lead_s, drift]);
        let despread = Despread::new(samples, preamble.spreading, chirp);
        let track = Track {
            middle_s: preamble.start_s + DURATION_S / 2.0,
            center_hz: preamble.frequency_hz,
            delay: timing::blind_delay(&despread),
            chirp,
            wander_rad: vec![0.0; CELLS],
        };
        let (filter, spreading) = (&FILTERS[0], preamble.spreading);
        let cells = symbols::cells(&despread, filter, track.delay)?;
        Some(Self { samples, spreading, track, despread, filter, cells })
    }

    /// Despreads again with the trend of `phases_rad` taken out, so that no bit is smeared by it.
    fn retuned(&self, mut phases_rad: Vec<f64>) -> Option<Self> {
        let trend = carrier::chirp_of(&phases_rad);
        for (cell, phase) in phases_rad.iter_mut().enumerate() {
            *phase -= TAU * trend.at(cell_time_s(cell));
        }
        let track =
            Track { chirp: self.track.chirp.plus(trend.0), wander_rad: phases_rad, ..self.track };
        let despread = Despread::new(self.samples, self.spreading, track.chirp);
        let cells = symbols::cells(&despread, self.filter, track.delay)?;
        Some(Self { track, despread, cells, ..*self })
    }

    /// Estimates pulse, delay and phase again, with the bits at `levels`.
    fn refine(&mut self, levels: &[[f64; 2]]) -> Option<()> {
        let Self { track, despread, .. } = self;
        let reference = Reference::new(&self.cells, levels, &track.wander_rad);
        self.filter = reference.best_filter(despread, track.delay);
        track.delay = reference.refine(despread, self.filter, track.delay);
        self.cells = symbols::cells(despread, self.filter, track.delay)?;
        track.wander_rad = carrier::aided_track(&self.cells, levels, &track.wander_rad);
        Some(())
    }

    fn soft_levels(&self) -> Vec<[f64; 2]> {
        symbols::soft_levels(&self.cells, &self.track.wander_rad)
    }

    /// ln P(0) − ln P(1) of the bits after the preamble.
    fn llrs(&self) -> Vec<f32> {
        let cells = self.cells.iter().zip(&self.track.wander_rad).skip(PREAMBLE_CELLS);
        cells.flat_map(|(cell, &phase)| cell.llrs(phase)).map(|llr| llr as f32).collect()
    }
}
