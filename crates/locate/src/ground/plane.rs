//! The flat map on which a search is worked out, and where on it a beacon is expected.

use std::collections::HashSet;

use lut406_message::Position;
use nalgebra::Vector3;

use super::Point;
use crate::geodesy::Site;

/// The radio horizon from a summit or a light aircraft, 600 m up. Over this distance the map is true
/// to a few metres.
pub const REACH_M: f64 = 100e3;

/// The same from a hill of 100 m.
const HORIZON_M: f64 = 40e3;

/// Searchers who all stand at one place still expect the beacon to be some way off.
const LEAST_SPREAD_M: f64 = 50.0;

/// About as far as the position of a parked GPS wanders.
const SPOT_M: f64 = 20.0;

pub struct Plane {
    origin: Site,
    /// How far the usual reading is from the origin.
    pub spread_m: f64,
}

impl Plane {
    /// Its origin is the place nearest to the middle, which a mistyped one cannot move far.
    pub fn around(places: impl Iterator<Item = Position>) -> Self {
        let mut sites: Vec<_> = places.map(|place| Site::new(place, 0.0)).collect();
        // A station that stands still counts once.
        let mut seen = HashSet::new();
        sites.retain(|it| seen.insert(it.position.map(|metres| (metres / SPOT_M).floor() as i64)));
        let middle = Vector3::from_fn(|axis, _| median(sites.iter().map(|it| it.position[axis])));
        let apart = |site: &&Site| (site.position - middle).norm();
        let origin = *sites.iter().min_by(|a, b| apart(a).total_cmp(&apart(b))).expect("a place");
        let chords = sites.iter().map(|it| origin.chord_m(it)).filter(|&it| it <= REACH_M);
        Self { origin, spread_m: median(chords).max(LEAST_SPREAD_M) }
    }

    pub fn reaches(&self, place: Position) -> bool {
        self.origin.chord_m(&Site::new(place, 0.0)) <= REACH_M
    }

    pub fn point(&self, place: Position) -> Point {
        self.origin.offset_m(&Site::new(place, 0.0))
    }

    pub fn place(&self, point: Point) -> Position {
        self.origin.moved(point.push(0.0)).coordinates()
    }

    /// A true bearing at `place`, as a unit vector on the map. North is not the same way everywhere.
    pub fn direction(&self, place: Position, bearing_deg: f64) -> Point {
        let (sin, cos) = bearing_deg.to_radians().sin_cos();
        let along = Site::new(place, 0.0).axes * Vector3::new(sin, cos, 0.0);
        self.origin.axes.tr_mul(&along).xy().normalize()
    }

    /// Beyond the searchers, each doubling of the range is as likely as the last, out to the
    /// usual horizon. So bearings that do not cross are not taken for a near beacon.
    pub fn log_prior(&self, at: Point) -> f64 {
        let squared = at.norm_squared();
        -((squared + self.spread_m.powi(2)) * (squared + HORIZON_M.powi(2))).ln()
    }
}

pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}
