//! When a noisy curve that rises from 0 to 1 passes a level, whatever its shape.
//!
//! Smoothing trades noise for blur. Both are bounded, and the width that leaves the least uncertainty is taken.

use std::ops::Range;

/// The confidence band around the curve, in standard deviations. It is looked at in many places, so
/// it takes a little more than two for 95 %.
pub(crate) const SIGMAS: f64 = 2.3;

/// The kernel's own time from 5 to 95 %, in its half-widths. No transition reads shorter.
const SPREAD: f64 = 1.4;

/// How much more a sharp corner is rounded, in half-widths.
const CORNER: f64 = 0.4;

/// A curve through a triangular kernel.
pub(crate) struct Smoothed {
    pub values: Vec<f64>,
    /// The time of the first, and from each to the next.
    pub first_s: f64,
    pub step_s: f64,
    /// The half-width of the kernel.
    pub width_s: f64,
    /// The standard deviation of each value.
    pub sigma: f64,
}

impl Smoothed {
    /// The earliest and the latest time at which it may pass `level`, from the middle outwards.
    pub fn crossing(&self, level: f64) -> Range<f64> {
        let [low, high] = [-SIGMAS, SIGMAS].map(|sigmas| level + sigmas * self.sigma);
        // A level that the curve itself never reaches is passed only by chance, which bounds nothing.
        let early_s = if low > 0.0 { self.passes(low) } else { self.first_s };
        let last_s = self.first_s + self.values.len() as f64 * self.step_s;
        early_s..if high < 1.0 { self.passes(high).max(early_s) } else { last_s }
    }

    /// The same for the curve as it was before smoothing.
    pub fn instant(&self, level: f64) -> Range<f64> {
        let Range { start, end } = self.crossing(level);
        start - SPREAD / 2.0 * self.width_s..end + SPREAD / 2.0 * self.width_s
    }

    /// The least and the most time that it takes between two levels. `blur_s` is what the receiver
    /// makes of a sheer step.
    pub fn duration(&self, [low, high]: [f64; 2], blur_s: f64) -> Range<f64> {
        let (from, to) = (self.crossing(low), self.crossing(high));
        let squared = (to.start - from.end).max(0.0).powi(2)
            - (SPREAD * self.width_s).powi(2)
            - blur_s.powi(2);
        let least_s = squared.max(0.0).sqrt() - CORNER * self.width_s - RINGING * blur_s;
        least_s.max(0.0)..to.end - from.start + RINGING * blur_s
    }

    fn passes(&self, level: f64) -> f64 {
        let values = &self.values;
        // The step that fits best lies where the curve has spent most time under a half.
        let sums = values.iter().scan(0.0, |sum, value| {
            *sum += value - 0.5;
            Some(*sum)
        });
        let middle =
            sums.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index);
        let before = match values[middle] < level {
            true => (middle..values.len() - 1).find(|&index| values[index + 1] >= level),
            false => (0..middle).rfind(|&index| values[index] < level),
        };
        let place = before
            .map_or(if values[middle] < level { values.len() as f64 } else { 0.0 }, |index| {
                index as f64 + (level - values[index]) / (values[index + 1] - values[index])
            });
        self.first_s + place * self.step_s
    }
}

/// The share of its blur by which a sharp filter's ringing moves a transition's ends.
const RINGING: f64 = 0.25;

/// Half-widths in samples, each a third more than the last.
fn geometric(Range { start, end }: Range<usize>) -> impl Iterator<Item = usize> {
    let wider = move |width: &usize| Some(width + width.div_ceil(3)).filter(|&wider| wider < end);
    std::iter::successors(Some(start.max(1)), wider)
}

/// The narrowest of the bounds that `bounds` gives for the half-widths, in samples, of `widths`.
pub(crate) fn narrowest(widths: Range<usize>, bounds: impl Fn(usize) -> Range<f64>) -> Range<f64> {
    let all = geometric(widths).map(bounds);
    all.min_by(|a, b| (a.end - a.start).total_cmp(&(b.end - b.start))).unwrap_or(f64::NAN..f64::NAN)
}

/// What all of them leave. The foot of a ramp is sharp where its slow top is still in the noise.
pub(crate) fn common(widths: Range<usize>, bounds: impl Fn(usize) -> Range<f64>) -> Range<f64> {
    let all = geometric(widths).map(bounds);
    let both = all.reduce(|a, b| a.start.max(b.start)..a.end.min(b.end));
    both.map_or(f64::NAN..f64::NAN, |it| it.start.min(it.end)..it.start.max(it.end))
}

/// The sums of `values` under a triangle of that half-width. Noise is averaged as by a flat window
/// one and a half times as long.
pub(crate) fn triangle(values: impl IntoIterator<Item = f64>, width: usize) -> Vec<f64> {
    let boxed = |values: &[f64], back: usize| -> Vec<f64> {
        let mut sums = vec![0.0; values.len() + 1];
        (0..values.len()).for_each(|index| sums[index + 1] = sums[index] + values[index]);
        let at = |index: usize| sums[index.saturating_sub(back).min(values.len())];
        (0..values.len()).map(|index| at(index + width) - at(index)).collect()
    };
    boxed(&boxed(&Vec::from_iter(values), width / 2), (width - 1) / 2)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bounds_hold_any_ramp_at_any_width() {
        let shapes: [fn(f64) -> f64; 3] =
            [|x| x, |x| (-4.0 * x).exp_m1() / (-4f64).exp_m1(), |x| x * x * x];
        for (shape, length) in
            shapes.into_iter().flat_map(|it| [(it, 2.0), (it, 40.0), (it, 200.0)])
        {
            let ramp = |n: i32| shape((f64::from(n) / length).clamp(0.0, 1.0));
            let truth = |level| {
                f64::from((0..).find(|&n| shape(f64::from(n) / 1e4) >= level).unwrap()) / 1e4
                    * length
            };
            for width in [2, 7, 30, 100] {
                let values = triangle((-500..700).map(ramp), width);
                let values =
                    values[200..1000].iter().map(|sum| sum / (width * width) as f64).collect();
                let curve = Smoothed {
                    values,
                    first_s: -300.0,
                    step_s: 1.0,
                    width_s: width as f64,
                    sigma: 0.0,
                };
                let duration = curve.duration([0.05, 0.95], 1.0);
                assert!(
                    duration.contains(&(truth(0.95) - truth(0.05))),
                    "{length} {width} {duration:?}"
                );
                assert!(curve.instant(0.9).contains(&truth(0.9)), "{length} {width}");
            }
        }
    }
}
