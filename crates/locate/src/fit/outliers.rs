//! Heavy tails: each term has one of a few variances, and takes that which suits it best.

use super::kalman::Deletion;
use super::model::{Assumptions, Model};
use super::term::{Kind, OutlierClass};

/// One gross outlier spoils the residuals of all its neighbours. So a sweep makes only changes that
/// gain at least this share of what the best one gains.
const LEADING_SHARE: f64 = 0.25;

/// One sweep of iterated conditional modes, with at most one change to each kind of term in a
/// burst. Returns whether there was any.
pub fn reclassify(model: &Model, given: &mut Assumptions, deletions: &[Deletion]) -> bool {
    let best_change = |index: usize| {
        let (term, Deletion { value, variance }) = (&model.terms[index], deletions[index]);
        let others = (variance - term.variance(given.levels, given.classes[index])).max(0.0);
        let score = |class: OutlierClass| {
            let variance = (others + term.variance(given.levels, class)).max(f64::MIN_POSITIVE);
            class.log_prior(term.kind) - (value * value / variance + variance.ln()) / 2.0
        };
        let now = score(given.classes[index]);
        OutlierClass::ALL.map(|class| (score(class) - now, index, class))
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
    for &(_, index, class) in changes.iter().filter(|change| change.0 >= LEADING_SHARE * most) {
        given.classes[index] = class;
    }
    !changes.is_empty()
}

/// The sound terms of one kind, the worst fitting first.
pub fn worst(model: &Model, given: &Assumptions, deletions: &[Deletion], kind: Kind) -> Vec<usize> {
    let is_sound = |&index: &usize| {
        model.terms[index].kind == kind && given.classes[index] == OutlierClass::Inlier
    };
    let mut indices: Vec<_> = (0..model.terms.len()).filter(is_sound).collect();
    let misfit = |index: usize| deletions[index].value.powi(2) / deletions[index].variance;
    indices.sort_by(|&a, &b| misfit(b).total_cmp(&misfit(a)));
    indices
}
