//! The way from a beacon up to a satellite, and perhaps down to an antenna.

use jiff::Timestamp;
use nalgebra::Vector3;

use crate::geodesy::{LIGHT_M_S, Site, spin};
use crate::orbits::{Satellite, State};

/// The way down from a low satellite takes this, to 4 ms, in which the satellite moves 30 m.
pub const DESCENT_S: f64 = 0.006;

/// The straight line between a satellite and something on the ground.
#[derive(Clone, Copy, Debug)]
pub struct Leg {
    pub range_m: f64,
    /// The unit vector towards the satellite.
    pub toward: Vector3<f64>,
    /// The rate at which that turns, which is also how the range rate depends on the satellite's
    /// place.
    pub turning: Vector3<f64>,
    /// What the frequency is multiplied by.
    pub doppler: f64,
}

#[derive(Clone, Copy)]
enum Direction {
    Up,
    Down,
}

impl Leg {
    /// From a beacon that moves at `velocity` over the ground.
    pub fn up(satellite: &State, beacon: &Site, velocity: &Vector3<f64>) -> Self {
        Self::new(satellite, &beacon.position, velocity, Direction::Up)
    }

    pub fn down(satellite: &State, antenna: &Site) -> Self {
        Self::new(satellite, &antenna.position, &Vector3::zeros(), Direction::Down)
    }

    fn new(
        satellite: &State,
        ground: &Vector3<f64>,
        over_ground: &Vector3<f64>,
        way: Direction,
    ) -> Self {
        // The Earth turns while the signal is under way.
        let flight_s = (satellite.position - ground).norm() / LIGHT_M_S;
        let later_s = if let Direction::Up = way { -flight_s } else { flight_s };
        let ground = ground + later_s * (spin(ground) + over_ground);
        let velocity = spin(&ground) + over_ground;
        let sight = satellite.position - ground;
        let range_m = sight.norm();
        let (toward, relative) = (sight / range_m, satellite.velocity - velocity);
        let (aloft, below) = (toward.dot(&satellite.velocity), toward.dot(&velocity));
        let doppler = match way {
            Direction::Up => (LIGHT_M_S - aloft) / (LIGHT_M_S - below),
            Direction::Down => (LIGHT_M_S + below) / (LIGHT_M_S + aloft),
        };
        Self { range_m, toward, turning: (relative - (aloft - below) * toward) / range_m, doppler }
    }

    /// The change of the range and of its rate, if the satellite is elsewhere by so much.
    pub fn shifted(&self, position: &Vector3<f64>, velocity: &Vector3<f64>) -> (f64, f64) {
        (self.toward.dot(position), self.turning.dot(position) + self.toward.dot(velocity))
    }

    /// How the range rate depends on the place on the ground.
    pub fn rate_by_ground(&self) -> Vector3<f64> {
        spin(&self.toward) - self.turning
    }
}

/// A satellite at the instant that a signal is aboard, and the signal's way from there.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub satellite: State,
    pub down: Option<Leg>,
    pub translation_hz: f64,
}

/// The antenna that a downlink comes to.
#[derive(Clone, Copy, Debug)]
pub struct Ground {
    pub site: Site,
    pub translation_hz: f64,
}

impl Link {
    pub fn aboard(satellite: State) -> Self {
        Self { satellite, down: None, translation_hz: 0.0 }
    }

    /// For a signal that arrives `later_s` after `time`: on the `ground`, or else aboard.
    pub fn new(
        satellite: &Satellite,
        time: Timestamp,
        later_s: f64,
        ground: Option<&Ground>,
    ) -> Option<Self> {
        let at_arrival = satellite.state(time, later_s)?;
        let Some(&Ground { site, translation_hz }) = ground else {
            return Some(Self::aboard(at_arrival));
        };
        let flight_s = (at_arrival.position - site.position).norm() / LIGHT_M_S;
        let satellite = satellite.state(time, later_s - flight_s)?;
        Some(Self { satellite, down: Some(Leg::down(&satellite, &site)), translation_hz })
    }

    /// The leg from a beacon that moves at `velocity` over the ground.
    pub fn up(&self, beacon: &Site, velocity: &Vector3<f64>) -> Leg {
        Leg::up(&self.satellite, beacon, velocity)
    }

    /// The length of the whole way.
    pub fn range_m(&self, up: &Leg) -> f64 {
        up.range_m + self.down.map_or(0.0, |down| down.range_m)
    }

    /// What the beacon must have sent for `heard_hz` to arrive.
    pub fn sent_hz(&self, up: &Leg, heard_hz: f64) -> f64 {
        let down = self.down.map_or(1.0, |down| down.doppler);
        ((heard_hz + self.translation_hz) / down - self.translation_hz) / up.doppler
    }
}
