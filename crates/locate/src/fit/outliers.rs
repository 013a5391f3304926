//! Heavy tails: each term has one of a few variances, and takes that which suits it best.

use std::f64::consts::TAU;

use super::kalman::Deletion;
use super::model::{Assumptions, Kind, Model};
use crate::geodesy::LIGHT_M_S;

/// One gross outlier spoils the residuals of all its neighbours. So a sweep makes only changes that
/// gain at least this share of what the best one gains.
const LEADING_SHARE: f64 = 0.25;

/// How far a term is trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grade {
    Sound,
    /// Six times as noisy as the others.
    Rough,
    /// Fifty times.
    Wild,
    /// Anywhere among the copies of a burst.
    Junk,
}

impl Grade {
    const ALL: [Self; 4] = [Self::Sound, Self::Rough, Self::Wild, Self::Junk];

    /// For a term whose `sound` variance is known.
    pub fn variance(self, kind: Kind, sound: f64) -> f64 {
        let junk: f64 = if kind == Kind::Time { 0.02 * LIGHT_M_S } else { 2e3 };
        match self {
            Self::Sound if kind == Kind::Step => 0.0,
            Self::Sound => sound,
            Self::Rough => 36.0 * sound,
            Self::Wild => 2500.0 * sound,
            Self::Junk => junk.powi(2).max(1e4 * sound),
        }
    }

    pub fn log_prior(self, kind: Kind) -> f64 {
        // The logarithms of 0.97, 0.02, 0.007 and 0.003, and of 0.99, 0.005, 0.003 and 0.002.
        let logs =
            if kind == Kind::Step { [-0.01, -5.3, -5.8, -6.2] } else { [-0.03, -3.9, -5.0, -5.8] };
        logs[self as usize]
    }

    /// The log-likelihood of a measurement that nothing explains.
    pub fn log_junk(kind: Kind) -> f64 {
        Self::Junk.log_prior(kind) - (TAU * Self::Junk.variance(kind, 0.0)).ln() / 2.0
    }
}

/// One sweep of iterated conditional modes, with at most one change to each kind of term in a
/// burst. Returns whether there was any.
pub fn regrade(model: &Model, given: &mut Assumptions, deletions: &[Deletion]) -> bool {
    let best_change = |index: usize| {
        let (term, Deletion { value, variance }) = (&model.terms[index], deletions[index]);
        let others = (variance - term.variance(given.levels, given.grades[index])).max(0.0);
        let score = |grade: Grade| {
            let variance = (others + term.variance(given.levels, grade)).max(f64::MIN_POSITIVE);
            grade.log_prior(term.kind) - (value * value / variance + variance.ln()) / 2.0
        };
        let now = score(given.grades[index]);
        Grade::ALL.map(|grade| (score(grade) - now, index, grade))
    };
    let mut changes = Vec::new();
    for epoch in &model.epochs {
        for is_time in [true, false] {
            let terms =
                epoch.terms.clone().filter(|&it| (model.terms[it].kind == Kind::Time) == is_time);
            let best = terms.flat_map(best_change).max_by(|a, b| a.0.total_cmp(&b.0));
            changes.extend(best.filter(|change| change.0 > 1e-3));
        }
    }
    let most = changes.iter().map(|change| change.0).fold(0.0, f64::max);
    for &(_, index, grade) in changes.iter().filter(|change| change.0 >= LEADING_SHARE * most) {
        given.grades[index] = grade;
    }
    !changes.is_empty()
}

/// The sound terms of one kind, the worst fitting first.
pub fn worst(model: &Model, given: &Assumptions, deletions: &[Deletion], kind: Kind) -> Vec<usize> {
    let is_sound =
        |&index: &usize| model.terms[index].kind == kind && given.grades[index] == Grade::Sound;
    let mut indices: Vec<_> = (0..model.terms.len()).filter(is_sound).collect();
    let misfit = |index: usize| deletions[index].value.powi(2) / deletions[index].variance;
    indices.sort_by(|&a, &b| misfit(b).total_cmp(&misfit(a)));
    indices
}
