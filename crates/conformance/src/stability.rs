//! How much the frequency moves within a burst.

use std::f64::consts::TAU;

use crate::reading::Reading;
use crate::track::Point;

const NOMINAL_HZ: f64 = 406.05e6;

/// The largest change, in parts in 10⁹, from the mean frequency over one window to that over the
/// next. The windows move on by half of their length.
pub(crate) fn short_term_ppb(phases: &[Point], window_s: f64) -> Option<Reading> {
    let (first_s, last_s) = (phases.first()?.time_s, phases.last()?.time_s);
    // Each instant counts alike, so that the frequency is that of the window's middle.
    let frequency = |start_s: f64| {
        let within = || {
            let all = phases.array_windows().map(|[a, b, c]| (b, (c.time_s - a.time_s) / 2.0));
            all.filter(|(it, _)| (start_s..start_s + window_s).contains(&it.time_s))
        };
        let length_s: f64 = within().map(|it| it.1).sum();
        let middle_s = within().map(|(it, weight)| weight * it.time_s).sum::<f64>() / length_s;
        let sum = |term: fn(f64, f64, &Point) -> f64| {
            within().map(|(it, weight)| term(it.time_s - middle_s, weight, it)).sum::<f64>()
        };
        let spread = TAU * sum(|time_s, weight, _| weight * time_s * time_s);
        let variance =
            sum(|time_s, weight, it| (weight * time_s).powi(2) * it.variance) / (spread * spread);
        let slope = sum(|time_s, weight, it| weight * time_s * it.value);
        spread.is_normal().then(|| (middle_s, slope / spread, variance))
    };
    let pairs = ((last_s - first_s) / window_s * 2.0 - 4.0).ceil().max(0.0);
    let change = |pair: u32| {
        let start_s =
            first_s + f64::from(pair) / pairs.max(1.0) * (last_s - first_s - 2.0 * window_s);
        let (before, after) = (frequency(start_s)?, frequency(start_s + window_s)?);
        let change = Reading::gaussian((after.1 - before.1).abs(), (before.2 + after.2).sqrt());
        Some(change.scaled(window_s / (after.0 - before.0)))
    };
    let changes: Option<Vec<_>> = (0..=pairs as u32).map(change).collect();
    let largest = changes?.into_iter().max_by(|a, b| a.range().end.total_cmp(&b.range().end))?;
    // The largest of several is likelier to be high.
    Some(Reading { uncertainty: largest.margin, ..largest }.scaled(1e9 / NOMINAL_HZ))
}

/// Makes a run of angles continuous.
pub(crate) fn unwrap<'a>(angles_rad: impl IntoIterator<Item = &'a mut f64>) {
    let mut last = 0.0;
    for angle in angles_rad {
        *angle -= TAU * ((*angle - last) / TAU).round();
        last = *angle;
    }
}
