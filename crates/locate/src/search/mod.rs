//! Finds where to start a fit, and which satellite relayed each copy, with no first guess.
//!
//! Every cell of a grid over the Earth is scored, and the best cells slide downhill. At each step
//! the copies are matched anew with the satellites, under a tolerance that shrinks.

mod misfit;

use std::f64::consts::PI;
use std::sync::LazyLock;

use nalgebra::{Matrix2, Vector2, Vector3};

pub use self::misfit::median;
use self::misfit::{Effort, Group, Misfit};
use crate::NoFix;
use crate::bursts::Bursts;
use crate::geodesy::Site;

/// The spacing of the grid: half the height of a low satellite, whose geometry changes fastest.
const CELL_M: f64 = 400e3;

/// How many cells slide: when every satellite is named, when they are not, and when a burst has so
/// few copies that nearly every choice of satellites has a valley of its own.
const NAMED_SLIDES: usize = 10;
const UNNAMED_SLIDES: usize = 32;
const SPARSE_SLIDES: usize = 160;
const SPARSE_COPIES: usize = 3;

/// The tolerance halves at each step down to this, which a drifting beacon is within.
const LEAST_TOLERANCE_M: f64 = 50e3;
const STEPS: usize = 8;

/// Places are ranked under the noise of a first-generation burst's time, twice over.
const RANKING_TOLERANCE_M: f64 = 20e3;

/// A place is worth a fit if it leaves at most this share of the copies unexplained beyond the
/// best place, and one more.
const PLAUSIBLE_SHARE: f64 = 0.1;

/// No more places are fitted. If the next is as good as the best, to within what noise does to a
/// cost, the measurements say too little.
const MOST_STARTS: usize = 32;
const TIED: f64 = 0.3;

/// If many places leave this share unexplained, and none less, they are all chance.
const MOST_UNEXPLAINED: f64 = 0.25;

/// A copy is a suspect if it is off by more than this, and many times as far as most are.
const SUSPECT_M: f64 = 150e3;
const SUSPECT_OVER_MEDIAN: f64 = 6.0;

/// A Fibonacci lattice.
static GRID: LazyLock<Vec<Site>> = LazyLock::new(|| {
    let count = (4.0 * PI * (6.371e6 / CELL_M).powi(2)).round();
    let cell = |index: u32| {
        let z = (2.0 * f64::from(index) + 1.0) / count - 1.0;
        let (sin, cos) = (f64::from(index) * PI * (3.0 - 5f64.sqrt())).sin_cos();
        Site::under(Vector2::new(cos, sin).scale((1.0 - z * z).sqrt()).push(z), 0.0)
    };
    (0..count as u32).map(cell).collect()
});

/// A place to fit from.
pub struct Start {
    pub site: Site,
    /// For each copy of each burst. `None` if no satellite is left for it.
    pub matches: Vec<Vec<Option<Match>>>,
}

/// The satellite that a copy came by.
#[derive(Clone, Copy, Debug)]
pub struct Match {
    /// An index into the burst's relays.
    pub relay: usize,
    /// Whether its time, and its frequency, are far from those of the other copies.
    pub suspect: [bool; 2],
}

pub fn starts(bursts: &Bursts) -> Result<Vec<Start>, NoFix> {
    let choices = Group::choices(Group::all(bursts));
    let samples: Vec<_> = choices.iter().map(|groups| Group::sample(groups)).collect();
    let valleys: Vec<_> = samples.iter().map(|sample| valleys(sample)).collect();
    let mut costs: Vec<_> = valleys.iter().flatten().map(|it| it.0).collect();
    costs.sort_by(f64::total_cmp);
    let (&best, sample) = costs.first().zip(samples.first()).ok_or(NoFix::Inconsistent)?;
    let copies = sample.iter().map(Group::copies).sum::<usize>() as f64;
    let worst = best + 1.0 + PLAUSIBLE_SHARE * copies;
    let are_many = costs.get(NAMED_SLIDES).is_some_and(|&next| next <= worst);
    if !sample.iter().all(Group::is_named) && best > MOST_UNEXPLAINED * copies && are_many {
        return Err(NoFix::Inconsistent);
    } else if costs.get(MOST_STARTS).is_some_and(|&next| next < best + TIED) {
        return Err(NoFix::Ambiguous);
    }
    let worst = costs.get(MOST_STARTS - 1).map_or(worst, |&last| last.min(worst));
    let mut starts = Vec::new();
    for ((groups, sample), valleys) in choices.iter().zip(&samples).zip(valleys) {
        let mut sites: Vec<_> = valleys.into_iter().filter(|it| it.0 <= worst).collect();
        sites.extend(image(sample, &sites));
        starts.extend(sites.into_iter().map(|(cost, site)| (cost, start(bursts, groups, site))));
    }
    starts.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(starts.into_iter().map(|it| it.1).collect())
}

/// About what share of the copies a beacon at `site` leaves unexplained.
pub fn unexplained(bursts: &Bursts, site: &Site) -> f64 {
    let sample = Group::sample(&Group::all(bursts));
    let cost: f64 = sample.iter().map(|it| it.cost(site, LEAST_TOLERANCE_M, Effort::Full)).sum();
    cost / sample.iter().map(Group::copies).sum::<usize>() as f64
}

