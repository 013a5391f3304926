//! From points of a posterior to a few candidates, each with the region that holds 95 % of it.

use super::Point;
use super::plane::{Plane, median};
use crate::Candidate;
use crate::posterior::{MOST_CANDIDATES, ellipse, quantile};

/// Two candidates must leave no more than this share of one's area to search. Cutting a long, thin
/// area in two leaves a half.
const SAVING: f64 = 0.3;

/// A lighter place is not worth a candidate, and is among the five in a hundred outside a radius.
const LEAST_SHARE: f64 = 0.03;

/// A Gaussian has nothing beyond so many times its median distance. What lies there is a tail: levels
/// that rise to one side are also those of a far, strong beacon among shadows.
const TAIL: f64 = 6.0;

const ITERATIONS: usize = 8;

struct Cluster {
    points: Vec<Point>,
    centre: Point,
    radius_m: f64,
}

impl Cluster {
    /// Its centre is the geometric median, by Weiszfeld's steps, which a far tail does not pull.
    fn new(points: Vec<Point>) -> Option<Self> {
        let mut centre = points.iter().sum::<Point>() / points.len() as f64;
        for _ in 0..2 * ITERATIONS {
            let weight = |it: &Point| ((it - centre).norm() + 0.1).recip();
            let sum = points.iter().map(|it| it * weight(it)).sum::<Point>();
            centre = sum / points.iter().map(weight).sum::<f64>();
        }
        let distances = points.iter().map(|it| (it - centre).norm());
        let radius_m = (!points.is_empty()).then(|| quantile(distances))?;
        Some(Self { points, centre, radius_m })
    }

    /// A tail that would set the radius is left out, and so counts against the probability instead.
    fn without_tail(self) -> Option<Self> {
        let distance_m = |it: &Point| (it - self.centre).norm();
        let edge_m = TAIL * median(self.points.iter().map(distance_m));
        if self.radius_m <= edge_m {
            return Some(self);
        }
        Self::new(self.points.iter().copied().filter(|it| distance_m(it) <= edge_m).collect())
    }

    /// Two that leave far less to search, and have `least` points each.
    fn split(&self, least: usize) -> Option<[Self; 2]> {
        let beyond = |it: &&Point| (*it - self.centre).norm() >= self.radius_m;
        let rim = self.points.iter().filter(beyond);
        let seed =
            *rim.min_by(|a, b| (*a - self.centre).norm().total_cmp(&(*b - self.centre).norm()))?;
        let (mut centres, mut halves) = ([self.centre, seed], None);
        for _ in 0..ITERATIONS {
            let is_first = |it: &&Point| (*it - centres[0]).norm() < (*it - centres[1]).norm();
            let (first, second) = self.points.iter().partition(is_first);
            let both = halves.insert([Self::new(first)?, Self::new(second)?]);
            centres = [both[0].centre, both[1].centre];
        }
        halves.filter(|both| {
            both.iter().all(|it| it.points.len() >= least)
                && both.iter().map(|it| it.radius_m.powi(2)).sum::<f64>()
                    < SAVING * self.radius_m.powi(2)
        })
    }
}

/// The likeliest first.
pub fn find(points: &[Point], plane: &Plane) -> Option<Vec<Candidate>> {
    let least = (LEAST_SHARE * points.len() as f64) as usize;
    let (mut open, mut clusters) = (vec![Cluster::new(points.to_vec())?], Vec::new());
    while let Some(cluster) = open.pop() {
        let has_room = open.len() + clusters.len() + 2 <= MOST_CANDIDATES;
        match has_room.then(|| cluster.split(least)).flatten() {
            Some(halves) => open.extend(halves),
            None => clusters.push(cluster.without_tail()?),
        }
    }
    clusters.sort_by_key(|it| std::cmp::Reverse(it.points.len()));
    let candidate = |cluster: &Cluster| {
        let spread: Vec<_> = cluster.points.iter().map(|it| it - cluster.centre).collect();
        Some(Candidate {
            position: plane.place(cluster.centre),
            probability: cluster.points.len() as f64 / points.len() as f64,
            radius_95_m: cluster.radius_m,
            ellipse_95: ellipse(&spread)?,
            moving_probability: 0.0,
            radius_95_if_moving_m: None,
            speed_m_s: None,
            course_deg: None,
            by_satellites: Vec::new(),
        })
    };
    clusters.iter().map(candidate).collect()
}
