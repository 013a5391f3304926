//! How well a place fits the bearings.
//!
//! A bearing errs in three ways. Its station's compass or mounting is a little off. The land bends
//! it, as it does others that go nearly the same way. And it has an error of its own, which may be
//! wild. A Kalman filter follows the first two along each station's way, and takes each bearing in
//! as far as it is probably sound.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use super::plane::Plane;
use super::{Point, Reading};

const HAND_BEAM_DEG: f64 = 10.0;
const COMPASS_RAD: f64 = 2.5 * PI / 180.0;
const BENDING_RAD: f64 = 4.0 * PI / 180.0;

/// The bending is another once the searcher has moved by this share of the range.
const BENDING_REACH: f64 = 0.3;

/// The rms error of a searcher's place.
const PLACE_M: f64 = 5.0;

/// Within this, a station sees the same reflection again and again.
const SAME_SPOT_M: f64 = 3.0 * PLACE_M;

/// The shares of bearings that are three times as poor as stated, that are off the back of the
/// antenna, and that are of a reflection from anywhere.
const POOR: f64 = 0.05;
const REVERSED: f64 = 0.06;
const WILD: f64 = 0.12;
const SOUND: f64 = 1.0 - POOR - REVERSED - WILD;

struct Bearing {
    from: Point,
    /// Anticlockwise from east, on the map.
    angle_rad: f64,
    variance: f64,
    /// How far it is from the one before it.
    step_m: f64,
}

/// Each station's, along its way.
pub struct Bearings(Vec<Vec<Bearing>>);

impl Bearings {
    pub fn new(readings: &[&Reading], plane: &Plane) -> Self {
        let mut stations = BTreeMap::<_, Vec<_>>::new();
        for reading in readings {
            let Some(bearing_deg) = reading.bearing_deg else { continue };
            let way = plane.direction(reading.place, bearing_deg);
            let sigma_rad = reading.bearing_sigma_deg.unwrap_or(HAND_BEAM_DEG).to_radians();
            stations.entry(&reading.station).or_default().push(Bearing {
                from: plane.point(reading.place),
                angle_rad: way.y.atan2(way.x),
                variance: sigma_rad.powi(2),
                step_m: 0.0,
            });
        }
        Self(stations.into_values().map(|all| along_the_way(without_repeats(all))).collect())
    }

    /// How many count, without repeats.
    pub fn len(&self) -> usize {
        self.0.iter().map(Vec::len).sum()
    }

    /// The logarithm of their likelihood for a beacon `at` a point.
    pub fn log_fit(&self, at: Point) -> f64 {
        // A logarithm is slow, so one is taken only to keep the product in range.
        let (mut sum, mut product) = (0.0, 1.0_f64);
        for step in self.0.iter().flat_map(|station| follow(station, at)) {
            product *= step.density;
            if !(1e-100..1e100).contains(&product) {
                (sum, product) = (sum + product.ln(), 1.0);
            }
        }
        sum + product.ln()
    }

    /// How many are probably wild or reversed, if the beacon is there.
    pub fn wild_at(&self, at: Point) -> usize {
        self.0.iter().flat_map(|station| follow(station, at)).filter(|it| it.forward < 0.5).count()
    }
}

/// Bearings from one spot that agree are one, their mean. They share all but their noise, and a
/// parked car would otherwise outvote the team.
fn without_repeats(all: Vec<Bearing>) -> Vec<Bearing> {
    let mut spots = Vec::<(Bearing, f64)>::new();
    for bearing in all {
        let turn = |from: &Bearing| wrap(bearing.angle_rad - from.angle_rad);
        let is_repeat = |spot: &Bearing| {
            (spot.from - bearing.from).norm_squared() < SAME_SPOT_M.powi(2)
                && turn(spot).powi(2) < 9.0 * (spot.variance + bearing.variance)
        };
        match spots.iter_mut().find(|(spot, _)| is_repeat(spot)) {
            Some((spot, weight)) => {
                *weight += bearing.variance.recip();
                spot.angle_rad += turn(spot) / (bearing.variance * *weight);
                spot.variance = spot.variance.min(bearing.variance);
            }
            None => spots.push((Bearing { ..bearing }, bearing.variance.recip())),
        }
    }
    spots.into_iter().map(|(spot, _)| spot).collect()
}

/// Each is followed by the nearest that is left, so that a road driven twice shares its bending.
fn along_the_way(mut all: Vec<Bearing>) -> Vec<Bearing> {
    for next in 1..all.len() {
        let apart = |index: &usize| (all[*index].from - all[next - 1].from).norm_squared();
        let nearest = (next..all.len()).min_by(|a, b| apart(a).total_cmp(&apart(b)));
        all.swap(next, nearest.unwrap_or(next));
        all[next].step_m = (all[next].from - all[next - 1].from).norm();
    }
    all
}

struct Step {
    /// That of the bearing, given those before it.
    density: f64,
    /// The probability that it is neither wild nor reversed.
    forward: f64,
}

fn follow(bearings: &[Bearing], at: Point) -> impl Iterator<Item = Step> {
    // The compass's error and the bending, with their covariance.
    let (mut compass, mut bending) = (0.0, 0.0);
    let (mut cc, mut cb, mut bb) = (COMPASS_RAD.powi(2), 0.0, BENDING_RAD.powi(2));
    bearings.iter().map(move |bearing| {
        let line = at - bearing.from;
        let range_m = (line.norm_squared() + PLACE_M.powi(2)).sqrt();
        let moved = bearing.step_m / (BENDING_REACH * range_m);
        let kept = (1.0 + moved * (1.0 + moved / 2.0)).recip();
        (bending, cb) = (kept * bending, kept * cb);
        bb = kept * kept * bb + (1.0 - kept * kept) * BENDING_RAD.powi(2);

        let miss = wrap(bearing.angle_rad - line.y.atan2(line.x) - compass - bending);
        let shared = cc + 2.0 * cb + bb;
        let variance = shared + bearing.variance + (PLACE_M / range_m).powi(2);
        let wide = variance + 8.0 * bearing.variance;
        let (sound, poor) = (SOUND * normal(miss, variance), POOR * normal(miss, wide));
        let density = sound + poor + REVERSED * normal(PI - miss.abs(), variance) + WILD / TAU;

        // The mean and the variance of the correction, over whether it is sound.
        let share = sound / density;
        let pull = share * miss / variance;
        let shrink = share / variance - (1.0 - share) * share * (miss / variance).powi(2);
        let (of_compass, of_bending) = (cc + cb, cb + bb);
        (compass, bending) = (compass + of_compass * pull, bending + of_bending * pull);
        cc -= of_compass * of_compass * shrink;
        cb -= of_compass * of_bending * shrink;
        bb -= of_bending * of_bending * shrink;
        Step { density, forward: (sound + poor) / density }
    })
}

fn normal(miss: f64, variance: f64) -> f64 {
    /// Beyond six deviations it is nothing beside a wild bearing's density.
    const FAR: f64 = 36.0;
    let squared = miss * miss / variance;
    if squared > FAR { 0.0 } else { (-squared / 2.0).exp() / (TAU * variance).sqrt() }
}

/// To within half a turn. The cast rounds, and takes no call to the library as `round` does.
fn wrap(angle_rad: f64) -> f64 {
    angle_rad - TAU * f64::from((angle_rad / TAU + 0.5_f64.copysign(angle_rad)) as i32)
}
