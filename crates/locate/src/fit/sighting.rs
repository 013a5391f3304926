//! How one copy's time and frequency depend on the beacon, and on every error.

use jiff::Timestamp;
use nalgebra::{Vector3, Vector6};

use super::kalman::Row;
use super::model::{ARC_STATES, state};
use super::term::{Kind, Term};
use crate::Measurement;
use crate::clock::Calibration;
use crate::geodesy::{LIGHT_M_S, Site};
use crate::link::{Leg, Link};
use crate::orbits::{OrbitError, Satellite, State};
use crate::transmission::Transmission;

/// Multipath and the ionosphere move every measurement by about this, however strong the burst.
const LEAST_TIME_SIGMA_S: f64 = 1e-7;
const LEAST_FREQUENCY_SIGMA_HZ: f64 = 0.05;

/// The first level of scatter for a frequency whose sigma is not stated.
const UNSTATED_SIGMA_HZ: f64 = 0.2;

/// What the ionosphere adds to a range at 406 MHz differs by about this between satellites, and
/// the delay of a repeater by about this.
const IONOSPHERE_M: f64 = 75.0;
const REPEATER_M: f64 = 400.0;

/// The ionosphere as a shell 350 km up, whose radius is this many of the Earth's. Straight up, 25 TEC
/// units shorten the carrier's way by so much.
const SHELL_RADII: f64 = 1.055;
const ZENITH_ADVANCE_M: f64 = 60.0;

/// One copy by one satellite.
pub struct Sighting<'a> {
    pub measurement: &'a Measurement,
    pub satellite: &'a Satellite,
    /// At the instants of its time and of its frequency.
    pub links: [Link; 2],
    pub error: OrbitError,
    /// If its pass shows the clock's error. What is left of that is in `error`.
    pub calibration: Option<Calibration>,
    /// Whether the state of the clock counts for it.
    pub is_on_clock: bool,
    /// The first of the states of this satellite's errors.
    pub arc: usize,
    pub starts_arc: bool,
    pub suspect: [bool; 2],
}

/// The beacon at one point of a track.
pub struct Beacon<'a> {
    pub site: Site,
    pub velocity: Vector3<f64>,
    pub point: &'a Vector6<f64>,
    pub origin: &'a Site,
    /// The time of its first burst.
    pub first: Timestamp,
}

impl Sighting<'_> {
    /// The term of `kind`, for the copy with this index in `burst`.
    pub fn term(&self, kind: Kind, (copy, burst): (usize, &Transmission), beacon: &Beacon) -> Term {
        let is_time = kind == Kind::Time;
        let (link, measurement) = (&self.links[usize::from(!is_time)], self.measurement);
        let up = link.up(&beacon.site, &beacon.velocity);
        // What a metre, and a metre a second, of either leg are in the term's own unit.
        let heard_hz = measurement.uplink_hz();
        let effect = |(range, rate): (f64, f64), hz: f64| {
            if is_time { range } else { -rate * hz / LIGHT_M_S }
        };
        let of_satellite = |position: Vector3<f64>, velocity: Vector3<f64>| {
            let of = |leg: &Leg, hz| effect(leg.shifted(&position, &velocity), hz);
            of(&up, heard_hz)
                + link.down.map_or(0.0, |down| of(&down, heard_hz + link.translation_hz))
        };

        let mut row = Row::with_capacity(8 + ARC_STATES);
        let by_ground = up.rate_by_ground();
        for (index, axis) in beacon.origin.axes.column_iter().enumerate() {
            let along = -up.toward.dot(&axis);
            row.push((state::POSITION + index, effect((along, by_ground.dot(&axis)), heard_hz)));
            row.extend(
                (!is_time).then(|| (state::VELOCITY + index, effect((0.0, along), heard_hz))),
            );
        }
        let expected = row.iter().map(|&(index, slope)| slope * beacon.point[index]).sum();

        row.extend(self.displacements(&link.satellite, burst, beacon, of_satellite));
        let delay_m = IONOSPHERE_M.hypot(if link.down.is_some() { REPEATER_M } else { 0.0 });
        let rate = -ZENITH_ADVANCE_M * obliquity_rate(&up, &beacon.site);
        row.push((self.arc + ARC_STATES - 1, effect((delay_m, rate), heard_hz)));

        let (unknown, residual, sigma) = if is_time {
            let sigma_s = measurement.time_sigma_s.unwrap_or(0.0).hypot(LEAST_TIME_SIGMA_S);
            let after_m = -burst.seconds_after(measurement.time) * LIGHT_M_S;
            (state::BURST_TIME, after_m - link.range_m(&up), sigma_s * LIGHT_M_S)
        } else {
            let stated_hz = measurement.frequency_sigma_hz.unwrap_or(UNSTATED_SIGMA_HZ);
            let unknown = if burst.is_lone() { state::CARRIER } else { state::BURST_FREQUENCY };
            (unknown, link.sent_hz(&up, heard_hz), stated_hz.hypot(LEAST_FREQUENCY_SIGMA_HZ))
        };
        row.push((unknown, 1.0));
        let suspect = self.suspect[usize::from(!is_time)];
        let (variance, jitters) = (sigma * sigma, unknown == state::CARRIER);
        Term { kind, copy, row, residual, expected, variance, jitters, suspect }
    }

    /// What each error of the orbit, and that of the clock, does to a term. `of_satellite` gives the
    /// effect of another position and velocity.
    fn displacements(
        &self,
        satellite: &State,
        burst: &Transmission,
        beacon: &Beacon,
        of_satellite: impl Fn(Vector3<f64>, Vector3<f64>) -> f64,
    ) -> Row {
        let (position, velocity, pull) =
            (satellite.position, satellite.velocity, satellite.acceleration());
        let OrbitError { along_m, across_m } = self.error;
        let (late_s, outward) = (along_m / velocity.norm(), across_m * position.normalize());
        let sideways = across_m * position.cross(&velocity).normalize();
        // An error of eccentricity lifts and lowers the satellite once in each orbit.
        let motion = self.satellite.mean_motion_rad_s();
        let (sin, cos) = (motion * burst.seconds_after(beacon.first)).sin_cos();
        let errors: [f64; ARC_STATES - 1] = [
            of_satellite(late_s * velocity, late_s * pull),
            of_satellite(sideways, Vector3::zeros()),
            of_satellite(cos * outward, -motion * sin * outward),
            of_satellite(sin * outward, motion * cos * outward),
        ];
        // By a clock that is ahead, the satellite has not come as far as it seems.
        let clock = self.is_on_clock.then(|| {
            let State { position, velocity } = satellite.over_ground();
            (state::CLOCK, -of_satellite(position, velocity))
        });
        (self.arc..).zip(errors).chain(clock).collect()
    }
}

/// How fast the way through the ionosphere grows, in its own thicknesses a second. That bends a low
/// satellite's curve much as another distance from the track does.
fn obliquity_rate(up: &Leg, site: &Site) -> f64 {
    let (sine, rising) = (up.toward.dot(&site.up()).max(0.0), up.turning.dot(&site.up()));
    let obliquity = (1.0 - (1.0 - sine * sine) / SHELL_RADII.powi(2)).sqrt().recip();
    -obliquity.powi(3) * sine * rising / SHELL_RADII.powi(2)
}
