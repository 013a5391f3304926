//! Fits the beacon's track from each start, under every assumption that deserves some weight.

mod budget;
mod kalman;
mod model;
mod outliers;
mod prior;
mod scene;
mod sighting;
mod solution;
mod term;

use std::collections::BinaryHeap;

pub use self::budget::Budget;
pub use self::kalman::Wander;
use self::prior::NEGLIGIBLE;
pub use self::prior::{Axis, Mobility};
pub use self::scene::Scene;
pub use self::solution::{Estimate, FreeClock, Solution};
use crate::Motion;

/// The multiplications that are spent on the levels around the best, and the runs that they buy at
/// least and at most. Many measurements leave few levels likely.
const EXPLORING_WORK: usize = 15_000_000;
const EXPLORING_RUNS: (usize, usize) = (24, 1500);

/// How often the best solution is searched for masked outliers.
const MOST_UNMASKINGS: usize = 4;

pub fn solve<'a>(scenes: &'a [Scene<'a>], motion: Motion) -> Vec<Solution<'a>> {
    let mobilities = Mobility::allowed(motion);
    let mut solutions: Vec<Solution> = Vec::new();
    for scene in scenes.iter().take_while(|it| !it.budget.is_spent()) {
        for solution in from(Solution::new(scene, mobilities[0]), mobilities) {
            match solutions.iter_mut().find(|other| is_same(other, &solution)) {
                Some(other) if weight(other) < weight(&solution) => *other = solution,
                Some(_) => {}
                None => solutions.push(solution),
            }
        }
    }
    if scenes.iter().all(|it| it.budget.is_lifted()) {
        explore(&mut solutions);
    }
    solutions
}

fn weight(solution: &Solution) -> f64 {
    solution.best().log_weight
}

pub fn likeliest<'a, 'b>(solutions: &'b [Solution<'a>]) -> Option<&'b Solution<'a>> {
    solutions.iter().max_by(|a, b| weight(a).total_cmp(&weight(b)))
}

/// The solutions near `first`: for each way of moving, and each likely choice of outliers.
fn from<'a>(mut first: Solution<'a>, mobilities: &[Mobility]) -> Vec<Solution<'a>> {
    let (mut solutions, budget) = (Vec::new(), first.scene.budget);
    for _ in 0..MOST_UNMASKINGS {
        let (mut round, fitted) = (vec![first.clone()], first.given.mobility);
        let mut others: Vec<_> = mobilities.iter().filter(|&&it| it != fitted).collect();
        // If nothing fits yet, it takes more than a walk or a drift.
        if !budget.is_lifted() {
            others.reverse();
        }
        for &mobility in others.into_iter().take_while(|_| !budget.is_spent()) {
            round.extend(likeliest(&round).map(|best| best.moving(mobility)));
        }
        let best = likeliest(&round).unwrap_or(&first);
        let trials = if budget.is_spent() { Vec::new() } else { best.unmasking() };
        let better = likeliest(&trials).filter(|trial| weight(trial) > weight(best) + 1.0).cloned();
        solutions.extend(round.into_iter().chain(trials));
        match better {
            Some(better) => first = better,
            None => break,
        }
    }
    solutions
}

/// Two that differ only in classes are other explanations, and both count.
fn is_same(one: &Solution, other: &Solution) -> bool {
    one.given.mobility == other.given.mobility
        && one.given.classes == other.given.classes
        && one.scene.satellites().eq(other.scene.satellites())
        && one.deviations_squared(other) < 2.0
}

/// Tries the neighbours of the likeliest levels, best first. Each start that is in the running is
/// explored as far below its own best as any other, or the odds would favour the leader.
fn explore(solutions: &mut [Solution]) {
    let Some(best) = likeliest(solutions) else { return };
    let mut runs = (EXPLORING_WORK / best.work()).clamp(EXPLORING_RUNS.0, EXPLORING_RUNS.1);
    let floor = |solution: &Solution| {
        let kin = solutions.iter().filter(|other| std::ptr::eq(other.scene, solution.scene));
        let peak = kin.map(weight).fold(f64::NEG_INFINITY, f64::max);
        if peak > weight(best) - 2.0 * NEGLIGIBLE { peak - NEGLIGIBLE } else { f64::INFINITY }
    };
    let floors: Vec<_> = solutions.iter().map(floor).collect();
    // As a whole number, which has an order.
    let rank = |index: usize, estimate: &Estimate| {
        Some(1e3 * (estimate.log_weight - floors[index])).filter(|&it| it > 0.0).map(|it| it as u64)
    };
    let mut frontier = BinaryHeap::new();
    for (index, solution) in solutions.iter().enumerate() {
        let ranked =
            solution.estimates().filter_map(|(&at, it)| Some((rank(index, it)?, index, at)));
        frontier.extend(ranked);
    }
    while let Some((_, index, levels)) = frontier.pop().filter(|_| runs > 0) {
        let solution = &mut solutions[index];
        let steps =
            solution.axes().into_iter().flat_map(|it| [1, -1].map(|by| levels.stepped(it, by)));
        for next in steps.flatten() {
            if !solution.has_tried(next) {
                frontier.extend(rank(index, &solution.estimate(next)).map(|it| (it, index, next)));
                runs = runs.saturating_sub(1);
            }
        }
    }
}
