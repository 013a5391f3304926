//! How well a place fits the levels.
//!
//! A level is its station's own scale, less a power of the range, plus shadowing that near places
//! share, plus fading. Only the range depends on the place. The rest is integrated out: the scales,
//! the exponent and the size of the errors exactly, and the kind of terrain over a short list.
//!
//! Each level is compared with what a few earlier ones predict of it (Vecchia's approximation of a
//! Gaussian process), so the work for a place grows only with their number.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};

use super::plane::Plane;
use super::{Point, Reading};

/// The level falls with the square of the range in the open, and with its fourth power over flat
/// ground.
const EXPONENT: f64 = 3.2;
const EXPONENT_SIGMA: f64 = 0.7;

/// The antennas' heights and the error of a searcher's place keep the range from being zero.
const NEAREST_M: f64 = 4.0;

/// Nearer readings of one station are one, their mean.
const SAME_SPOT_M: f64 = 3.0;

/// How far shadows reach, from boats in a harbour to hills.
const REACHES_M: [f64; 4] = [15.0, 60.0, 300.0, 1500.0];
/// The rms of shadowing and of fading, in decibels. A direct ray fades less.
const ERRORS_DB: [(f64, f64); 2] = [(6.0, 4.0), (6.0, 2.0)];
const TERRAINS: usize = REACHES_M.len() * ERRORS_DB.len();

/// The size of those errors is as sure as if it had been measured on so many levels: to about a
/// quarter, 95 times in 100. More levels than that correct it.
const FREEDOM: f64 = 30.0;

/// So wide that only differences within a station count.
const SCALE_DB: f64 = 300.0;

/// A level is predicted from so many of its own station's, and so many of others'.
const OWN: usize = 9;
const OTHERS: usize = 3;

/// A value for each terrain.
type Each = [f32; TERRAINS];

struct Spot {
    at: Point,
    station: usize,
    level_db: f64,
}

/// What is new in one level: a weighted sum of it and its neighbours, with a variance of 1.
struct Innovation {
    weights: Vec<(usize, Each)>,
    of_levels: Each,
}

pub struct Levels {
    spots: Vec<Spot>,
    innovations: Vec<Innovation>,
    /// The logarithm of each terrain's density, without its exponential.
    log_scales: [f64; TERRAINS],
}

impl Levels {
    pub fn new(readings: &[&Reading], plane: &Plane) -> Self {
        let spots = coarse_to_fine(spots(readings, plane));
        let (mut innovations, mut log_scales) = (Vec::new(), [0.0; TERRAINS]);
        for (index, spot) in spots.iter().enumerate() {
            let mut used = nearest(&spots[..index], spot, true, OWN);
            // A station's first level only sets its scale.
            if used.is_empty() {
                continue;
            }
            used.extend(nearest(&spots[..index], spot, false, OTHERS));
            used.push(index);
            let mut weights: Vec<_> = used.iter().map(|&it| (it, [0.0; TERRAINS])).collect();
            for (terrain, log_scale) in log_scales.iter_mut().enumerate() {
                let row = whitening(&Vec::from_iter(used.iter().map(|&it| &spots[it])), terrain);
                *log_scale += row[used.len() - 1].ln();
                weights
                    .iter_mut()
                    .zip(&row)
                    .for_each(|(it, &weight)| it.1[terrain] = weight as f32);
            }
            let of_levels = weigh(&weights, |it| spots[it].level_db as f32);
            innovations.push(Innovation { weights, of_levels });
        }
        Self { spots, innovations, log_scales }
    }

    /// How many tell anything of the place.
    pub fn len(&self) -> usize {
        self.innovations.len()
    }

