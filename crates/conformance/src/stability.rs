//! How much the frequency moves within a burst.

use std::f64::consts::TAU;

use lut406_dsp::LeastSquares;

use crate::reading::Reading;

const NOMINAL_HZ: f64 = 406.05e6;

/// The carrier's phase at one time, with the modulation taken out.
#[derive(Clone, Copy)]
pub(crate) struct Phase {
    pub time_s: f64,
    pub rad: f64,
    pub variance: f64,
}

/// The largest change, in parts in 10⁹, from the mean frequency over one window to that over the
/// next. The windows move on by half of their length.
pub(crate) fn short_term_ppb(phases: &[Phase], window_s: f64) -> Option<Reading> {
    let (first_s, last_s) = (phases.first()?.time_s, phases.last()?.time_s);
    let frequency = |start_s: f64| {
        let mut line = LeastSquares::default();
        for phase in phases.iter().filter(|it| (start_s..start_s + window_s).contains(&it.time_s)) {
            line.add([1.0, TAU * (phase.time_s - start_s)], phase.rad, phase.variance.recip());
        }
        Some((line.variance([0.0, 1.0])?, line.solve()?[1]))
    };
    let pairs = ((last_s - first_s) / window_s * 2.0 - 4.0).ceil().max(0.0);
    let change = |pair: u32| {
        let start_s =
            first_s + f64::from(pair) / pairs.max(1.0) * (last_s - first_s - 2.0 * window_s);
        let (before, after) = (frequency(start_s)?, frequency(start_s + window_s)?);
        Some(Reading::gaussian((after.1 - before.1).abs(), (before.0 + after.0).sqrt()))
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
