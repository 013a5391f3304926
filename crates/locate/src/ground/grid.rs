//! Draws points from a density over the map, by squares that are split where it matters.

use super::Point;
use super::plane::REACH_M;
use crate::posterior::{POINTS, spread_evenly};

/// At first a square is no larger than this share of its distance from the nearest landmark. Seen
/// from there it is then 14° wide, so no good bearing passes unnoticed between two centres.
const SHARE: f64 = 0.25;

/// Near a landmark, it is this share of the size of the detail there.
const DETAIL: f64 = 1.0 / 8.0;

/// Then so many are split in each round. Each can halve the squares at the peak.
const SPLITS: usize = 60;
const ROUNDS: usize = 12;
const SMALLEST_M: f64 = 1.0;

/// Squares are chosen by this power of the density, so that those beside a sharp peak are too.
const TEMPERING: f64 = 0.4;

#[derive(Clone, Copy)]
struct Square {
    centre: Point,
    side_m: f64,
}

impl Square {
    fn quarters(self) -> [Self; 4] {
        let quarter = |(east, north)| Self {
            centre: self.centre + self.side_m / 4.0 * Point::new(east, north),
            side_m: self.side_m / 2.0,
        };
        [(-1.0, -1.0), (1.0, -1.0), (-1.0, 1.0), (1.0, 1.0)].map(quarter)
    }
}

/// Points of equal weight. Each landmark is a place near which the density may change quickly, and
/// the size of the detail there.
pub fn sample(landmarks: &[(Point, f64)], log_density: impl Fn(Point) -> f64) -> Vec<Point> {
    let measure = |square: Square| (square, log_density(square.centre));
    let mut squares: Vec<_> = first_squares(landmarks).into_iter().map(measure).collect();
    let weight = |(square, log_density): &(Square, f64), power: f64| {
        2.0 * square.side_m.ln() + power * log_density
    };
    for _ in 0..ROUNDS {
        let need = |it: &(Square, f64)| {
            if it.0.side_m > SMALLEST_M { weight(it, TEMPERING) } else { f64::NEG_INFINITY }
        };
        let kept = squares.len() - SPLITS;
        squares.select_nth_unstable_by(kept, |a, b| need(a).total_cmp(&need(b)));
        let quarters = squares.split_off(kept).into_iter().flat_map(|it| it.0.quarters());
        squares.extend(quarters.map(measure));
    }
    let peak = squares.iter().map(|it| weight(it, 1.0)).fold(f64::NEG_INFINITY, f64::max);
    let mass = |it| (weight(it, 1.0) - peak).exp();
    let total: f64 = squares.iter().map(mass).sum();
    let (mut points, mut due) = (Vec::new(), 0.0);
    for it @ (square, _) in &squares {
        due += f64::from(POINTS) * mass(it) / total;
        while (points.len() as f64) < due - 0.5 {
            let within = Point::from(spread_evenly(points.len())).add_scalar(-0.5);
            points.push(square.centre + square.side_m * within);
        }
    }
    points
}

fn first_squares(landmarks: &[(Point, f64)]) -> Vec<Square> {
    let (mut open, mut done) =
        (vec![Square { centre: Point::zeros(), side_m: 2.0 * REACH_M }], vec![]);
    while let Some(square) = open.pop() {
        let is_coarse = |&(at, detail_m): &(Point, f64)| {
            square.side_m > DETAIL * detail_m
                && square.side_m.powi(2) > SHARE.powi(2) * (square.centre - at).norm_squared()
        };
        if square.side_m > SHARE * REACH_M || landmarks.iter().any(is_coarse) {
            open.extend(square.quarters());
        } else if square.centre.norm() < REACH_M {
            done.push(square);
        }
    }
    done
}
