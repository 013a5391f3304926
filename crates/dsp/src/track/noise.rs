//! The variance of noise that steps: under a collision, or with a tuner's gain.

use crate::likelihood::ln;

/// Levels may change after every so many cells.
const STRIDE: usize = 4;

/// What each run of one level costs in log-likelihood, and what it costs more to have a level of its
/// own. Steady noise seems to leave the expected level in about one burst of a thousand.
const LN_CHANGE: f64 = 5.0;
const LN_OWN_LEVEL: f64 = 6.0;

/// The variance in each cell, as the likeliest runs of one level each.
///
/// `squares` are those of complex noise, where it was recorded. A run that fits the `expected`
/// variance gets exactly that, since it is known better than the run alone can tell.
pub fn noise_levels(squares: &[Option<f64>], expected: f64) -> Vec<f64> {
    // The sum and count before each place where a run may start.
    let mut totals = vec![(0.0, 0.0)];
    for group in squares.chunks(STRIDE) {
        let add = |(sum, count): (f64, f64), square: &f64| (sum + square / expected, count + 1.0);
        totals.push(group.iter().flatten().fold(totals[totals.len() - 1], add));
    }
    // The cost and level of the run between two places.
    let run = |from: usize, to: usize| {
        let (sum, count) = (totals[to].0 - totals[from].0, totals[to].1 - totals[from].1);
        // A level of its own gains less than this square does, which spares most logarithms.
        if (sum - count).powi(2) <= 2.0 * LN_OWN_LEVEL * sum.min(count) {
            return (sum, 1.0);
        }
        let own = count * (f64::from(ln((sum / count) as f32)) + 1.0) + LN_OWN_LEVEL;
        // The mean precision of a level that is itself estimated is that of one cell fewer.
        if count > 1.0 && sum > 0.0 && own < sum { (own, sum / (count - 1.0)) } else { (sum, 1.0) }
    };
    // The least cost up to each place, and where its last run starts.
    let mut best = vec![(0.0, 0)];
    for to in 1..totals.len() {
        let ways = (0..to).map(|from| (best[from].0 + run(from, to).0 + LN_CHANGE, from));
        best.push(ways.min_by(|a, b| a.0.total_cmp(&b.0)).expect("a run can start at zero"));
    }
    let (mut levels, mut to) = (vec![0.0; squares.len()], totals.len() - 1);
    while to > 0 {
        let from = best[to].1;
        levels[from * STRIDE..squares.len().min(to * STRIDE)].fill(expected * run(from, to).1);
        to = from;
    }
    levels
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    fn levels(variance_at: fn(usize) -> f64) -> Vec<f64> {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        let square = |cell| Some(variance_at(cell) * rng.sample::<f64, _>(rand_distr::Exp1));
        noise_levels(&(0..202).map(square).collect::<Vec<_>>(), 2.0)
    }

    #[test]
    fn steady_noise_and_none_get_the_expected_level() {
        assert_eq!(levels(|_| 2.0), [2.0; 202]);
        assert_eq!(noise_levels(&[None, Some(0.0), Some(0.0)], 2.0), [2.0; 3]);
    }

    #[test]
    fn a_pulse_and_a_step_down_are_measured() {
        let levels = levels(|cell| match cell {
            40..76 => 100.0,
            120.. => 0.02,
            _ => 2.0,
        });
        assert_eq!([levels[20], levels[100]], [2.0; 2]);
        // Three standard deviations of the mean of 36 cells, and of 82.
        assert!((levels[60] / 100.0 - 1.0).abs() < 0.5 && (levels[160] / 0.02 - 1.0).abs() < 0.33);
    }
}
