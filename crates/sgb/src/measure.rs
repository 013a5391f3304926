//! What is measured of a burst once its bits are known.

use std::f64::consts::TAU;

use lut406_dsp::{LeastSquares, Span, SpanMut, Trace};
use lut406_engine::{Cancelled, Reception as _, Remains, Replica, Signal};
use lut406_record::Burst;

use crate::baseband::{Tuner, Tuning};
use crate::demodulate::path::Path;
use crate::demodulate::track::cell_time_s;
use crate::demodulate::{Correlator, Reception};
use crate::subtract::PathReplica;
use crate::waveform::format::{self, CELL_S, CELL_SLOTS, CELLS, CHIP_RATE_HZ, DURATION_S, QSign};

/// An alias that is likelier than this is named in the record. It is the limit for a wrong message.
const NAMED_ALIAS: f64 = lut406_decide::limits::SECOND_GENERATION_DOUBT;

/// A burst's paths, fitted to its bits.
pub(crate) struct Fit<'a> {
    pub burst: Burst,
    pub traces: Vec<Trace>,
    signal: Signal,
    paths: Vec<PathReplica>,
    /// The mean power by all paths, at the scale of the stream.
    power: f64,
    tuner: &'a Tuner,
    tuning: Tuning,
}

impl<'a> Fit<'a> {
    pub fn new(
        correlator: &'a Correlator,
        span: Span<'_>,
        reception: Reception,
        word: &[bool],
    ) -> Option<Self> {
        let (levels, signal, mut power) = (format::cell_levels(word), reception.signal(), 0.0);
        let paths = correlator.paths(reception, &levels)?;
        let replica = |path: &Path| {
            let (gains, its_power) = path.measure(&levels);
            power += its_power;
            PathReplica {
                track: path.track.clone(),
                word: word.to_vec(),
                spreading: path.spreading,
                pulse: (!path.samples.is_cut()).then_some(path.filter.pulse),
                gains,
            }
        };
        let replicas: Vec<_> = paths.iter().map(replica).collect();
        let (first, path, track) = (&replicas[0], &paths[0], &paths[0].track);
        let [offset_hz, drift_hz_per_s] = frequency_line(first)?;
        let phase_rad = |cell: usize| {
            let time_s = cell_time_s(cell);
            let steady = (offset_hz + drift_hz_per_s * time_s / 2.0) * time_s;
            let gain = first.gains[cell * CELL_SLOTS + CELL_SLOTS / 2];
            (TAU * (track.tuned_cycles(time_s) - steady) + gain.arg()) as f32
        };
        let phase = Trace::new(
            "phase_rad",
            track.start_s() + CELL_S / 2.0,
            CELL_S,
            (0..CELLS).map(phase_rad),
        );

        let alias = path.samples.is_cut().then(|| path.alias(&levels));
        let shift = alias.map_or(0, |alias| alias.likeliest);
        let rival = alias.map(|alias| alias.rival).filter(|rival| rival.1 > NAMED_ALIAS);
        let rival = rival
            .map(|(alias, probability)| (f64::from(alias - shift) * CHIP_RATE_HZ, probability));
        // Off the middle of the spectrum, an error of the chip rate is one of frequency too. A line's
        // slope over one second has three times the variance of its start.
        let lever = f64::from(shift) - path.samples.centroid(path.filter);
        let of_chips = 3.0 * track.start_variance.unwrap_or(0.0) * lever * lever;
        let of_rival =
            rival.map_or(0.0, |(apart_hz, probability)| probability * apart_hz * apart_hz);
        power *= alias.map_or(1.0, |alias| alias.power_ratio);

        let (tuner, tuning) = (&correlator.tuner, path.samples.tuning);
        let mut burst = Burst::new(track.start_s());
        burst.duration_s = Some(DURATION_S * CHIP_RATE_HZ / track.chip_rate_hz());
        burst.frequency_hz =
            Some(track.center_hz + offset_hz + f64::from(shift) * track.chip_rate_hz());
        burst.frequency_ambiguity_hz = rival.map(|(apart_hz, _)| apart_hz);
        burst.drift_hz_per_s = Some(drift_hz_per_s);
        burst.chip_rate_hz = Some(track.chip_rate_hz());
        burst.cn0_dbhz =
            Some(cn0_dbhz(power, tuner.noise_density(span, tuning, burst.toa_s, 0.98)));
        burst.toa_sigma_s = track.start_variance.map(|variance| variance.sqrt() / CHIP_RATE_HZ);
        burst.frequency_sigma_hz =
            path.frequency_sigma_hz(&levels).map(|hz| (hz * hz + of_chips + of_rival).sqrt());
        burst.inverted = Some((path.spreading.q_sign == QSign::Minus) == (shift == 0));
        let (traces, signal) =
            (vec![path.correlation(), phase], Signal { toa_s: Some(burst.toa_s), ..signal });
        (power > 0.0).then_some(Self {
            burst,
            traces,
            signal,
            paths: replicas,
            power,
            tuner,
            tuning,
        })
    }
}

impl Replica for Fit<'_> {
    /// Measures the noise again without the burst.
    fn subtract(&self, span: &mut SpanMut<'_>) -> Cancelled {
        let mut burst = self.burst.clone();
        self.paths.iter().for_each(|path| path.subtract(span, burst.cn0_dbhz.unwrap_or_default()));
        let density = |after_s, duration_s| {
            self.tuner.noise_density(span.as_span(), self.tuning, burst.toa_s + after_s, duration_s)
        };
        // What is left of a very strong burst is louder than the noise.
        let (during, before) = (density(0.0, 0.98), density(-0.2, 0.18));
        burst.cn0_dbhz =
            Some(cn0_dbhz(self.power, if before < 0.8 * during { before } else { during }));
        let echoes_s = self.paths[1..].iter().map(|path| path.track.start_s()).collect();
        Cancelled { burst, remains: Remains::OfFading, echoes_s, traces: self.traces.clone() }
    }

    fn signal(&self) -> Signal {
        self.signal.clone()
    }
}

fn cn0_dbhz(power: f64, noise_density: f64) -> f64 {
    10.0 * (power / noise_density).log10()
}

/// A path's frequency after tuning at the middle of the burst, and its slope. Each moment counts by
/// its power, since the course through a fade is a guess.
fn frequency_line(path: &PathReplica) -> Option<[f64; 2]> {
    let mut line = LeastSquares::default();
    for cell in 1..CELLS {
        let [from, to] = [cell - 1, cell].map(|cell| path.track.tuned_cycles(cell_time_s(cell)));
        let (time_s, power) =
            (cell_time_s(cell) - CELL_S / 2.0, path.gains[cell * CELL_SLOTS].norm_sqr());
        line.add([1.0, time_s], (to - from) / CELL_S, power);
    }
    line.solve()
}
