//! Finds and measures every copy of a decoded burst that satellites relay.
//!
//! The copies overlap in time and often in frequency. They are found strongest first, by the
//! known waveform, and each is fitted again and again with all the others subtracted. They share
//! one bit rate and one shape of edge, so the errors of those cancel between their times.

mod path;
mod search;
#[cfg(test)]
mod tests;

use std::ops::Range;

use lut406_decide::{Arrival, COPIES_WITHIN_S};
use lut406_dsp::statistics::mean;
use lut406_dsp::{LeastSquares, Span, SpanMut};
use lut406_engine::{Cancelled, RelayedCopy, Remains, Replica, Signal};
use lut406_record::Burst;

use self::path::{Gain, Path};
use self::search::{Search, Sighting};
use crate::demodulate::baseband::Baseband;
use crate::detect::PEAK_S;
use crate::measure::{EDGE_SHAPE_S, WaveformFit};
use crate::waveform::{Modulator, shape};

/// The rate that holds all copies with their data, and the share of it on each side that is flat.
const RATE_HZ: f64 = 36e3;
const HALF_WIDTH: f64 = 0.4;

/// The bounds on the work for one burst.
const MOST_PATHS: usize = 16;
const MOST_FAILURES: usize = 32;

/// Paths this close disturb each other's fit.
const NEAR_HZ: f64 = 1500.0;

/// A drift that is wrong by this turns the ends of a burst by 0.4 rad, from which a fit recovers.
const SAME_DRIFT_HZ_PER_S: f64 = 2.0;

/// The steps that a new path gets, and the rounds over all of them: first with still gains.
const FIRST_STEPS: usize = 2;
const ROUNDS: [Gain; 4] = [Gain::Still, Gain::Still, Gain::Free, Gain::Free];

/// A path is kept for the fit if its data have this share of the strength that its gain promises.
/// A steady carrier, another beacon and a sideband of one have about none.
const LEAST_AGREEMENT: f64 = 0.6;

/// A burst by one satellite.
struct RelayedPath {
    path: Path,
    /// How much higher its frequencies are in the stream.
    tuned_hz: f64,
    signal: Signal,
    burst: Burst,
}

impl Replica for RelayedPath {
    fn subtract(&self, samples: &mut SpanMut<'_>) -> Cancelled {
        self.path.subtract_from(samples, self.tuned_hz);
        Cancelled {
            burst: self.burst.clone(),
            remains: Remains::OfFading,
            echoes_s: Vec::new(),
            traces: Vec::new(),
        }
    }

    fn signal(&self) -> Signal {
        self.signal.clone()
    }
}

/// All that seem to be copies of the burst that `fit` is of, and that was heard as `own`.
pub(crate) fn find(samples: Span<'_>, fit: &WaveformFit, own: Signal) -> Vec<RelayedCopy> {
    let ((sent, start_s), sweep, first) = (fit.waveform(), fit.sweep(), fit.burst());
    let Range { start, end } = fit.extent_s();
    let times_s = start - COPIES_WITHIN_S..end + COPIES_WITHIN_S;
    let rest = Baseband::extract_at(samples, sweep.frequency_hz, times_s, RATE_HZ, HALF_WIDTH);
    let mut all = Paths { rest, burst: sent.clone(), paths: Vec::new() };
    all.find(start_s, sweep.drift_hz_per_s, sent.message_bits());
    let rate_variance = ROUNDS.map(|gain| all.refine(gain, |_| true))[ROUNDS.len() - 1];

    let Paths { mut rest, paths, burst: sent } = all;
    let is_residue: Vec<_> =
        paths.iter().map(|path| paths.iter().any(|other| other.explains(path))).collect();
    let mut copy = |path: Path| {
        path.restore_to(&mut rest.span_mut());
        let (llrs, cn0_dbhz) = (path.llrs(rest.span()), path.cn0_dbhz(rest.span()));
        path.subtract_from(&mut rest.span_mut(), 0.0);

        let (extent_s, drift_hz_per_s) = (path.extent_s(), path.sweep.drift_hz_per_s);
        let frequency_hz =
            rest.tuned_hz + path.sweep.frequency_at((extent_s.start + extent_s.end) / 2.0);
        let toa_variance =
            rate_variance.map(|it| it * path.lever_s().powi(2) + path.precision.recip());
        let of_middle_hz = drift_hz_per_s * fit.middle_sigma_s();
        let mut burst = first.clone();
        (burst.toa_s, burst.duration_s) = (path.toa_s(), Some(extent_s.end - extent_s.start));
        (burst.frequency_hz, burst.drift_hz_per_s) = (Some(frequency_hz), Some(drift_hz_per_s));
        (burst.cn0_dbhz, burst.bit_rate_hz) = (Some(cn0_dbhz), Some(sent.bit_rate_hz));
        burst.toa_sigma_s = toa_variance.map(|variance| variance.sqrt().hypot(EDGE_SHAPE_S));
        burst.frequency_sigma_hz = path.frequency_sigma_hz().map(|hz| hz.hypot(of_middle_hz));
        let (toa_s, power) = (Some(burst.toa_s), path.power() * PEAK_S);
        let signal = Signal { extent_s, toa_s, frequency_hz, power, ..own.clone() };
        let expected_llr = path.expected_llr();
        let replica = Box::new(RelayedPath { path, tuned_hz: rest.tuned_hz, signal, burst });
        RelayedCopy { llrs, expected_llr, replica }
    };
    paths.into_iter().zip(is_residue).filter(|it| !it.1).map(|it| copy(it.0)).collect()
}