    /// The logarithm of their likelihood for a beacon `at` a point.
    pub fn log_fit(&self, at: Point) -> f64 {
        let range_db = |spot: &Spot| {
            5.0 * (((spot.at - at).norm_squared() + NEAREST_M.powi(2)) as f32).log10()
        };
        let ranges_db: Vec<_> = self.spots.iter().map(range_db).collect();
        // The sums of squares and products of the misfit at the usual exponent, and of its slope.
        let [mut misfit, mut product, mut slope] = [[0.0_f32; TERRAINS]; 3];
        for Innovation { weights, of_levels } in &self.innovations {
            let of_ranges = weigh(weights, |it| ranges_db[it]);
            for terrain in 0..TERRAINS {
                let miss = of_levels[terrain] + EXPONENT as f32 * of_ranges[terrain];
                misfit[terrain] += miss * miss;
                product[terrain] += miss * of_ranges[terrain];
                slope[terrain] += of_ranges[terrain] * of_ranges[terrain];
            }
        }
        let fits: [f64; TERRAINS] = std::array::from_fn(|terrain| {
            let precision = f64::from(slope[terrain]) + EXPONENT_SIGMA.powi(-2);
            let left = f64::from(misfit[terrain]) - f64::from(product[terrain]).powi(2) / precision;
            self.log_scales[terrain]
                - precision.ln() / 2.0
                - (FREEDOM + self.len() as f64) / 2.0 * (FREEDOM + left.max(0.0)).ln()
        });
        let best = fits.into_iter().fold(f64::NEG_INFINITY, f64::max);
        best + fits.iter().map(|fit| (fit - best).exp()).sum::<f64>().ln()
    }
}

fn weigh(weights: &[(usize, Each)], value: impl Fn(usize) -> f32) -> Each {
    weights.iter().fold([0.0; TERRAINS], |sum, (index, weights)| {
        let value = value(*index);
        std::array::from_fn(|terrain| sum[terrain] + weights[terrain] * value)
    })
}

/// The levels, each station's about its first. Fading does not average out at one spot, where the
/// same reflections meet each time.
fn spots(readings: &[&Reading], plane: &Plane) -> Vec<Spot> {
    let (mut stations, mut spots) = (BTreeMap::new(), Vec::<(Spot, f64)>::new());
    for reading in readings {
        let Some(level_db) = reading.level_db else { continue };
        let (at, count) = (plane.point(reading.place), stations.len());
        let (station, first_db) = *stations.entry(&reading.station).or_insert((count, level_db));
        let (level_db, near) = (level_db - first_db, SAME_SPOT_M.powi(2));
        match spots
            .iter_mut()
            .find(|(it, _)| it.station == station && (it.at - at).norm_squared() < near)
        {
            Some((spot, count)) => {
                *count += 1.0;
                spot.level_db += (level_db - spot.level_db) / *count;
            }
            None => spots.push((Spot { at, station, level_db }, 1.0)),
        }
    }
    spots.into_iter().map(|(spot, _)| spot).collect()
}

/// Each is as far as can be from those before it. The first few then carry the trend over the whole
/// search, which neighbours along a road would lose.
fn coarse_to_fine(spots: Vec<Spot>) -> Vec<Spot> {
    let mut rest: Vec<_> = spots.into_iter().map(|spot| (spot, f64::INFINITY)).collect();
    let mut ordered = Vec::new();
    while let Some(farthest) = (0..rest.len()).max_by(|&a, &b| rest[a].1.total_cmp(&rest[b].1)) {
        let (spot, _) = rest.swap_remove(farthest);
        rest.iter_mut().for_each(|(it, gap)| *gap = gap.min((it.at - spot.at).norm_squared()));
        ordered.push(spot);
    }
    ordered
}

fn nearest(among: &[Spot], to: &Spot, are_own: bool, count: usize) -> Vec<usize> {
    let chosen = among.iter().zip(0..).filter(|(it, _)| (it.station == to.station) == are_own);
    let mut all: Vec<_> =
        chosen.map(|(it, index)| ((it.at - to.at).norm_squared(), index)).collect();
    if all.len() > count {
        all.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0));
    }
    all.into_iter().take(count).map(|(_, index)| index).collect()
}

/// The weights that leave what is new in the last of `spots`, with a variance of 1.
fn whitening(spots: &[&Spot], terrain: usize) -> DVector<f64> {
    let reach_m = REACHES_M[terrain / ERRORS_DB.len()];
    let (shadowing_db, fading_db) = ERRORS_DB[terrain % ERRORS_DB.len()];
    let covariance = DMatrix::from_fn(spots.len(), spots.len(), |row, column| {
        let (one, other) = (spots[row], spots[column]);
        shadowing_db.powi(2) * (-(one.at - other.at).norm() / reach_m).exp()
            + if one.station == other.station { SCALE_DB.powi(2) } else { 0.0 }
            + if row == column { fading_db.powi(2) } else { 0.0 }
    });
    let last = spots.len() - 1;
    let unit = DVector::from_fn(spots.len(), |row, _| f64::from(row == last));
    let column = covariance.cholesky().expect("fading makes it definite").solve(&unit);
    &column / column[last].sqrt()
}
