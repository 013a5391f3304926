//! The linear Gaussian model of a beacon and of every error in its measurements.

use std::f64::consts::TAU;
use std::ops::Range;

use nalgebra::{Vector2, Vector3};

use super::kalman::{Filter, Wander};
use super::prior::{Axis, Levels, Mobility};
use super::term::{Kind, OutlierClass, Term};

/// Where each quantity is in the state.
pub mod state {
    /// East, north and up.
    pub const POSITION: usize = 0;
    pub const VELOCITY: usize = 3;
    /// The beacon's frequency and its slope, which link lone bursts.
    pub const CARRIER: usize = 6;
    pub const SLOPE: usize = 7;
    /// What all the copies of one burst share. The time is in metres.
    pub const BURST_FREQUENCY: usize = 8;
    pub const BURST_TIME: usize = 9;
    /// The error of the antenna's clock, in standard deviations.
    pub const CLOCK: usize = 10;
    /// How many every model has.
    pub const COMMON: usize = 11;
    /// Only where a downlink's carrier was measured: its offset and that one's slope, and the
    /// antenna's error east, north and up.
    pub const TUNER: usize = 11;
    pub const TUNER_SLOPE: usize = 12;
    pub const ANTENNA: usize = 13;
    /// How many there are with those. The arcs of the satellites in view come last.
    pub const WITH_DOWNLINK: usize = 16;
}

/// A satellite's errors, in standard deviations: along its track, across it, two of height, and the
/// signal's delay.
pub const ARC_STATES: usize = 5;

/// Priors so wide as to say nothing, and no wider, or the covariance would lose its digits.
const ANY_PLACE_M: f64 = 1e6;
const ANY_TIME_M: f64 = 3e6;
const ANY_FREQUENCY_HZ: f64 = 3e3;

/// A tuner follows its temperature, which turns within minutes.
const TUNER_MEMORY_S: f64 = 200.0;

/// An antenna's height is seldom given. However wrong its place is, that is within the hills.
const ANTENNA_HEIGHT_M: Range<f64> = 200.0..900.0;

/// One burst.
#[derive(Clone, Debug)]
pub struct Epoch {
    pub elapsed_s: f64,
    /// For a lone burst, since the last lone one.
    pub carrier_elapsed_s: Option<f64>,
    /// If the downlink's carrier was measured.
    pub downlink: Option<Lock>,
    /// The first states of the arcs that start here.
    pub new_arcs: Vec<usize>,
    pub terms: Range<usize>,
}

/// How a measurement of the downlink's carrier follows on the one before.
#[derive(Clone, Copy, Debug)]
pub enum Lock {
    /// In another pass, with an offset of its own.
    New,
    /// So many seconds later.
    Held(f64),
}

/// A Gaussian weight on the last place, with a peak of 1 at the track's origin.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    row: [(usize, f64); 2],
    sigma_m: f64,
}

impl Window {
    pub fn new(direction: Vector2<f64>, sigma_m: f64) -> Self {
        Self { row: [0, 1].map(|axis| (state::POSITION + axis, direction[axis])), sigma_m }
    }
}

/// All that is assumed in one run of the filter.
#[derive(Clone, Debug)]
pub struct Assumptions {
    pub mobility: Mobility,
    pub levels: Levels,
    /// One for each term.
    pub classes: Vec<OutlierClass>,
    pub window: Option<Window>,
}

#[derive(Clone, Debug)]
pub struct Model {
    states: usize,
    /// Where the track starts, and the height of the ground.
    start_m: Vector3<f64>,
    pub epochs: Vec<Epoch>,
    pub terms: Vec<Term>,
    /// The part of the log-likelihood that no assumption changes.
    pub log_constant: f64,
}

impl Model {
    pub fn new(states: usize, start_m: Vector3<f64>) -> Self {
        Self { states, start_m, epochs: Vec::new(), terms: Vec::new(), log_constant: 0.0 }
    }

