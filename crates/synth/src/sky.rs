//! Invented satellites, places on the turning Earth, and the light between them.
//!
//! Everything is found by brute force, from positions alone, so it shares no formula with the crate
//! that locates beacons. Times are seconds from [`EPOCH`].

use std::f64::consts::TAU;

use jiff::{SignedDuration, Timestamp};
use lut406_message::Position;
use sgp4::{Constants, Elements, MinutesSinceEpoch};

/// The epoch of every satellite's elements: midnight at the start of 3 June 2026.
pub const EPOCH: Timestamp = Timestamp::constant(1_780_444_800, 0);

const LIGHT_M_S: f64 = 299_792_458.0;

/// From noon on 1 January 2000.
const EPOCH_DAYS: f64 = 9649.5;

/// A beacon is heard, and a satellite is, from this elevation on.
const LOWEST_DEG: f64 = 5.0;

/// Metres on the inertial axes of SGP4.
type Point = [f64; 3];

/// A satellite on a circular orbit.
#[derive(Clone, Debug)]
pub struct Satellite {
    number: u32,
    elements: String,
    constants: Constants,
    ahead_s: f64,
    offset_m: Point,
}

impl Satellite {
    /// Two in low polar orbits, numbered from 99001.
    pub fn low() -> Vec<Self> {
        let one = |index: u32| {
            let turn = f64::from(index);
            Self::new(99_001 + index, "LOW", [98.7, 150.0 + 70.0 * turn, 200.0 * turn], 14.21)
        };
        (0..2).map(one).collect()
    }

    /// Twenty-four in the three planes of Galileo, numbered from 99101.
    pub fn medium() -> Vec<Self> {
        let one = |index: u32| {
            let (plane, slot) = (f64::from(index / 8), f64::from(index % 8));
            Self::new(
                99_101 + index,
                "MEDIUM",
                [56.0, 120.0 * plane, 45.0 * slot + 15.0 * plane],
                1.70475,
            )
        };
        (0..24).map(one).collect()
    }

    fn new(
        number: u32,
        kind: &str,
        [inclination, node, anomaly]: [f64; 3],
        revolutions: f64,
    ) -> Self {
        let checked = |line: String| {
            let sum: u32 = line.chars().map(|c| c.to_digit(10).unwrap_or((c == '-').into())).sum();
            format!("{line}{}", sum % 10)
        };
        let first = checked(format!(
            "1 {number}U 26999A   26154.00000000  .00000000  00000+0  00000+0 0  999"
        ));
        let second = checked(format!(
            "2 {number} {inclination:8.4} {node:8.4} 0001000   0.0000 {anomaly:8.4} {revolutions:11.8}    1"
        ));
        let elements = Elements::from_tle(None, first.as_bytes(), second.as_bytes());
        let constants =
            Constants::from_elements_afspc_compatibility_mode(&elements.expect("in columns"));
        Self {
            number,
            elements: format!("INVENTED {kind} {}\n{first}\n{second}\n", number % 100),
            constants: constants.expect("a circle is an orbit"),
            ahead_s: 0.0,
            offset_m: [0.0; 3],
        }
    }

    /// Its NORAD number.
    pub fn number(&self) -> u32 {
        self.number
    }

    /// Its name and two-line elements.
    pub fn elements(&self) -> &str {
        &self.elements
    }

    /// The same satellite, ahead of its elements by so much, and moved on fixed axes.
    pub fn astray(&self, ahead_m: f64, offset_m: [f64; 3]) -> Self {
        let ahead_s = ahead_m / distance_m(self.at(0.0), self.at(1.0));
        Self { ahead_s, offset_m, ..self.clone() }
    }

    /// How high it stands over `place`.
    pub fn elevation_deg(&self, place: &Place, time_s: f64) -> f64 {
        let (here, there) = (place.at(time_s), self.at(time_s));
        let [own, far, apart] =
            [distance_m(here, [0.0; 3]), distance_m(there, [0.0; 3]), distance_m(here, there)];
        ((far * far - own * own - apart * apart) / (2.0 * own * apart)).asin().to_degrees()
    }

