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
    /// The error of the clock, in seconds.
    pub const CLOCK: usize = 10;
    /// How many there are before the arcs of the satellites in view.
    pub const COMMON: usize = 11;
}

/// A satellite's errors, in standard deviations: along its track, across it, two of height, and the
/// signal's delay.
pub const ARC_STATES: usize = 5;

/// Priors so wide as to say nothing, and no wider, or the covariance would lose its digits.
const ANY_PLACE_M: f64 = 1e6;
const ANY_TIME_M: f64 = 3e6;
const ANY_FREQUENCY_HZ: f64 = 3e3;

/// One burst.
#[derive(Clone, Debug)]
pub struct Epoch {
    pub elapsed_s: f64,
    /// For a lone burst, since the last lone one.
    pub carrier_elapsed_s: Option<f64>,
    /// The first states of the arcs that start here, and whether a pass has measured each one's error
    /// along its track. That measure has tails of its own, and no level scales it.
    pub new_arcs: Vec<(usize, bool)>,
    pub terms: Range<usize>,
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
    /// The rms error of the clock, as stated or as shown by others.
    pub time_error_s: f64,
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
        let fault_s = if levels.is_usual(Axis::Clock) { 0.0 } else { levels.of(Axis::Clock) };
        filter.renew(state::CLOCK, 0.0, given.time_error_s.hypot(fault_s));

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
            for &(arc, is_measured) in &epoch.new_arcs {
                filter.renew(arc, 0.0, if is_measured { 1.0 } else { orbit });
                (arc + 1..arc + ARC_STATES).for_each(|state| filter.renew(state, 0.0, orbit));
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
