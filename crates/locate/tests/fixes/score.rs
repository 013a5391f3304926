//! Holds fixes to their claims. Every bound is three binomial deviations from the claim.

use lut406_locate::{Candidate, Settings, locate};
use lut406_message::Position;

use crate::scene::{ORBITS, Scene};

/// From this many fixes on, a radius that holds only half of the time is three deviations beyond the
/// bound for one that holds as claimed: n / 2 − 3 √(n / 4) > 0.05 n + 3 √(0.0475 n).
const TELLING_FIXES: usize = 23;

pub struct Score {
    beacons: usize,
    fixes: Vec<Scored>,
}

/// Of the candidate nearest the truth.
pub struct Scored {
    pub candidate: Candidate,
    error_m: f64,
    is_in_ellipse: bool,
    is_first: bool,
    /// The probability of the first.
    claimed: f64,
}

impl Score {
    pub fn of(scene: &Scene, beacons: usize) -> Self {
        Self::with(&Scene::settings(), scene, beacons)
    }

    pub fn with(settings: &Settings, scene: &Scene, beacons: usize) -> Self {
        let fixes = scene.cases(406).take(beacons).filter_map(|case| {
            let candidates = locate(&case.measurements, &ORBITS, settings).ok()?.candidates;
            let errors_m = candidates.iter().map(|it| it.distance_m(case.truth)).enumerate();
            let (nearest, error_m) = errors_m.min_by(|a, b| a.1.total_cmp(&b.1))?;
            let candidate = candidates[nearest].clone();
            let is_in_ellipse = encloses(&candidate.outline(60), case.truth);
            Some(Scored {
                candidate,
                error_m,
                is_in_ellipse,
                is_first: nearest == 0,
                claimed: candidates[0].probability,
            })
        });
        Self { beacons, fixes: fixes.collect() }
    }

    /// Of the beacons of both.
    pub fn and(mut self, other: Self) -> Self {
        self.beacons += other.beacons;
        self.fixes.extend(other.fixes);
        self
    }

    /// With the radius that is given for a beacon that moves. That has no ellipse.
    pub fn taken_as_moving(mut self) -> Self {
        for Scored { candidate, is_in_ellipse, .. } in &mut self.fixes {
            candidate.radius_95_m =
                candidate.radius_95_if_moving_m.unwrap_or(candidate.radius_95_m);
            *is_in_ellipse = true;
        }
        self
    }

    fn count(&self, test: impl Fn(&Scored) -> bool) -> f64 {
        self.fixes.iter().filter(|fix| test(fix)).count() as f64
    }

    pub fn median(&self, of: impl Fn(&Scored) -> f64) -> f64 {
        let mut values: Vec<_> = self.fixes.iter().map(of).collect();
        *values.select_nth_unstable_by(self.fixes.len() / 2, f64::total_cmp).1
    }

    /// Most beacons get a fix, enough of them to show a false claim, and the claims hold.
    #[track_caller]
    pub fn is_honest(&self) -> &Self {
        let (fixes, beacons) = (self.fixes.len(), self.beacons);
        assert!(
            2 * fixes > beacons && fixes >= TELLING_FIXES.min(beacons),
            "{fixes} of {beacons} have a fix"
        );
        self.keeps_its_claims()
    }

    /// Most get no fix, and the claims of the rest hold.
    #[track_caller]
    pub fn mostly_refuses(&self) -> &Self {
        assert!(2 * self.fixes.len() < self.beacons, "{} have a fix", self.fixes.len());
        self.keeps_its_claims()
    }

    /// Radius, ellipse and probability come true at least as often as they say.
    #[track_caller]
    fn keeps_its_claims(&self) -> &Self {
        let fixes = self.fixes.len() as f64;
        let most_outside = 0.05 * fixes + 3.0 * (0.05 * 0.95 * fixes).sqrt();
        let outside = self.count(|it| it.error_m > it.candidate.radius_95_m);
        assert!(outside <= most_outside, "{outside} of {fixes} are outside their radius");
        let outside = self.count(|it| !it.is_in_ellipse);
        assert!(outside <= most_outside, "{outside} of {fixes} are outside their ellipse");
        let expected: f64 = self.fixes.iter().map(|it| 1.0 - it.claimed).sum();
        let wrong = self.count(|it| !it.is_first);
        assert!(
            wrong <= 1.0 + expected + 3.0 * expected.sqrt(),
            "{wrong} wrong, {expected} expected"
        );
        self
    }

    /// A Gaussian's 95 % radius is 2.1 to 2.9 times its median error. Twice that is waste.
    #[track_caller]
    pub fn is_tight(&self) -> &Self {
        let ratio = self.median(|it| it.candidate.radius_95_m) / self.median(|it| it.error_m);
        assert!(ratio < 5.8, "the radius is {ratio} times the error");
        self
    }

    /// So large a share of all the beacons is fixed to within `km`.
    #[track_caller]
    pub fn finds(&self, share: f64, km: f64) -> &Self {
        let (found, all) = (self.count(|it| it.error_m <= 1e3 * km), self.beacons as f64);
        assert!(
            found >= share * all - 3.0 * (share * (1.0 - share) * all).sqrt(),
            "{found} of {all}"
        );
        self
    }
}

/// Whether `point` is to the left of every side of a convex outline.
fn encloses(outline: &[Position], point: Position) -> bool {
    let unit = |it: &Position| {
        let ((sin, cos), (east, front)) =
            (it.latitude.to_radians().sin_cos(), it.longitude.to_radians().sin_cos());
        nalgebra::Vector3::new(cos * front, cos * east, sin)
    };
    let (mut sides, point) = (outline.iter().zip(outline.iter().cycle().skip(1)), unit(&point));
    sides.all(|(from, to)| (unit(from) - point).cross(&(unit(to) - point)).dot(&point) > 0.0)
}

#[test]
#[should_panic(expected = "0 of 100 have a fix")]
fn no_fixes_are_not_honest() {
    Score { beacons: 100, fixes: Vec::new() }.is_honest();
}
