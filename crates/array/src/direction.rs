//! From a burst's gain in each aerial to its direction, and how far that may be off.

use lut406_dsp::Complex64;
use lut406_record::Direction;

use crate::algebra::{Covariance, Root, Vector, across, dot, only, power, scaled, sum, unit};
use crate::layout::Array;

/// The parts of a burst whose scatter tells its noise and its reflections: enough for a variance to
/// a quarter, and each about as long as a car's fade.
const BLOCKS: usize = 16;

/// The directions that are tried, a quarter of a degree apart. No sigma is under one such step.
const STEPS: usize = 1440;
const STEP_DEG: f64 = 360.0 / STEPS as f64;

/// A second direction is named if it is at least this likely.
const NAMED: f64 = 0.01;

/// With more, a direction says little more than which half of the compass.
const MOST_SIGMA_DEG: f64 = 30.0;

/// The least share of a burst's power in the beam to its direction. Five aerials a third of a
/// wavelength apart gather about 0.7 if half of it is direct, and under 0.5 if none is.
const DIRECT_SHARE: f64 = 0.56;

/// Steady gains are those of several rays if one ray leaves more than this share of them, and
/// [`EXPLAINED_MISFIT`] times what noise and the array's error would.
const UNEXPLAINED_SHARE: f64 = 0.18;
const EXPLAINED_MISFIT: f64 = 3.0;

/// Reflections that fade are taken to be so many, from anywhere. The more of them happen to lie on
/// one side of the ray, the further they pull it, however long the burst.
const REFLECTIONS: f64 = 16.0;

/// The gain of a burst in each whitened channel, cell by cell.
#[derive(Debug)]
pub struct Response {
    cells: Vec<Vector>,
    root: Root,
}

/// The directions that lead up to one likeliest.
struct Lobe {
    peak: usize,
    probability: f64,
    /// The sum of each step's probability times the square of its distance from the peak.
    moment: f64,
}

impl Response {
    pub(crate) fn new(cells: Vec<Vector>, root: &Root) -> Self {
        Self { cells, root: root.clone() }
    }

    /// There is none if no ray stands out, or if more than two directions fit.
    pub fn direction(&self, array: &Array, frequency_hz: f64) -> Option<Direction> {
        (array.has_places() && self.cells.len() >= BLOCKS).then_some(())?;
        let (mean, strays) = self.mean();
        let aerials = mean.len() as f64;
        let noise = strays.iter().map(|it| power(it)).sum::<f64>() / (aerials - 1.0);
        let errors = self.errors(array, &mean, noise)?;
        let weighed = |vector: &Vector| errors.whiten(&self.root.colour(vector));
        let gains = |step: usize| array.gains(step as f64 * STEP_DEG, frequency_hz);
        let ray = |step: usize| unit(&errors.whiten(&gains(step)));

        // Each is χ², with two degrees of freedom for each aerial, less the gain and the direction.
        let seen = weighed(&mean);
        let misfits: Vec<_> = (0..STEPS).map(|it| 2.0 * power(&across(&seen, &ray(it)))).collect();
        let best = (0..STEPS).min_by(|&a, &b| misfits[a].total_cmp(&misfits[b]))?;
        let misfit = misfits[best] / (2.0 * aerials - 3.0);
        let is_several =
            misfit > EXPLAINED_MISFIT && misfits[best] / 2.0 > UNEXPLAINED_SHARE * power(&seen);
        if is_several || !self.is_direct(&unit(&self.root.whiten(&gains(best)))) {
            return None;
        }

        // Reflections near the ray move it more than their share of the noise says.
        let turning = unit(&across(&ray(best + 1), &ray(best)));
        let along = |vector: &Vector| dot(&turning, &weighed(vector)).norm_sqr();
        let of_noise: f64 = (0..mean.len()).map(|it| noise * along(&only(it, mean.len()))).sum();
        let shape = unit(&mean);
        let swings = Vec::from_iter(
            self.cells.iter().map(|it| dot(&turning, &weighed(&across(it, &shape)))),
        );
        let fading: f64 = swings.windows(2).map(|pair| (pair[0].conj() * pair[1]).re).sum();
        // The mean is that of a block, and so of this many cells.
        let block = self.cells.len() as f64 / BLOCKS as f64;
        let pull = fading.max(0.0) * block / BLOCKS as f64 / REFLECTIONS;
        let wavering = 1.0 + strays.iter().map(along).sum::<f64>() - of_noise + pull;
        let scale = misfit.max(wavering).max(1.0);
        let likelihood = |misfit: &f64| ((misfits[best] - misfit) / (2.0 * scale)).exp();
        named(lobes(&misfits.iter().map(likelihood).collect::<Vec<_>>()))
    }

