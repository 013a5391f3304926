//! From many weighted Gaussians to a few candidates, each with the region that holds 95 % of it.

use std::f64::consts::TAU;

use nalgebra::{Matrix2, Vector2};

use crate::bursts::Bursts;
use crate::fit::{Estimate, Mobility, Solution};
use crate::residuals::{self, Residuals};
use crate::{Candidate, Ellipse, Fix, NoFix, Unchecked};

const CONFIDENCE: f64 = 0.95;

/// Two solutions are one candidate within this many standard deviations, squared.
const SAME_PLACE: f64 = 9.0;

/// So are those from one start that end within this.
const VARIANT_M: f64 = 60e3;

/// A fix with a wider radius is none.
const VAGUEST_KM: u32 = 250;

/// A fix is none if it needs more candidates than this to hold the beacon.
pub const MOST_CANDIDATES: usize = 4;

/// Odds are raised to this power, as the discrete priors only approximate what oscillators and noise do.
const TEMPERING: f64 = 0.8;

/// No candidate is listed under this probability but the mirror image of a single pass, and none
/// is called less likely: the model is not that good.
const LEAST_PROBABILITY: f64 = 1e-3;

/// Points that stand for a candidate's distribution. Evenly spread, they give a radius to 1 %.
pub const POINTS: u32 = 4096;

/// One Gaussian of a candidate.
#[derive(Clone, Copy)]
struct Part {
    weight: f64,
    moves: bool,
    /// With its place counted from the candidate's first solution.
    estimate: Estimate,
}

pub fn fix(bursts: &Bursts, solutions: &[Solution]) -> Result<Fix, NoFix> {
    let weights = solutions.iter().flat_map(Solution::estimates).map(|(_, it)| it.log_weight);
    let peak = Some(weights.fold(f64::NEG_INFINITY, f64::max)).filter(|peak| peak.is_finite());
    let peak = peak.ok_or(NoFix::Inconsistent)?;
    let mut found: Vec<_> = clusters(solutions)
        .into_iter()
        .filter_map(|cluster| Some((candidate(&cluster, peak)?, cluster[0])))
        .collect();
    found.sort_by(|a, b| b.0.0.total_cmp(&a.0.0));
    let &((heaviest, _), best) = found.first().ok_or(NoFix::Inconsistent)?;

    let Residuals { outliers, time_s, frequency_hz } = residuals::check(best)?;

    let satellites = best.scene.numbers();
    let is_one_pass = satellites.len() == 1 && bursts.latest_spell() == 0;
    let mut candidates = Vec::new();
    for (rank, ((log_weight, candidate), _)) in found.into_iter().enumerate() {
        let odds = (TEMPERING * (log_weight - heaviest)).exp();
        if odds >= LEAST_PROBABILITY || (is_one_pass && rank == 1) {
            candidates.push(Candidate { probability: odds.max(LEAST_PROBABILITY), ..candidate });
        }
    }
    let total: f64 = candidates.iter().map(|candidate| candidate.probability).sum();
    let (unexplained, reason) = best.scene.unexplained();
    candidates.iter_mut().for_each(|it| it.probability *= (1.0 - unexplained) / total);
    if unexplained > 1.0 - CONFIDENCE {
        return Err(reason.into());
    } else if candidates.iter().take(MOST_CANDIDATES).map(|it| it.probability).sum::<f64>()
        < CONFIDENCE
    {
        return Err(NoFix::Ambiguous);
    } else if candidates[0].radius_95_m > 1e3 * f64::from(VAGUEST_KM) {
        return Err(NoFix::Vague(VAGUEST_KM));
    }
    Ok(Fix {
        bursts: bursts.all.len(),
        measurements: bursts.all.iter().map(|burst| burst.copies.len()).sum(),
        outliers,
        satellites,
        time_residual_s: time_s,
        frequency_residual_hz: frequency_hz,
        unchecked: Vec::from_iter(
            (!best.scene.is_sure_of_satellites()).then_some(Unchecked::Satellite),
        ),
        unlisted_satellite_probability: unexplained,
        left_out: bursts.left_out.clone(),
        ..Fix::new(candidates, bursts.last())
    })
}

/// Each solution joins the nearest likelier one that it overlaps.
fn clusters<'a, 'b>(solutions: &'b [Solution<'a>]) -> Vec<Vec<&'b Solution<'a>>> {
    let mut sorted: Vec<_> = solutions.iter().collect();
    sorted.sort_by(|a, b| b.best().log_weight.total_cmp(&a.best().log_weight));
    let mut clusters: Vec<Vec<&Solution>> = Vec::new();
    for solution in sorted {
        let apart = clusters.iter().map(|cluster| {
            let is_variant = std::ptr::eq(cluster[0].scene, solution.scene)
                && cluster[0].origin().chord_m(solution.origin()) < VARIANT_M;
            if is_variant { 0.0 } else { cluster[0].deviations_squared(solution) }
        });
        match apart.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((index, apart)) if apart < SAME_PLACE => clusters[index].push(solution),
            _ => clusters.push(vec![solution]),
        }
    }
    clusters
}

