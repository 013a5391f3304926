//! Weighs each satellite, at each error of the clock, against one that is not in the elements.

use jiff::Timestamp;

use super::curve::Curve;
use super::flight::{ACROSS, ANY_CLOCK_S, CLOCK, Flight, Shared};
use super::joint::{Footing, Joint, log_sum};
use crate::bursts::{HORIZON, MOST_IN_VIEW};
use crate::clock::{self, Calibration, Reading};
use crate::geodesy::Site;
use crate::link::DESCENT_S;
use crate::orbits::Satellite;
use crate::{LeftOut, Settings};

/// The low satellites that carried a repeater in April 2026: Metop-B, and Meteor-M2-2, -3 and -4.
/// Any other in the elements is weighed all the same, and more than so many share their belief.
const REPEATERS: [u32; 4] = [38_771, 44_387, 57_166, 59_051];
const REPEATERS_SINCE: Timestamp = Timestamp::constant(1_767_225_600, 0);

/// The belief in a satellite that the elements lack, over that in one which they have, if they are
/// not known to lack any.
const UNLISTED: f64 = 0.05;

/// The belief that an unlisted satellite flies abreast of a listed one. The shapes of the curves show
/// height and latitude but no longitude, so only a stated place tells such twins apart. Metop-B and
/// Meteor-M2-3 were twins in April 2026.
const TWIN: f64 = 0.3;

/// With more low satellites than these in the elements, one of them would fit at some wrong time.
const MOST_SHIFTED: usize = 100;

/// A satellite that is less probable is not fitted.
const LEAST_PROBABILITY: f64 = 1e-4;

/// A curve's stated place counts as borne out from this probability on.
const BORNE_OUT: f64 = 0.99;

/// The explanations that are kept from curve to curve: of a listed satellite, on whose small errors
/// the beacons agree; of an unlisted one; and where the tails of the clock's error are wanted.
const KEPT_LISTED: usize = 1;
const KEPT_UNLISTED: usize = 8;
const KEPT_STATED: usize = 48;

/// How often an unlisted satellite's curves are made linear.
const ROUNDS: usize = 3;

/// A Doppler curve bends over minutes, so Gauss-Newton steps find its time from within a minute.
const SCAN_S: f64 = 90.0;
const SHIFT_STEPS: usize = 6;

/// The curves are linear in the clock's error over this.
const LINEAR_S: f64 = 1.0;

/// Which satellite a pass was of.
pub struct Identity<'a> {
    /// The likeliest first.
    pub choices: Vec<Choice<'a>>,
    /// The probability that it was none of them.
    pub unexplained: f64,
    /// What to say if that is too likely.
    pub reason: LeftOut,
}

pub struct Choice<'a> {
    /// If a curve from a stated place dates the pass.
    pub calibration: Option<Calibration>,
    /// With the errors of the orbit that such a curve shows.
    pub flight: Flight<'a>,
    /// The share of the orbit's error across the track that is left then.
    pub across_share: f64,
    log_weight: f64,
    /// What each beacon's own curve gave to that.
    by_source: Vec<(usize, f64)>,
}

impl Choice<'_> {
    /// What all but this beacon say for the satellite, up to a constant.
    pub fn log_prior(&self, source: usize) -> f64 {
        self.log_weight - self.by_source.iter().find(|it| it.0 == source).map_or(0.0, |it| it.1)
    }
}

/// What is weighed.
pub struct Evidence<'a> {
    /// Those from stated places last.
    pub curves: Vec<Curve>,
    pub middle: Timestamp,
    /// If the pass was heard from a stated place.
    pub antenna: Option<Site>,
    /// Whether the measurements name the satellite.
    pub is_named: bool,
    /// The rms error of the clock that dated them, as stated.
    pub time_error_s: f64,
    pub settings: &'a Settings,
}

