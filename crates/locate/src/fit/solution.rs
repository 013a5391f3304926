//! The best track from one start, for one way of moving.

use std::collections::BTreeMap;

use nalgebra::{Matrix2, Vector2};

use super::kalman::{Deletion, Filter, Smoothed};
use super::model::{Assumptions, Model, Window, state};
use super::outliers;
use super::prior::{Axis, Levels, Mobility, NEGLIGIBLE};
use super::scene::{Scene, Track};
use super::term::{Kind, OutlierClass};
use crate::clock::{Calibration, Reading};
use crate::geodesy::Site;
use crate::residuals;

/// Over a step this short, even a low satellite's geometry is linear to a metre.
const LINEAR_M: f64 = 700.0;
const LONGEST_STEP_M: f64 = 400e3;
const MOST_STEPS: usize = 24;

/// Of track, levels and classes in turn, and of the sweeps for each of the last two.
const MOST_ROUNDS: usize = 6;
const MOST_SWEEPS: usize = 6;

/// Among fewer terms of a kind, one outlier does not stand out.
const FEW_TERMS: usize = 10;

/// The likelihood is checked against its Gaussian form where that is longer than this, and no
/// further out than this.
const CURVED_M: std::ops::Range<f64> = 10e3..100e3;

/// The rms error of a clock of which nothing is assumed.
const ANY_CLOCK_S: f64 = 100.0;

/// The beacon and the clock together, if nothing is assumed of the clock.
#[derive(Clone, Copy)]
pub struct FreeClock {
    pub place: Site,
    pub covariance: Matrix2<f64>,
    /// How far east and north the place is for each second that the clock is ahead.
    pub shift_m_s: Vector2<f64>,
    pub fitted: Calibration,
}

/// The beacon at the last burst, by one set of assumptions.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// The logarithm of the probability of the assumptions and the measurements together.
    pub log_weight: f64,
    /// East and north of the track's origin.
    pub place_m: Vector2<f64>,
    pub covariance: Matrix2<f64>,
    pub velocity_m_s: Vector2<f64>,
    pub velocity_variance: f64,
    /// Of the measurements, given the assumptions.
    pub log_likelihood: f64,
}

#[derive(Clone)]
pub struct Solution<'a> {
    pub scene: &'a Scene<'a>,
    pub given: Assumptions,
    track: Track,
    model: Model,
    /// For the levels that have been tried with this model and these classes.
    estimates: BTreeMap<Levels, Estimate>,
}

impl<'a> Solution<'a> {
    pub fn new(scene: &'a Scene<'a>, mobility: Mobility) -> Self {
        let track = scene.at_rest();
        let model = scene.linearise(&track);
        let classes = model
            .terms
            .iter()
            .map(|it| if it.suspect { OutlierClass::Junk } else { OutlierClass::Inlier });
        let given = Assumptions {
            mobility,
            levels: Levels::default(),
            time_error_s: scene.time_error_s,
            classes: classes.collect(),
            window: None,
        };
        Self { scene, given, track, model, estimates: BTreeMap::new() }.converged()
    }

    /// The same outliers, tried with another way of moving. Large errors may have stood in for the
    /// motion and led the track astray, so then it starts afresh.
    pub fn moving(&self, mobility: Mobility) -> Self {
        let mut other = self.clone();
        (other.given.mobility, other.given.window) = (mobility, None);
        if std::mem::take(&mut other.given.levels) != Levels::default() {
            other.track = self.scene.at_rest();
            other.model = self.scene.linearise(&other.track);
        }
        other.converged()
    }