/// The logarithm of a cluster's weight over `peak`, and its candidate.
fn candidate(cluster: &[&Solution], peak: f64) -> Option<(f64, Candidate)> {
    let (origin, own_peak) = (cluster[0].origin(), cluster[0].best().log_weight);
    let mut parts = Vec::new();
    for solution in cluster {
        let shift_m = origin.offset_m(solution.origin());
        parts.extend(solution.estimates().map(|(_, it)| Part {
            weight: (it.log_weight - own_peak).exp(),
            moves: solution.given.mobility != Mobility::Still,
            estimate: Estimate { place_m: it.place_m + shift_m, ..*it },
        }));
    }
    parts.retain(|part| part.weight.is_normal() && part.estimate.covariance.determinant() > 0.0);
    let moving: Vec<_> = parts.iter().copied().filter(|part| part.moves).collect();
    let (total, moving_total) = (sum(&parts, |_| 1.0)?, sum(&moving, |_| 1.0).unwrap_or(0.0));

    // Each counts by its density, so that a vague one does not pull the place from the peak.
    let density = |it: &Estimate| it.covariance.determinant().sqrt().recip();
    let centre_m = sum(&parts, |it| density(it) * it.place_m)? / sum(&parts, density)?;
    let spread = points(&parts, centre_m);
    let moving_probability = moving_total / total;
    let radius_if_moving = || quantile(points(&moving, centre_m).iter().map(Vector2::norm));

    let velocity = sum(&parts, |it| it.velocity_m_s)? / total;
    let variance =
        sum(&parts, |it| it.velocity_variance + (it.velocity_m_s - velocity).norm_squared())?;
    // A speed is told only if it is three times its own error.
    let velocity = Some(velocity).filter(|it| it.norm_squared() > 9.0 * variance / total);
    let candidate = Candidate {
        position: origin.moved(centre_m.push(0.0)).coordinates(),
        probability: 0.0,
        radius_95_m: quantile(spread.iter().map(Vector2::norm)),
        ellipse_95: ellipse(&spread)?,
        moving_probability,
        radius_95_if_moving_m: (moving_probability >= LEAST_PROBABILITY).then(radius_if_moving),
        speed_m_s: velocity.map(|it| it.norm()),
        course_deg: velocity.map(|it| it.x.atan2(it.y).to_degrees().rem_euclid(360.0)),
        by_satellites: cluster[0].scene.numbers(),
    };
    Some((own_peak - peak + total.ln(), candidate))
}

/// The weighted sum of something, or `None` without parts.
fn sum<T>(parts: &[Part], of: impl Fn(&Estimate) -> T) -> Option<T>
where
    T: std::ops::Mul<f64, Output = T> + std::ops::Add<Output = T>,
{
    parts.iter().map(|part| of(&part.estimate) * part.weight).reduce(|a, b| a + b)
}

/// The point with this index of a sequence that two irrational steps spread evenly over a unit square.
pub fn spread_evenly(index: usize) -> [f64; 2] {
    const PLASTIC: f64 = 1.324_717_957_244_746;
    [PLASTIC, PLASTIC * PLASTIC].map(|it| (0.5 + index as f64 / it).fract())
}

/// Points of equal weight, counted from `centre_m`.
fn points(parts: &[Part], centre_m: Vector2<f64>) -> Vec<Vector2<f64>> {
    let total = sum(parts, |_| 1.0).unwrap_or(1.0);
    let (mut points, mut due) = (Vec::new(), 0.0);
    for Part { weight, estimate, .. } in parts {
        due += f64::from(POINTS) * weight / total;
        let root = estimate.covariance.cholesky().map(|it| it.l()).unwrap_or_default();
        while (points.len() as f64) < due - 0.5 {
            let [turn, share] = spread_evenly(points.len());
            let (sin, cos) = (TAU * turn).sin_cos();
            let unit = (-2.0 * (1.0 - share).ln()).sqrt() * Vector2::new(cos, sin);
            points.push(estimate.place_m - centre_m + root * unit);
        }
    }
    points
}

pub fn quantile(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    let index = (CONFIDENCE * values.len() as f64) as usize;
    *values.select_nth_unstable_by(index, f64::total_cmp).1
}

/// Its shape is Tyler's estimate, which far points do not sway, and its size holds its share.
pub fn ellipse(points: &[Vector2<f64>]) -> Option<Ellipse> {
    let mut shape = Matrix2::identity();
    for _ in 0..8 {
        let inverse = shape.try_inverse()?;
        let scatter = |it: &Vector2<f64>| it * it.transpose() / it.dot(&(inverse * it)).max(1e-9);
        shape = points.iter().map(scatter).sum::<Matrix2<f64>>();
        shape /= shape.trace();
    }
    let (inverse, eigen) = (shape.try_inverse()?, shape.symmetric_eigen());
    let size = quantile(points.iter().map(|it| it.dot(&(inverse * it))));
    let (longest, major) = eigen.eigenvalues.argmax();
    let axis = eigen.eigenvectors.column(longest);
    Some(Ellipse {
        semi_major_m: (size * major).sqrt(),
        semi_minor_m: (size * eigen.eigenvalues.min()).sqrt(),
        azimuth_deg: axis.x.atan2(axis.y).to_degrees().rem_euclid(180.0),
    })
}
