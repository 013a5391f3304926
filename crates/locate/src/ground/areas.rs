//! What is known of a beacon's place from elsewhere.

use std::f64::consts::{PI, TAU};

use lut406_message::{Message, Position};

use super::Point;
use super::plane::{Plane, REACH_M};
use crate::{Fix, Motion};

/// An ellipse that holds 95 % of a Gaussian reaches so many deviations: √(−2 ln 0.05).
const DEVIATIONS_95: f64 = 2.448;

/// The probability that a clue is simply wrong, as from a bad clock or an old position.
const WRONG: f64 = 0.03;

/// What else is known of a beacon.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Clues<'a> {
    /// Its fix from satellites.
    pub satellite_fix: Option<&'a Fix>,
    /// Its latest message. Only a coarse position is used, so that a fix can check a fine one.
    pub message: Option<&'a Message>,
    /// Whether it moves.
    pub motion: Motion,
    /// A position from a rescue centre, and the metres from it within which the beacon is 95 times
    /// in 100.
    pub reported_position: Option<(Position, f64)>,
}

/// A Gaussian on the map.
struct Area {
    probability: f64,
    centre: Point,
    along: Point,
    /// The deviations along and across.
    sigmas_m: Point,
}

impl Area {
    fn density(&self, at: Point) -> f64 {
        let offset = at - self.centre;
        let turned = Point::new(offset.dot(&self.along), offset.perp(&self.along));
        let squared = turned.component_div(&self.sigmas_m).norm_squared();
        self.probability * (-squared / 2.0).exp() / (TAU * self.sigmas_m.product())
    }
}

pub struct Areas {
    satellite_fix: Vec<Area>,
    coarse_position: Vec<Area>,
    reported_position: Vec<Area>,
}

/// The density of a wrong clue, which could be anywhere within reach.
const ANYWHERE: f64 = WRONG / (PI * REACH_M * REACH_M);

impl Areas {
    pub fn new(clues: &Clues, plane: &Plane) -> Self {
        let area = |probability, place: Position, azimuth_deg, sigmas_m| {
            plane.reaches(place).then(|| Area {
                probability: (1.0 - WRONG) * probability,
                centre: plane.point(place),
                along: plane.direction(place, azimuth_deg),
                sigmas_m,
            })
        };
        let candidates = clues.satellite_fix.iter().flat_map(|fix| &fix.candidates);
        let satellite_fix = candidates.filter_map(|it| {
            let axes_m = Point::new(it.ellipse_95.semi_major_m, it.ellipse_95.semi_minor_m);
            area(it.probability, it.position, it.ellipse_95.azimuth_deg, axes_m / DEVIATIONS_95)
        });
        // The beacon is within half a step each way, so the corners are at two deviations.
        let coarse_position = clues.message.and_then(|message| {
            let sigma_m = 1e3 * message.coarse_step_km()? / 8_f64.sqrt();
            area(1.0, message.position()?, 0.0, Point::repeat(sigma_m))
        });
        let reported_position = clues.reported_position.and_then(|(place, radius_m)| {
            area(1.0, place, 0.0, Point::repeat(radius_m.max(1.0) / DEVIATIONS_95))
        });
        Self {
            satellite_fix: satellite_fix.collect(),
            coarse_position: Vec::from_iter(coarse_position),
            reported_position: Vec::from_iter(reported_position),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.landmarks().next().is_none()
    }

    /// Their centres, each with the size of the detail there.
    pub fn landmarks(&self) -> impl Iterator<Item = (Point, f64)> {
        let all =
            self.satellite_fix.iter().chain(&self.coarse_position).chain(&self.reported_position);
        all.map(|area| (area.centre, 6.0 * area.sigmas_m.min()))
    }

    pub fn log_fit(&self, at: Point) -> f64 {
        let fit = |areas| (density(areas, at) + ANYWHERE).ln();
        fit(&self.satellite_fix) + fit(&self.coarse_position) + fit(&self.reported_position)
    }

    /// Whether the satellites' fix is more likely right than wrong, given `points` of the result.
    pub fn bear_out_satellites(&self, points: &[Point]) -> bool {
        let right = |&at: &Point| 1.0 - ANYWHERE / (density(&self.satellite_fix, at) + ANYWHERE);
        points.iter().map(right).sum::<f64>() > points.len() as f64 / 2.0
    }
}

fn density(areas: &[Area], at: Point) -> f64 {
    areas.iter().map(|area| area.density(at)).sum()
}
