//! One satellite by one set of elements.

use std::f64::consts::TAU;

use jiff::Timestamp;
use lut406_record::Constellation;
use nalgebra::{Rotation3, Vector3};
use sgp4::{Constants, Elements, MinutesSinceEpoch};

use crate::geodesy::{SPIN_RAD_S, spin};

const DAY_S: f64 = 86_400.0;

/// The Earth's gravitational constant, of WGS 72 as the elements are.
const GM_M3_S2: f64 = 3.986_008e14;

/// Velocity is taken from positions this far before and after. SGP4's own is not quite their
/// derivative, and a millimetre a second counts.
const HALF_STEP_S: f64 = 0.05;

/// A low satellite goes round more often than this in a day.
const LOW_REVOLUTIONS: f64 = 6.4;

/// Older elements are refused: a manoeuvre is likely by then, and nothing bounds its effect.
const LOW_LIFE_DAYS: f64 = 14.0;
const HIGH_LIFE_DAYS: f64 = 30.0;

/// Fresh elements are about 700 m off, most of that along the track.
const FRESH: OrbitError = OrbitError { along_m: 600.0, across_m: 200.0 };
const GROWTH_EACH_DAY: OrbitError = OrbitError { along_m: 200.0, across_m: 20.0 };

/// The share by which the air's drag differs from that in the elements.
const DRAG_ERROR: f64 = 0.3;

/// The standard deviation of a satellite's place along its track, and of each other axis.
#[derive(Clone, Copy, Debug)]
pub struct OrbitError {
    pub along_m: f64,
    pub across_m: f64,
}

/// A satellite at an instant, on the inertial axes that coincide with the Earth's just then.
#[derive(Clone, Copy, Debug, Default)]
pub struct State {
    pub position: Vector3<f64>,
    pub velocity: Vector3<f64>,
}

impl State {
    pub fn acceleration(&self) -> Vector3<f64> {
        -GM_M3_S2 / self.position.norm().powi(3) * self.position
    }

    /// How much each part changes in a second, as seen from the turning Earth.
    pub fn over_ground(&self) -> Self {
        Self {
            position: self.velocity - spin(&self.position),
            velocity: self.acceleration() - spin(&self.velocity),
        }
    }

    pub fn plus(&self, change: &Self, times: f64) -> Self {
        Self {
            position: self.position + times * change.position,
            velocity: self.velocity + times * change.velocity,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Satellite {
    pub number: u32,
    pub name: Option<String>,
    elements: Elements,
    epoch: Timestamp,
    /// Greenwich sidereal time at the epoch, with UTC taken for UT1.
    sidereal_rad: f64,
    constants: Constants,
}

impl Satellite {
    pub fn new(mut elements: Elements) -> Result<Self, String> {
        let utc = elements.datetime.and_utc();
        let epoch = Timestamp::new(utc.timestamp(), utc.timestamp_subsec_nanos() as i32).ok();
        let epoch = epoch.filter(|epoch| epoch.as_second() > 0).ok_or("its epoch is impossible")?;
        // Elements are fitted with WGS 72, which only this mode uses.
        let constants = Constants::from_elements_afspc_compatibility_mode(&elements);
        Ok(Self {
            number: elements.norad_id.try_into().map_err(|_| "its number is too large")?,
            name: elements.object_name.take(),
            epoch,
            sidereal_rad: sgp4::iau_epoch_to_sidereal_time(elements.epoch()),
            constants: constants.map_err(|why| format!("it is not a possible orbit: {why}"))?,
            elements,
        })
    }

    pub fn is_low(&self) -> bool {
        self.elements.mean_motion > LOW_REVOLUTIONS
    }

    /// Told by the orbit, since elements need not have names.
    pub fn belongs_to(&self, constellation: Constellation) -> bool {
        let Elements { mean_motion, eccentricity, inclination, .. } = self.elements;
        let circles = |revolutions: f64, degrees: f64| {
            (mean_motion - revolutions).abs() < 0.003
                && eccentricity < 0.02
                && (inclination - degrees).abs() < 4.0
        };
        match constellation {
            // Two were left in eccentric orbits, and carry repeaters all the same.
            Constellation::Galileo => {
                circles(1.7047, 56.0) || ((mean_motion - 1.855).abs() < 0.003 && eccentricity > 0.1)
            }
            Constellation::Glonass => circles(2.131, 64.8),
            Constellation::Beidou => circles(1.8623, 55.0),
            _ => false,
        }
    }

    pub fn mean_motion_rad_s(&self) -> f64 {
        self.elements.mean_motion * TAU / DAY_S
    }

    /// How far `time` is from the epoch, either way.
    pub fn age_days(&self, time: Timestamp) -> f64 {
        time.duration_since(self.epoch).as_secs_f64().abs() / DAY_S
    }

    pub fn is_stale(&self, time: Timestamp) -> bool {
        self.age_days(time) > if self.is_low() { LOW_LIFE_DAYS } else { HIGH_LIFE_DAYS }
    }

    /// What the age of the elements leads one to expect, unless the rms is `stated_m`.
    pub fn error(&self, time: Timestamp, stated_m: Option<f64>) -> OrbitError {
        if let Some(stated_m) = stated_m {
            let scale = stated_m / FRESH.along_m.hypot(FRESH.across_m * 2f64.sqrt());
            return OrbitError { along_m: FRESH.along_m * scale, across_m: FRESH.across_m * scale };
        }
        let days = self.age_days(time);
        let radius_m = (GM_M3_S2 / self.mean_motion_rad_s().powi(2)).cbrt();
        // The field is half the derivative, in revolutions a day squared. Higher up it is not drag.
        let drag = if self.is_low() { self.elements.mean_motion_dot.abs() } else { 0.0 };
        let dragged_m = TAU * radius_m * drag * days * days;
        OrbitError {
            along_m: FRESH.along_m.hypot(GROWTH_EACH_DAY.along_m * days + DRAG_ERROR * dragged_m),
            across_m: FRESH.across_m.hypot(GROWTH_EACH_DAY.across_m * days),
        }
    }

    /// The satellite `later_s` after `time`. `None` if the elements have it come down by then.
    pub fn state(&self, time: Timestamp, later_s: f64) -> Option<State> {
        let since_s = time.duration_since(self.epoch).as_secs_f64() + later_s;
        let at = |since_s: f64| {
            let minutes = MinutesSinceEpoch(since_s / 60.0);
            let found = self.constants.propagate_afspc_compatibility_mode(minutes).ok()?;
            Some(1e3 * Vector3::from(found.position)).filter(|it| it.norm().is_normal())
        };
        let (before, after) = (at(since_s - HALF_STEP_S)?, at(since_s + HALF_STEP_S)?);
        let turned_rad = self.sidereal_rad + SPIN_RAD_S * since_s;
        let to_earth = Rotation3::from_axis_angle(&Vector3::z_axis(), -turned_rad);
        Some(State {
            position: to_earth * ((before + after) / 2.0),
            velocity: to_earth * ((after - before) / (2.0 * HALF_STEP_S)),
        })
    }
}