/// The places that the best cells slide to, with their costs, the best first.
fn valleys(sample: &[Group]) -> Vec<(f64, Site)> {
    let cells = best_apart(scored_grid(sample), 1.5 * CELL_M);
    let cells = cells.take(match sample.iter().all(Group::is_named) {
        true => NAMED_SLIDES,
        false if sample.iter().all(|group| group.copies() <= SPARSE_COPIES) => SPARSE_SLIDES,
        false => UNNAMED_SLIDES,
    });
    let ranked = cells.map(|(_, cell)| slide(sample, cell, CELL_M)).map(|site| {
        (sample.iter().map(|it| it.cost(&site, RANKING_TOLERANCE_M, Effort::Full)).sum(), site)
    });
    best_apart(ranked, LEAST_TOLERANCE_M).collect()
}

/// The mirror image of the first place, if it is not among them. The grid may be too coarse to hold
/// it apart, and drift may spoil its rank.
fn image(sample: &[Group], sites: &[(f64, Site)]) -> Option<(f64, Site)> {
    let &(cost, first) = sites.first()?;
    let image = sample.iter().rev().find_map(|group| group.mirror(&first))?;
    let slid = slide(sample, image, LEAST_TOLERANCE_M);
    match sites.iter().position(|it| it.1.chord_m(&slid) <= LEAST_TOLERANCE_M) {
        None => Some((cost, slid)),
        Some(0) => Some((cost, image)),
        Some(_) => None,
    }
}

/// The cells with their costs. Each group halves the field for the next.
fn scored_grid(sample: &[Group]) -> Vec<(f64, Site)> {
    let mut cells: Vec<_> = GRID.iter().map(|&cell| (0.0, cell)).collect();
    for (index, group) in sample.iter().enumerate() {
        if index > 0 {
            let half = cells.len() / 2;
            cells.select_nth_unstable_by(half, |a, b| f64::total_cmp(&a.0, &b.0));
            cells.truncate(half);
        }
        for (cost, cell) in &mut cells {
            *cost += group.cost(cell, CELL_M / 2.0, Effort::OneAnchor(index));
        }
    }
    cells
}

/// The places in order of cost, without those that are near a better one.
fn best_apart(
    places: impl IntoIterator<Item = (f64, Site)>,
    apart_m: f64,
) -> impl Iterator<Item = (f64, Site)> {
    let (mut places, mut taken) = (Vec::from_iter(places), Vec::<Vector3<f64>>::new());
    places.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    places.into_iter().filter(move |(_, site)| {
        let is_apart = taken.iter().all(|other| (site.position - other).norm() > apart_m);
        taken.extend(is_apart.then_some(site.position));
        is_apart
    })
}

/// Reweighted Gauss-Newton steps, with each group's own time and frequency taken out.
fn slide(sample: &[Group], mut site: Site, mut tolerance_m: f64) -> Site {
    for step in 0..STEPS {
        // A little damping, for a valley that is level.
        let (mut normal, mut pull) = (Matrix2::identity() * 1e-4, Vector2::zeros());
        for (index, group) in sample.iter().enumerate() {
            // Where there are several groups, the others make up for one bad anchor.
            let effort =
                if sample.len() > 2 { Effort::OneAnchor(index + step) } else { Effort::Full };
            let misfits = group.misfits(&site, tolerance_m, effort);
            for kind in 0..2 {
                let rows = misfits.iter().flatten().filter_map(|misfit| {
                    let off_m = misfit.off_m[kind]?;
                    let weight = (1.0 + (off_m / tolerance_m).powi(2)).powi(-2);
                    Some((weight, off_m, misfit.slopes[kind]))
                });
                let total: f64 = rows.clone().map(|row| row.0).sum();
                let mean: Vector2<f64> = rows.clone().map(|row| row.0 / total * row.2).sum();
                for (weight, off_m, slope) in rows {
                    normal += weight * (slope - mean) * (slope - mean).transpose();
                    pull += weight * off_m * (slope - mean);
                }
            }
        }
        let step_m = normal.try_inverse().unwrap_or_default() * pull;
        site = site.moved(step_m.cap_magnitude(CELL_M).push(0.0));
        if tolerance_m == LEAST_TOLERANCE_M && step_m.norm() < RANKING_TOLERANCE_M / 10.0 {
            break;
        }
        // The tolerance waits for a place that is still far from its valley's floor.
        tolerance_m = (tolerance_m / 2.0).max(step_m.norm().min(CELL_M)).max(LEAST_TOLERANCE_M);
    }
    site
}

fn start(bursts: &Bursts, groups: &[Group], site: Site) -> Start {
    let mut misfits: Vec<Vec<Option<Misfit>>> = bursts.all.iter().map(|_| Vec::new()).collect();
    for group in groups {
        for (burst, misfit) in
            group.bursts().zip(group.misfits(&site, LEAST_TOLERANCE_M, Effort::Full))
        {
            misfits[burst].push(misfit);
        }
    }
    let limits_m = [0, 1].map(|kind| {
        let sizes = misfits.iter().flatten().filter_map(|it| Some(it.as_ref()?.off_m[kind]?.abs()));
        // An anchor is off by nothing, however bad the fit.
        let median_m = median(&mut sizes.filter(|&size| size > 0.0).collect::<Vec<_>>());
        SUSPECT_M.max(SUSPECT_OVER_MEDIAN * median_m)
    });
    let matched = |misfit: &Option<Misfit>| {
        let Misfit { relay, off_m, .. } = (*misfit)?;
        let is_suspect = |kind: usize| off_m[kind].is_some_and(|it| it.abs() > limits_m[kind]);
        Some(Match { relay, suspect: [0, 1].map(is_suspect) })
    };
    Start { site, matches: misfits.iter().map(|it| it.iter().map(matched).collect()).collect() }
}