struct Paths {
    /// The signal around the burst, less all the paths.
    rest: Baseband,
    burst: Modulator,
    paths: Vec<Path>,
}

impl Paths {
    /// `bits` are those sent from bit 25 on.
    fn find(&mut self, start_s: f64, mut drift_hz_per_s: f64, bits: &[bool]) {
        let mut search = Search::new(self.rest.span(), &self.burst, start_s, drift_hz_per_s);
        let mut failed_hz = Vec::new();
        while self.paths.len() < MOST_PATHS {
            let mut sightings = search.sightings(self.rest.span(), &failed_hz).into_iter();
            let path = loop {
                let Some(sighting) = sightings.next().filter(|_| failed_hz.len() < MOST_FAILURES)
                else {
                    return;
                };
                match self.confirm(sighting, drift_hz_per_s, bits) {
                    Some(path) => break path,
                    None => failed_hz.push(sighting.frequency_hz),
                }
            };
            path.subtract_from(&mut self.rest.span_mut(), 0.0);
            let hz = path.sweep.frequency_hz;
            self.paths.push(path);
            self.refine(Gain::Still, |path| (path.sweep.frequency_hz - hz).abs() < NEAR_HZ);
            // The demodulator's drift may have been spoilt by another copy. The strongest path's is better.
            let fitted = self.paths[0].sweep.drift_hz_per_s;
            if (fitted - drift_hz_per_s).abs() > SAME_DRIFT_HZ_PER_S {
                drift_hz_per_s = fitted;
                search = Search::new(self.rest.span(), &self.burst, start_s, drift_hz_per_s);
            }
        }
    }

    /// The path at a sighting, if it carries the bits and is not one that is known.
    fn confirm(&self, sighting: Sighting, drift_hz_per_s: f64, bits: &[bool]) -> Option<Path> {
        let mut path =
            Path::new(&self.burst, sighting.start_s, sighting.frequency_hz, drift_hz_per_s);
        for _ in 0..FIRST_STEPS {
            path.refine(self.rest.span(), &self.burst, Gain::Still, &mut LeastSquares::default());
        }
        let arrival =
            |path: &Path| Arrival { toa_s: path.toa_s(), power: path.power(), message: None };
        let is_other = |known: &Path| {
            let apart_hz = known.sweep.frequency_hz - path.sweep.frequency_hz;
            arrival(known).is_by_another_satellite(&arrival(&path), apart_hz)
        };
        let signed = |(llr, &one): (f32, &bool)| f64::from(if one { -llr } else { llr });
        let agreement = mean(path.llrs(self.rest.span()).into_iter().zip(bits).map(signed));
        let is_copy = agreement > LEAST_AGREEMENT * path.expected_llr();
        (is_copy && self.paths.iter().all(is_other)).then_some(path)
    }

    /// Fits each of the `chosen` paths again, and then the burst that they share. Gives the variance
    /// of its bit rate, as a share.
    fn refine(&mut self, gain: Gain, chosen: impl Fn(&Path) -> bool) -> Option<f64> {
        let mut shapes = LeastSquares::default();
        for path in self.paths.iter_mut().filter(|path| chosen(path)) {
            path.restore_to(&mut self.rest.span_mut());
            path.refine(self.rest.span(), &self.burst, gain, &mut shapes);
            path.subtract_from(&mut self.rest.span_mut(), 0.0);
        }
        shape::expect(&self.burst, &mut shapes, 1.0);
        let variance = shapes.variance([0.0, 1.0, 0.0, 0.0]);
        let [_, changes @ ..] = shapes.solve()?;
        shape::change(&mut self.burst, changes, self.rest.rate_hz);
        variance
    }
}