    /// Large scatter may be a few outliers that hide each other. These are the solutions in which
    /// the worst term of a kind, or the worst quarter, starts as one.
    pub fn unmasking(&self) -> Vec<Self> {
        let is_usual = |axes: &[Axis]| axes.iter().all(|&axis| self.given.levels.is_usual(axis));
        let deletions = self.smooth().deletions;
        let mut trials = Vec::new();
        for (kind, axes) in [
            (Kind::Time, &[Axis::TimeScatter, Axis::Orbit][..]),
            (Kind::Frequency, &[Axis::FrequencyScatter, Axis::Walk, Axis::Slope, Axis::Orbit]),
        ] {
            let worst = outliers::worst(&self.model, &self.given, &deletions, kind);
            // Among few terms, an outlier may also pass for motion.
            if is_usual(axes)
                && (self.given.mobility == Mobility::Still || worst.len() >= FEW_TERMS)
            {
                continue;
            }
            let mut sets = vec![Vec::from_iter(worst.first().copied())];
            if worst.len() < FEW_TERMS {
                // It is unclear which is at fault.
                sets.extend(worst.iter().skip(1).take(2).map(|&index| vec![index]));
            }
            if !is_usual(axes) && worst.len() > 5 {
                sets.push(self.worst_in_turn(kind, worst.len().div_ceil(4)));
            }
            for set in sets.iter().filter(|set| !set.is_empty() && !self.scene.budget.is_spent()) {
                let mut trial = self.clone();
                set.iter().for_each(|&index| trial.given.classes[index] = OutlierClass::Junk);
                trial.given.window = None;
                trials.push(trial.converged());
            }
        }
        trials
    }

    /// So many terms, taken in a few batches, each the worst once the earlier ones are gone.
    fn worst_in_turn(&self, kind: Kind, count: usize) -> Vec<usize> {
        let (mut given, mut taken) = (self.given.clone(), Vec::new());
        while taken.len() < count {
            let deletions = self.model.filter(&given, given.levels, true).smooth().deletions;
            for index in outliers::worst(&self.model, &given, &deletions, kind)
                .into_iter()
                .take(count.div_ceil(4))
            {
                given.classes[index] = OutlierClass::Junk;
                taken.push(index);
            }
        }
        taken
    }

    /// How far the satellites must be from their elements for this to fit.
    pub fn orbit_error_m(&self) -> f64 {
        self.given.levels.of(Axis::Orbit) * self.scene.least_orbit_error_m()
    }

    pub fn free_clock(&self) -> FreeClock {
        let reading = |filter: &Filter| Reading {
            error_s: self.scene.all.dating.error_s() + filter.mean[state::CLOCK],
            sigma_s: filter.covariance[(state::CLOCK, state::CLOCK)].max(0.0).sqrt(),
        };
        let free = Assumptions { time_error_s: ANY_CLOCK_S, window: None, ..self.given.clone() };
        let [used, free] = [&self.given, &free].map(|it| self.model.filter(it, it.levels, false));
        let fitted = Calibration { used: reading(&used), shown: reading(&free) };
        FreeClock {
            place: self.origin().moved(free.marked().0.xy().push(0.0)),
            covariance: free.covariance.fixed_view::<2, 2>(0, 0).into(),
            shift_m_s: free.covariance.fixed_view::<2, 1>(0, state::CLOCK)
                / fitted.shown.sigma_s.powi(2),
            fitted,
        }
    }

    pub fn origin(&self) -> &Site {
        &self.track.origin
    }

    pub fn best(&self) -> &Estimate {
        &self.estimates[&self.given.levels]
    }

    /// How far apart this and `other` are, against the errors of both.
    pub fn deviations_squared(&self, other: &Self) -> f64 {
        let (own, theirs) = (self.best(), other.best());
        let apart_m = self.origin().offset_m(other.origin()) + theirs.place_m - own.place_m;
        // The far side of the Earth is no distance east or north.
        let is_near = self.origin().up().dot(&other.origin().up()) > 0.9;
        let inverse = (own.covariance + theirs.covariance).try_inverse().filter(|_| is_near);
        inverse.map_or(f64::INFINITY, |inverse| apart_m.dot(&(inverse * apart_m)))
    }

    pub fn estimates(&self) -> impl Iterator<Item = (&Levels, &Estimate)> {
        self.estimates.iter()
    }

    pub fn work(&self) -> usize {
        self.model.work()
    }

    /// The axes that matter.
    pub fn axes(&self) -> Vec<Axis> {
        let matters = |axis: &Axis| match axis {
            Axis::Course => self.given.mobility != Mobility::Still,
            Axis::Pace => self.given.mobility == Mobility::Slow,
            Axis::Height => self.given.mobility != Mobility::Flying,
            _ => true,
        };
        self.scene.axes.iter().copied().filter(matters).collect()
    }

