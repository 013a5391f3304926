//! Summaries of a list of values.

use num_traits::Float;
use num_traits::float::TotalOrder;

/// Zero if there are no values.
pub fn mean<T: Float>(values: impl IntoIterator<Item = T>) -> T {
    let add = |(sum, count): (T, T), value| (sum + value, count + T::one());
    let (sum, count) = values.into_iter().fold((T::zero(), T::zero()), add);
    sum / count.max(T::one())
}

/// The mean square of the distance from the mean.
pub fn variance<T: Float>(values: &[T]) -> T {
    let centre = mean(values.iter().copied());
    mean(values.iter().map(|&x| (x - centre).powi(2)))
}

/// The value that the given share of `values` lie below; `None` if there are none.
pub fn quantile<T: TotalOrder + Copy>(
    values: impl IntoIterator<Item = T>,
    share: f64,
) -> Option<T> {
    let mut values: Vec<_> = values.into_iter().collect();
    let rank = ((values.len() as f64 * share) as usize).min(values.len().checked_sub(1)?);
    Some(*values.select_nth_unstable_by(rank, T::total_cmp).1)
}

/// The middle value, or the higher of two.
pub fn median<T: TotalOrder + Copy>(values: impl IntoIterator<Item = T>) -> Option<T> {
    quantile(values, 0.5)
}

/// The largest difference between the means of the first values and of the rest, over all places
/// to split them, in standard errors. The spread is judged from neighbours, which a step spares.
pub fn largest_step(values: &[f32], least_variance: f32) -> f32 {
    /// Fewer values than this on a side could be one outlier.
    const LEAST: usize = 8;
    let (count, centre) = (values.len(), mean(values.iter().copied()));
    let variance = mean(values.array_windows().map(|[a, b]| (a - b).powi(2))) / 2.0;
    let sums = values.iter().scan(0.0, |sum, value| {
        *sum += value - centre;
        Some(*sum)
    });
    let splits = (1..).zip(sums).filter(|&(first, _)| first.min(count - first) >= LEAST);
    let squares = splits.map(|(first, sum)| sum * sum / (first * (count - first)) as f32);
    (squares.fold(0.0, f32::max) * count as f32 / variance.max(least_variance)).sqrt()
}

/// Where the highest of `scores` lies, between the indices by a parabola.
pub fn peak_position(scores: &[f32]) -> f64 {
    let best = (0..scores.len()).max_by(|&a, &b| scores[a].total_cmp(&scores[b])).unwrap_or(0);
    let fraction = match scores.get(best.wrapping_sub(1)..best + 2) {
        Some(&[before, at, after]) if before + after < 2.0 * at => {
            0.5 * (after - before) / (2.0 * at - before - after)
        }
        _ => 0.0,
    };
    best as f64 + f64::from(fraction)
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use super::*;

    #[test]
    fn summaries_of_a_known_list_and_of_none() {
        let values = [4.0, 0.0, 1.0, 3.0, 7.0];
        assert_eq!((mean(values), variance(&values)), (3.0, 6.0));
        assert_eq!([0.0, 0.5, 1.0].map(|share| quantile(values, share)), [0.0, 3.0, 7.0].map(Some));
        assert_eq!((mean::<f32>([]), median::<f32>([])), (0.0, None));
    }

    #[test]
    fn the_peak_of_a_parabola_is_found_between_its_points() {
        assert_eq!(peak_position(&from_fn::<_, 5, _>(|n| -(n as f32 - 2.25).powi(2))), 2.25);
    }

    #[test]
    fn a_step_stands_out_from_a_ripple() {
        let ripple: [f32; 100] = from_fn(|n| [1.0, 1.0, -1.0, -1.0][n % 4]);
        let stepped: [f32; 100] = from_fn(|n| ripple[n] + if n < 48 { 0.0 } else { 2.0 });
        assert!(largest_step(&ripple, 0.0) < 1.0);
        assert!((largest_step(&stepped, 0.0) - 10.0).abs() < 0.5);
    }
}