impl Evidence<'_> {
    /// `None` if there are no satellites, or too many to tell apart.
    pub fn identify<'a>(&self, satellites: &[&'a Satellite]) -> Option<Identity<'a>> {
        let may_shift = satellites.len() <= MOST_SHIFTED;
        let flights: Vec<_> = satellites.iter().map(|it| self.flights(it, may_shift)).collect();
        if flights.iter().flatten().filter(|it| it.late_s == 0.0).count() > MOST_IN_VIEW {
            return None;
        }
        let log_belief = (REPEATERS.len() as f64 / satellites.len() as f64).min(1.0).ln();
        let (mut choices, mut unexplained) = (Vec::new(), Vec::new());
        for flights in flights {
            let weighed: Vec<_> =
                flights.iter().filter_map(|it| self.weigh(it, log_belief)).collect();
            unexplained.extend(weighed.iter().map(|it| it.1));
            // Flights that are near in time are linear forms of the same thing, and count once.
            let own = weighed.into_iter().map(|it| it.0);
            choices.extend(own.max_by(|a, b| a.log_weight.total_cmp(&b.log_weight)));
        }
        choices.sort_by(|a, b| b.log_weight.total_cmp(&a.log_weight));

        let missing = if self.is_named { Vec::new() } else { self.missing(satellites) };
        if !self.is_named {
            // The rival that matters is the one most like the best.
            let (any, best) = (self.flight(satellites.first()?, 0.0), choices.first());
            let unlisted = self.weigh_unlisted(best.map_or(any, |it| it.flight));
            let twin =
                best.filter(|it| it.calibration.is_none()).map(|it| it.log_weight + TWIN.ln());
            let log_belief = UNLISTED.max(missing.len() as f64).ln();
            unexplained.extend(unlisted.into_iter().chain(twin).map(|it| it + log_belief));
        }
        let weights = choices.iter().map(|it| it.log_weight).chain(unexplained.iter().copied());
        let total = Some(log_sum(weights)).filter(|it| it.is_finite())?;
        choices.retain(|it| it.log_weight - total > LEAST_PROBABILITY.ln());
        let reason = missing.first().filter(|_| self.antenna.is_none());
        Some(Identity {
            choices,
            unexplained: (log_sum(unexplained.into_iter()) - total).exp(),
            reason: reason.map_or(LeftOut::UnknownSatellite, |&it| LeftOut::MissingSatellite(it)),
        })
    }

    /// The repeaters that are not among `satellites`. Elements with none of them are of other days,
    /// or are invented.
    fn missing(&self, satellites: &[&Satellite]) -> Vec<u32> {
        let is_missing = |&number: &u32| satellites.iter().all(|it| it.number != number);
        let missing: Vec<_> = REPEATERS.into_iter().filter(is_missing).collect();
        let is_known = self.middle >= REPEATERS_SINCE && missing.len() < REPEATERS.len();
        if is_known { missing } else { Vec::new() }
    }

    fn flight<'a>(&self, satellite: &'a Satellite, late_s: f64) -> Flight<'a> {
        let across_m = satellite.error(self.middle, self.settings.orbit_error_m).across_m;
        Flight::listed(satellite, self.middle, late_s, across_m)
    }

    /// The satellite at each error of the clock that is worth weighing.
    fn flights<'a>(&self, satellite: &'a Satellite, may_shift: bool) -> Vec<Flight<'a>> {
        let is_up = |place: Option<Site>, late_s: f64| {
            let state = place.zip(satellite.state(self.middle, -late_s));
            state.is_some_and(|(site, state)| site.sine_of_elevation(&state.position) > HORIZON)
        };
        let may_be_heard = self.antenna.is_none() || is_up(self.antenna, 0.0);
        let mut errors_s = Vec::from_iter(may_be_heard.then_some(0.0));
        let steps = if may_shift { (clock::FURTHEST_S / SCAN_S) as i32 } else { 0 };
        for curve in self.curves.iter().filter(|it| it.place.is_some()) {
            let misfit = |step: i32| {
                let late_s = Some(f64::from(step) * SCAN_S).filter(|&it| is_up(curve.place, it))?;
                Some((curve.misfit_hz(&self.flight(satellite, late_s))?.norm(), late_s))
            };
            let misfits: Vec<_> = (-steps..=steps).map(misfit).collect();
            for pass in misfits.split(Option::is_none) {
                let best = pass.iter().flatten().min_by(|a, b| a.0.total_cmp(&b.0));
                let found = best.and_then(|it| self.shift_s(curve, satellite, it.1));
                let is_new = |new: &f64| errors_s.iter().all(|old| (new - old).abs() > LINEAR_S);
                errors_s.extend(found.filter(is_new));
            }
        }
        errors_s.into_iter().map(|late_s| self.flight(satellite, late_s)).collect()
    }

    /// The error of the clock near `late_s` with which a curve fits its stated place best.
    fn shift_s(&self, curve: &Curve, satellite: &Satellite, mut late_s: f64) -> Option<f64> {
        let misfit_hz = |late_s| curve.misfit_hz(&self.flight(satellite, late_s));
        for _ in 0..SHIFT_STEPS {
            let here = misfit_hz(late_s)?;
            let slope = (misfit_hz(late_s + 0.1)? - &here) / 0.1;
            late_s -= (here.dot(&slope) / slope.norm_squared()).clamp(-SCAN_S, SCAN_S);
        }
        late_s.is_finite().then_some(late_s)
    }

    /// The choice, and the logarithm of the weight of that flight with the antenna far from its place.
    fn weigh<'a>(&self, flight: &Flight<'a>, log_belief: f64) -> Option<(Choice<'a>, f64)> {
        let (mut joint, mut by_source) = (Joint::new(), Vec::new());
        for curve in &self.curves {
            let before = joint.log_evidence();
            let kept = if curve.place.is_some() { KEPT_STATED } else { KEPT_LISTED };
            joint.take(&curve.factors(flight, true)?, kept);
            by_source.extend(curve.source.map(|source| (source, joint.log_evidence() - before)));
        }
        // To the curves, a satellite that is behind its elements is a clock that is ahead.
        let satellite = flight.satellite;
        let along_m = satellite.error(self.middle, self.settings.orbit_error_m).along_m;
        let along_s = along_m / satellite.state(self.middle, 0.0)?.velocity.norm();
        let usual_s = self.time_error_s.hypot(along_s).max(DESCENT_S);

        let readings = |footing| {
            let explanations = joint.0.iter().filter(move |it| it.footing() == footing);
            let reading = explanations.map(|it| {
                let error_s = flight.late_s + ANY_CLOCK_S * it.mean[CLOCK];
                let reading =
                    Reading { error_s, sigma_s: ANY_CLOCK_S * it.variances()[CLOCK].sqrt() };
                // The wide Gaussian stood for a density of 1.
                (log_belief + it.log_weight - clock::log_density(0.0, ANY_CLOCK_S), reading)
            });
            reading.collect::<Vec<_>>()
        };
        let weight = |footing| {
            let believed = clock::believed(&readings(footing), usual_s);
            log_sum(believed.iter().map(|it| it.0))
        };
        // Without a stated place, nothing speaks for any other time than the clock's.
        let unshifted =
            |footing| if flight.late_s == 0.0 { weight(footing) } else { f64::NEG_INFINITY };
        let stated = weight(Footing::Stated);
        let log_weight = log_sum([stated, unshifted(Footing::Free)].into_iter());
        let calibration = (stated - log_weight > BORNE_OUT.ln())
            .then(|| Calibration::new(&readings(Footing::Stated), usual_s));
        let mut flight = self.flight(satellite, calibration.map_or(0.0, |it| it.used.error_s));
        let mut across_share = 1.0;
        if calibration.is_some() {
            let (mut mean, mut squares) = (Shared::zeros(), Shared::zeros());
            let parts = joint.0.iter().filter(|it| it.footing() == Footing::Stated);
            for (part, reading) in parts.zip(readings(Footing::Stated)) {
                let believed = clock::believed(&[reading], usual_s);
                let share = (log_sum(believed.iter().map(|it| it.0)) - stated).exp();
                mean += share * part.mean;
                squares += share * (part.variances() + part.mean.component_mul(&part.mean));
            }
            let [up, aside] = ACROSS.map(|it| squares[it] - mean[it] * mean[it]);
            (mean[CLOCK], across_share) = (0.0, f64::midpoint(up, aside).sqrt());
            flight.shared = mean;
        }
        Some((
            Choice { flight, calibration, across_share, log_weight, by_source },
            unshifted(Footing::Misplaced),
        ))
    }

    fn weigh_unlisted(&self, like: Flight) -> Option<f64> {
        let (mut flight, mut log_evidence) = (like.unlisted(), None);
        for _ in 0..ROUNDS {
            let mut joint = Joint::new();
            for curve in &self.curves {
                joint.take(&curve.factors(&flight, false)?, KEPT_UNLISTED);
            }
            (flight.shared, log_evidence) = (joint.0.first()?.mean, Some(joint.log_evidence()));
        }
        log_evidence
    }
}