    /// About how many multiplications one run takes.
    pub fn work(&self) -> usize {
        self.terms.len() * self.states * (self.states + 16)
    }

    /// Runs through all the bursts. The filter is left at the last.
    pub fn filter<'a>(
        &'a self,
        given: &'a Assumptions,
        levels: Levels,
        will_smooth: bool,
    ) -> Filter<'a> {
        let (motion, orbit) = (given.mobility.wander(levels), levels.of(Axis::Orbit));
        let slope =
            Wander { sigma: levels.of(Axis::Slope), memory_s: levels.of(Axis::SlopeMemory) };
        let mut filter = Filter::new(self.states, will_smooth);
        let (start_m, height_m) = (self.start_m, given.mobility.height_m(levels, self.start_m.z));
        let places = [(start_m.x, ANY_PLACE_M), (start_m.y, ANY_PLACE_M), height_m];
        for (axis, (mean, sigma)) in places.into_iter().enumerate() {
            filter.renew(state::POSITION + axis, mean, sigma);
            filter.renew(state::VELOCITY + axis, 0.0, motion[axis].sigma);
        }
        filter.renew(state::CARRIER, 0.0, ANY_FREQUENCY_HZ);
        filter.renew(state::SLOPE, 0.0, slope.sigma);
        filter.renew(state::CLOCK, 0.0, levels.of(Axis::Clock));
        let tuner = Wander { sigma: levels.of(Axis::Tuner), memory_s: TUNER_MEMORY_S };
        if self.epochs.iter().any(|epoch| epoch.downlink.is_some()) {
            let aside_m = levels.of(Axis::Antenna);
            let up_m = aside_m.clamp(ANTENNA_HEIGHT_M.start, ANTENNA_HEIGHT_M.end);
            for (state, sigma_m) in (state::ANTENNA..).zip([aside_m, aside_m, up_m]) {
                filter.renew(state, 0.0, sigma_m);
            }
        }

        for epoch in &self.epochs {
            for (axis, &wander) in motion.iter().enumerate().filter(|(_, it)| it.sigma > 0.0) {
                filter.advance(
                    state::POSITION + axis,
                    state::VELOCITY + axis,
                    wander,
                    epoch.elapsed_s,
                );
            }
            let mut walk = 0.0;
            if let Some(elapsed_s) = epoch.carrier_elapsed_s {
                filter.advance(state::CARRIER, state::SLOPE, slope, elapsed_s);
                walk = levels.of(Axis::Walk).powi(2) * elapsed_s;
            } else {
                filter.renew(state::BURST_TIME, 0.0, ANY_TIME_M);
                filter.renew(state::BURST_FREQUENCY, 0.0, ANY_FREQUENCY_HZ);
            }
            match epoch.downlink {
                Some(Lock::New) => {
                    filter.renew(state::TUNER, 0.0, ANY_FREQUENCY_HZ);
                    filter.renew(state::TUNER_SLOPE, 0.0, tuner.sigma);
                }
                Some(Lock::Held(elapsed_s)) => {
                    filter.advance(state::TUNER, state::TUNER_SLOPE, tuner, elapsed_s)
                }
                None => {}
            }
            for state in epoch.new_arcs.iter().flat_map(|&arc| arc..arc + ARC_STATES) {
                filter.renew(state, 0.0, orbit);
            }
            for (term, &class) in
                self.terms[epoch.terms.clone()].iter().zip(&given.classes[epoch.terms.clone()])
            {
                let variance = term.variance(levels, class);
                match term.kind {
                    Kind::Step => filter.disturb(state::CARRIER, walk + variance),
                    _ => filter.observe(&term.row, term.residual + term.expected, variance),
                }
            }
            filter.mark();
        }
        if let Some(Window { row, sigma_m }) = &given.window {
            filter.observe(row, 0.0, sigma_m * sigma_m);
            filter.log_likelihood += (TAU * sigma_m * sigma_m).ln() / 2.0;
        }
        filter.log_likelihood += self.log_constant;
        filter
    }
}
