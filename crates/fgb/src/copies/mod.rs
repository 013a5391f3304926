//! Finds and measures every copy of a decoded burst that satellites relay.
//!
//! The copies overlap in time and often in frequency. They are found strongest first, by the
//! known waveform, and each is fitted again and again with all the others subtracted. They share
//! one bit rate and one shape of edge, so the errors of those cancel between their times.

mod path;
mod search;

use std::ops::Range;

use lut406_decide::{Arrival, COPIES_WITHIN_S, Decision};
use lut406_dsp::statistics::mean;
use lut406_dsp::{LeastSquares, Span, SpanMut};

use self::path::{Gain, Path};
use self::search::{Search, Sighting};
use crate::demodulate::baseband::Baseband;
use crate::measure::{EDGE_SHAPE_S, Measurement, WaveformFit};
use crate::waveform::{Modulator, shape};

/// How far apart two copies can be: twice the Doppler of GLONASS, up and down.
const REACH_HZ: f64 = 12.5e3;

/// The rate that holds that and the data beside it, and the share of it on each side that is flat.
const RATE_HZ: f64 = 36e3;
const HALF_WIDTH: f64 = 0.4;

/// The bounds on the work for one burst.
const MOST_PATHS: usize = 16;
const MOST_FAILURES: usize = 32;

/// Paths this close disturb each other's fit.
const NEAR_HZ: f64 = 1500.0;

/// The steps that a new path gets, and the rounds over all of them: first with still gains.
const FIRST_STEPS: usize = 2;
const ROUNDS: [Gain; 4] = [Gain::Still, Gain::Still, Gain::Free, Gain::Free];

/// A path is kept for the fit if its data have this share of the strength that its gain promises.
/// A steady carrier, another beacon and a sideband of one have about none.
const LEAST_AGREEMENT: f64 = 0.6;

/// Under this a bit has less energy than the noise, and another beacon's carrier with a neighbour's
/// sideband can pass for the path.
const LEAST_CN0_DBHZ: f64 = 26.0;

/// A burst by one satellite.
pub(crate) struct Copy {
    pub extent_s: Range<f64>,
    pub measurement: Measurement,
    pub decision: Decision,
    pub power: f64,
}

/// Subtracts all the copies of the burst that `fit` is of, its own among them, and gives them.
pub(crate) fn take(
    signal: &mut SpanMut<'_>,
    fit: &WaveformFit<'_>,
    decision: &Decision,
) -> Vec<Copy> {
    let first = fit.measurement();
    let mut all = Paths::new(signal.as_span(), fit, &first);
    all.find(fit.waveform().1, first.drift_hz_per_s, &decision.bits);
    let rate_variance = ROUNDS.map(|gain| all.refine(gain, |_| true))[ROUNDS.len() - 1];

    let Paths { mut rest, paths, burst } = all;
    let copy = |path: Path| {
        path.restore_to(&mut rest.span_mut());
        let llrs = path.llrs(rest.span());
        path.subtract_from(&mut rest.span_mut(), 0.0);
        let cn0_dbhz = 10.0 * (path.power() / path.noise_density).log10();
        let decision = decision.for_copy(&llrs).filter(|_| cn0_dbhz > LEAST_CN0_DBHZ)?;
        path.subtract_from(signal, rest.tuned_hz);

        let (extent_s, drift_hz_per_s) = (path.extent_s(), path.sweep.drift_hz_per_s);
        let toa_variance =
            rate_variance.map(|it| it * path.lever_s().powi(2) + path.precision.recip());
        let of_middle_hz = drift_hz_per_s * fit.middle_sigma_s();
        let measurement = Measurement {
            toa_s: path.toa_s(),
            frequency_hz: rest.tuned_hz
                + path.sweep.frequency_at((extent_s.start + extent_s.end) / 2.0),
            drift_hz_per_s,
            cn0_dbhz,
            bit_rate_hz: burst.bit_rate_hz,
            toa_sigma_s: toa_variance.map(|variance| variance.sqrt().hypot(EDGE_SHAPE_S)),
            frequency_sigma_hz: path.frequency_sigma_hz().map(|hz| hz.hypot(of_middle_hz)),
            ..first
        };
        Some(Copy { extent_s, measurement, decision, power: path.power() })
    };
    paths.into_iter().filter_map(copy).collect()
}

struct Paths {
    /// The signal around the burst, less all the paths.
    rest: Baseband,
    burst: Modulator,
    paths: Vec<Path>,
}

impl Paths {
    fn new(signal: Span<'_>, fit: &WaveformFit<'_>, first: &Measurement) -> Self {
        let Range { start, end } = fit.extent_s();
        let times_s = start - COPIES_WITHIN_S..end + COPIES_WITHIN_S;
        let rest = Baseband::extract_at(signal, first.frequency_hz, times_s, RATE_HZ, HALF_WIDTH);
        Self { rest, burst: fit.waveform().0.clone(), paths: Vec::new() }
    }

    /// `bits` are those sent from bit 25 on.
    fn find(&mut self, start_s: f64, drift_hz_per_s: f64, bits: &[bool]) {
        let search = Search::new(self.rest.span(), &self.burst, start_s, drift_hz_per_s);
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