    /// The mean gains, and how each block strays from their shape, scaled so that the sum of those
    /// squares is the variance of the mean.
    fn mean(&self) -> (Vector, Vec<Vector>) {
        let edge = |block: usize| block * self.cells.len() / BLOCKS;
        let blocks: Vec<_> =
            (0..BLOCKS).map(|it| sum(&self.cells[edge(it)..edge(it + 1)])).collect();
        let mean = scaled(&sum(&blocks), 1.0 / BLOCKS as f64);
        let (shape, scale) = (unit(&mean), ((BLOCKS * (BLOCKS - 1)) as f64).sqrt().recip());
        (mean, blocks.iter().map(|block| scaled(&across(block, &shape), scale)).collect())
    }

    /// The root of the covariance of the aerials' own gains. Their amplitudes are taken to be off
    /// by as much as their phases.
    fn errors(&self, array: &Array, mean: &[Complex64], noise: f64) -> Option<Root> {
        let aerials = mean.len();
        let column = |it: usize| self.root.colour(&scaled(&only(it, aerials), noise.sqrt()));
        let of_array = 2.0 * array.error_deg.to_radians().powi(2) * power(&self.root.colour(mean));
        let columns: Vec<_> = (0..aerials).map(column).collect();
        Covariance::of(aerials, &columns).loaded(of_array / aerials as f64).root()
    }

    /// Goes by the products of neighbouring cells, which share a ray and no noise.
    fn is_direct(&self, ray: &[Complex64]) -> bool {
        let (mut direct, mut all) = (0.0, 0.0);
        for pair in self.cells.windows(2) {
            direct += (dot(ray, &pair[0]).conj() * dot(ray, &pair[1])).re;
            all += dot(&pair[0], &pair[1]).re;
        }
        all > 0.0 && direct > DIRECT_SHARE * all
    }
}

/// Parts the compass at the troughs of `likelihoods`. The likeliest lobe is first.
fn lobes(likelihoods: &[f64]) -> Vec<Lobe> {
    let total: f64 = likelihoods.iter().sum();
    let uphill = |step: usize| {
        let higher = |&next: &usize| (likelihoods[next], next) > (likelihoods[step], step);
        [(step + 1) % STEPS, (step + STEPS - 1) % STEPS].into_iter().find(higher)
    };
    let mut lobes: Vec<Lobe> = Vec::new();
    for (step, likelihood) in likelihoods.iter().enumerate().filter(|(_, it)| **it > 1e-9) {
        let peak = std::iter::successors(Some(step), |&it| uphill(it)).last().unwrap_or(step);
        let index = lobes.iter().position(|lobe| lobe.peak == peak).unwrap_or_else(|| {
            lobes.push(Lobe { peak, probability: 0.0, moment: 0.0 });
            lobes.len() - 1
        });
        let apart = step.abs_diff(peak).min(STEPS - step.abs_diff(peak)) as f64;
        lobes[index].probability += likelihood / total;
        lobes[index].moment += likelihood / total * apart * apart;
    }
    lobes.sort_by(|a, b| b.probability.total_cmp(&a.probability));
    lobes
}

fn named(lobes: Vec<Lobe>) -> Option<Direction> {
    let (first, other) = (lobes.first()?, lobes.get(1).filter(|it| it.probability >= NAMED));
    let sigma_deg = |it: &Lobe| STEP_DEG * (it.moment / it.probability).sqrt().max(1.0);
    let sigma_deg = sigma_deg(first).max(other.map_or(0.0, sigma_deg));
    let unnamed: f64 = lobes.iter().skip(2).map(|it| it.probability).sum();
    let mut direction = Direction::new(first.peak as f64 * STEP_DEG, sigma_deg);
    direction.other_deg = other.map(|it| it.peak as f64 * STEP_DEG);
    (unnamed < NAMED && sigma_deg <= MOST_SIGMA_DEG).then_some(direction)
}

#[cfg(test)]
mod tests;
