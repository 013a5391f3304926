//! How much a peak looks like a beacon, from the spectra that are already at hand.
//!
//! A burst opens with a narrow line. Two frames later a fifth of that line is left, and the rest of
//! its power lies on both sides. That costs a microsecond to see, and spares milliseconds.

use std::ops::Range;

use lut406_dsp::statistics::mean;
use lut406_dsp::vector;

/// A carrier lies within this of its peak, even from a car or a low satellite.
const LINE_HZ: f64 = 50.0;

/// The data have their highest density in this range on each side, and it is this share of the
/// burst's power in each hertz: sin² 1.1 in all, and 0.44 of a bit's time here.
const DATA_HZ: Range<f64> = 150.0..450.0;
const DATA_DENSITY: f64 = 0.79 * 0.44 / 400.0;

/// The share of the power that the data leave in the carrier: cos² 1.1.
const RESIDUAL: f64 = 0.21;

/// A line stands this far over what is beside it. The speckle of a data link seldom does.
const LINE_OVER_SKIRT: f64 = 16.0;

/// Fading, and the tolerance of the index, may leave this share of what is expected.
const SLACK: f64 = 0.4;

/// From 0 to 1, for the peak at `bin` of the `first` frame. `later` is the frame after next.
pub(super) fn likeness(first: &[f32], later: &[f32], bin: usize, bin_hz: f64, noise: f32) -> f64 {
    let (bins, noise) = (|hz: f64| (hz / bin_hz).round() as isize, f64::from(noise));
    let within = |low_hz: f64, high_hz: f64| {
        let [low, high] = [bins(low_hz), bins(high_hz) + 1]
            .map(|n| bin.saturating_add_signed(n).min(first.len()));
        low..high
    };
    let sides = |hz: Range<f64>| [within(-hz.end, -hz.start), within(hz.start, hz.end)];
    // The mean density over the noise, and the same with two deviations of the noise in its favour.
    let excess = |powers: &[f32]| mean(powers.iter().map(|&power| f64::from(power))) - noise;
    let at_most =
        |powers: &[f32]| excess(powers) + 2.0 * noise * (1.5 / powers.len() as f64).sqrt();

    let line = within(-LINE_HZ, LINE_HZ);
    let power = excess(&first[line.clone()]).max(0.0) * line.len() as f64 * bin_hz;
    let skirts = sides(LINE_HZ..DATA_HZ.end).map(|side| vector::noise_mean(&first[side]));
    let is_line = f64::from(first[bin] / skirts[0].min(skirts[1])) / LINE_OVER_SKIRT;
    let [below, above] =
        sides(DATA_HZ).map(|side| at_most(&later[side]) / (SLACK * DATA_DENSITY * power));
    let residual =
        at_most(&later[line.clone()]) * line.len() as f64 * bin_hz / (SLACK * RESIDUAL * power);
    // A side that lies beyond the band gives no number, and so has no say.
    [is_line, below, above, residual].into_iter().fold(1.0, f64::min).max(0.0)
}