    /// When a signal that `beacon` sends reaches the satellite, and at what frequency. `None` if
    /// the satellite is too low.
    pub fn hear(&self, beacon: &Place, sent: Signal) -> Option<Signal> {
        let is_up = self.elevation_deg(beacon, sent.time_s) > LOWEST_DEG;
        is_up.then(|| hop(|time_s| beacon.at(time_s), |time_s| self.at(time_s), sent))
    }

    /// The same for a signal that the satellite sends to `antenna`.
    pub fn send(&self, antenna: &Place, sent: Signal) -> Option<Signal> {
        let is_up = self.elevation_deg(antenna, sent.time_s) > LOWEST_DEG;
        is_up.then(|| hop(|time_s| self.at(time_s), |time_s| antenna.at(time_s), sent))
    }

    fn at(&self, time_s: f64) -> Point {
        let minutes = MinutesSinceEpoch((time_s + self.ahead_s) / 60.0);
        let found = self.constants.propagate_afspc_compatibility_mode(minutes);
        let km = found.expect("without drag, it stays up").position;
        [0, 1, 2].map(|axis| 1e3 * km[axis] + self.offset_m[axis])
    }
}

/// An instant of a carrier.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Signal {
    /// From [`EPOCH`].
    pub time_s: f64,
    /// Its frequency then.
    pub frequency_hz: f64,
}

impl Signal {
    /// The same instant in UTC.
    pub fn time(self) -> Timestamp {
        EPOCH + SignedDuration::from_secs_f64(self.time_s)
    }
}

/// A beacon or an antenna.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    position: Position,
    height_m: f64,
    east_north_m_s: [f64; 2],
    there_at_s: f64,
}

impl Place {
    /// At rest, so high above the WGS 84 ellipsoid.
    pub fn new(position: Position, height_m: f64) -> Self {
        Self { position, height_m, east_north_m_s: [0.0; 2], there_at_s: 0.0 }
    }

    /// Moving in a straight line, which passes the place at `there_at_s`.
    pub fn moving(self, east_north_m_s: [f64; 2], there_at_s: f64) -> Self {
        Self { east_north_m_s, there_at_s, ..self }
    }

    fn at(&self, time_s: f64) -> Point {
        const SQUARED_ECCENTRICITY: f64 = 6.694_379_990_14e-3;
        let [east_m, north_m] = self.east_north_m_s.map(|speed| speed * (time_s - self.there_at_s));
        let (sin, cos) = self.position.latitude.to_radians().sin_cos();
        let normal_m = 6_378_137.0 / (1.0 - SQUARED_ECCENTRICITY * sin * sin).sqrt();
        let outward_m = (normal_m + self.height_m) * cos - north_m * sin;
        let z_m = (normal_m * (1.0 - SQUARED_ECCENTRICITY) + self.height_m) * sin + north_m * cos;
        // Sidereal time, in turns.
        const EACH_DAY: f64 = 1.002_737_909_350_795;
        let turns =
            (0.779_057_273_25 + EACH_DAY * EPOCH_DAYS).fract() + EACH_DAY * time_s / 86_400.0;
        let (sin, cos) = (TAU * turns + self.position.longitude.to_radians()).sin_cos();
        [outward_m * cos - east_m * sin, outward_m * sin + east_m * cos, z_m]
    }
}

/// The frequency follows from how the time of flight stretches.
fn hop(sender: impl Fn(f64) -> Point, receiver: impl Fn(f64) -> Point, sent: Signal) -> Signal {
    let flight_s = |sent_s: f64| {
        (0..3).fold(0.0, |flight_s, _| {
            distance_m(sender(sent_s), receiver(sent_s + flight_s)) / LIGHT_M_S
        })
    };
    let stretch = (flight_s(sent.time_s + 0.1) - flight_s(sent.time_s - 0.1)) / 0.2;
    Signal {
        time_s: sent.time_s + flight_s(sent.time_s),
        frequency_hz: sent.frequency_hz / (1.0 + stretch),
    }
}

fn distance_m(from: Point, to: Point) -> f64 {
    (0..3).map(|axis| (to[axis] - from[axis]).powi(2)).sum::<f64>().sqrt()
}