    pub fn has_tried(&self, levels: Levels) -> bool {
        self.estimates.contains_key(&levels)
    }

    pub fn estimate(&mut self, levels: Levels) -> Estimate {
        if let Some(known) = self.estimates.get(&levels) {
            return *known;
        }
        self.scene.budget.spend(1, self.work());
        let filter = self.model.filter(&self.given, levels, false);
        let (mean, covariance) = filter.marked();
        let classes = self.model.terms.iter().zip(&self.given.classes);
        let log_weight = filter.log_likelihood
            + self.given.mobility.log_prior()
            + levels.log_prior(&self.axes(), &self.scene.unknown_axes)
            + classes.map(|(term, class)| class.log_prior(term.kind)).sum::<f64>();
        let estimate = Estimate {
            log_weight: if log_weight.is_nan() { f64::NEG_INFINITY } else { log_weight },
            place_m: mean.xy(),
            covariance: covariance.fixed_view::<2, 2>(0, 0).into(),
            velocity_m_s: mean.fixed_rows::<2>(state::VELOCITY).into(),
            velocity_variance: covariance
                .fixed_view::<2, 2>(state::VELOCITY, state::VELOCITY)
                .trace(),
            log_likelihood: filter.log_likelihood,
        };
        self.estimates.insert(levels, estimate);
        estimate
    }

    /// How many copies of each burst have an outlier in them, and the scatter of the sound
    /// times, in metres, and frequencies.
    pub fn residuals(&self) -> (Vec<usize>, [Option<f64>; 2]) {
        let (terms, Assumptions { levels, classes, .. }) = (&self.model.terms, &self.given);
        let deletions = self.smooth().deletions;
        let rms = |kind| {
            let sound = outliers::worst(&self.model, &self.given, &deletions, kind);
            // A residual is the share of its deletion residual that the fit does not take up.
            let (mut squares, mut freedom) = (0.0, 0.0);
            for index in sound {
                let Deletion { value, variance } = deletions[index];
                let share = terms[index].variance(*levels, OutlierClass::Inlier) / variance;
                (squares, freedom) = (squares + (share * value).powi(2), freedom + share);
            }
            (freedom > 0.5).then(|| (squares / freedom).sqrt())
        };
        let outliers = self.model.epochs.iter().map(|epoch| {
            let is_outlier = |&it: &usize| {
                matches!(terms[it].kind, Kind::Time | Kind::Frequency)
                    && classes[it] != OutlierClass::Inlier
            };
            let mut copies: Vec<_> =
                epoch.terms.clone().filter(is_outlier).map(|it| terms[it].copy).collect();
            copies.dedup();
            copies.len()
        });
        (
            outliers.zip(self.scene.unmatched()).map(|(a, b)| a + b).collect(),
            [Kind::Time, Kind::Frequency].map(rms),
        )
    }

    fn smooth(&self) -> Smoothed {
        self.scene.budget.spend(3, self.work());
        self.model.filter(&self.given, self.given.levels, true).smooth()
    }

    /// Track, levels and classes are each made the best for the other two, in turn.
    fn converged(mut self) -> Self {
        let budget = self.scene.budget;
        for _ in 0..MOST_ROUNDS {
            self.follow();
            let climbed = self.climb();
            let has_changed = self.reclassify() || climbed;
            if !budget.is_lifted() && residuals::check(&self).is_ok() {
                budget.lift();
            }
            if !has_changed || budget.is_spent() {
                break;
            }
        }
        if let Some(window) = self.window() {
            self.given.window = Some(window);
            self.estimates.clear();
        }
        self.estimate(self.given.levels);
        self
    }

    /// Gauss-Newton steps, which are shortened whenever they turn back.
    fn follow(&mut self) {
        self.estimates.clear();
        let (mut reach_m, mut last_m) = (LONGEST_STEP_M, Vector2::zeros());
        for _ in 0..MOST_STEPS {
            let points = self.smooth().marks;
            let moves_m =
                points.iter().zip(&self.track.points).map(|(to, from)| (to - from).xyz().norm());
            let (length_m, step_m) = (moves_m.fold(0.0, f64::max), points[points.len() - 1].xy());
            if step_m.dot(&last_m) < 0.0 {
                reach_m = reach_m.min(last_m.norm()) / 2.0;
            }
            if length_m.min(reach_m) < LINEAR_M || !step_m.norm().is_finite() {
                break;
            }
            let share = (reach_m / length_m).min(1.0);
            self.track.approach(&points, share);
            (self.model, last_m) = (self.scene.linearise(&self.track), share * step_m);
        }
    }

    /// Finds the best levels. Returns whether any changed.
    fn climb(&mut self) -> bool {
        let (first, axes) = (self.given.levels, self.axes());
        let mut best = self.ascend(first, &axes);
        for &axis in &axes {
            if let Some(other) = self.exchange(best, axis, &axes) {
                best = self.likelier(best, other);
            }
        }
        self.given.levels = best;
        best != first
    }

    /// Errors that look alike explain each other away: the first to be raised takes up the misfit,
    /// and then no other gains by rising. So this lowers one, and offers its misfit to all the rest.
    fn exchange(&mut self, best: Levels, axis: Axis, axes: &[Axis]) -> Option<Levels> {
        let lowered = best.stepped(axis, i8::MIN)?;
        // The exploration around the best levels crosses a shallower valley by itself.
        if self.estimate(best).log_weight - self.estimate(lowered).log_weight < NEGLIGIBLE {
            return None;
        }
        let mut start = lowered;
        for &other in axes.iter().filter(|&&other| other != axis) {
            let offer = self.line_search(lowered, other);
            start = self.likelier(start, offer);
        }
        (start != lowered).then(|| self.ascend(start, axes))
    }

    /// Coordinate ascent.
    fn ascend(&mut self, mut best: Levels, axes: &[Axis]) -> Levels {
        for _ in 0..MOST_SWEEPS {
            let before = best;
            best = axes.iter().fold(best, |best, &axis| self.line_search(best, axis));
            if best == before {
                break;
            }
        }
        best
    }

    /// Goes each way for as long as the likelihood rises, since the prior may dip on the way.
    fn line_search(&mut self, mut best: Levels, axis: Axis) -> Levels {
        for direction in [1, -1] {
            let (mut at, mut stride) = (best, direction);
            while let Some(next) = at.stepped(axis, stride) {
                let (here, there) = (self.estimate(at), self.estimate(next));
                if there.log_weight > self.estimate(best).log_weight {
                    best = next;
                } else if there.log_likelihood < here.log_likelihood - 0.01 {
                    break;
                }
                (at, stride) = (next, stride.saturating_mul(2));
            }
        }
        best
    }

    fn likelier(&mut self, one: Levels, other: Levels) -> Levels {
        if self.estimate(other).log_weight > self.estimate(one).log_weight { other } else { one }
    }

    /// Returns whether any class changed.
    fn reclassify(&mut self) -> bool {
        let first = self.given.classes.clone();
        for _ in 0..MOST_SWEEPS {
            let deletions = self.smooth().deletions;
            if !outliers::reclassify(&self.model, &mut self.given, &deletions) {
                break;
            }
            self.estimates.clear();
        }
        self.given.classes != first
    }

    /// Under a satellite's track, the Doppler curve depends on the square of the distance from it.
    /// The Gaussian form then has no end, though the likelihood has. This window gives it one.
    fn window(&mut self) -> Option<Window> {
        let eigen = self.estimate(self.given.levels).covariance.symmetric_eigen();
        let (longest, variance) = eigen.eigenvalues.argmax();
        let direction: Vector2<f64> = eigen.eigenvectors.column(longest).into();
        let reach_m = Some(variance.sqrt().min(CURVED_M.end)).filter(|&it| it > CURVED_M.start)?;
        let pinned =
            Assumptions { window: Some(Window::new(direction, LINEAR_M)), ..self.given.clone() };
        let [behind, here, ahead] = [-reach_m, 0.0, reach_m].map(|along_m| {
            let model = self.scene.linearise(&self.track.moved(along_m * direction));
            model.filter(&pinned, pinned.levels, false).log_likelihood
        });
        let quartic = 2.0 * here - behind - ahead - reach_m * reach_m / variance;
        (quartic > 0.1).then(|| Window::new(direction, reach_m / quartic.powf(0.25)))
    }
}
