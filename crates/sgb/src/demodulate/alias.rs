//! Which of a carrier and its aliases a burst is at, when the stream holds only part of it.
//!
//! Chips cannot tell a whole turn from one to the next, so they despread as well a chip rate to
//! either side. Only the shape of the burst's spectrum differs: it falls away from the true carrier.

use super::despread::{BINS, FILTERS, Filter, frequency};
use super::excerpt::Excerpt;
use crate::waveform::format::CHIP_RATE_HZ;

/// A passband that slopes by half a decibel each way moves this share of a burst's energy.
const SLOPE_ENERGY: f64 = 0.002;

/// Where the carrier is, in chip rates above the one that was tracked.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Alias {
    pub likeliest: i32,
    /// The burst's power then, over what was measured.
    pub power_ratio: f64,
    /// The next likeliest, and its probability.
    pub rival: (i32, f64),
}

/// `amplitudes` are those of the burst's spectrum over the noise, which was measured by `filter`.
pub(super) fn resolve(amplitudes: &[f64; BINS], excerpt: &Excerpt, filter: &Filter) -> Alias {
    let flat_hz = excerpt.tuning.held_hz(1.0);
    let bins =
        || (0..BINS).filter(|&bin| flat_hz.contains(&(f64::from(frequency(bin)) * CHIP_RATE_HZ)));
    // The energy that a pulse at some alias explains, and its amplitude.
    let fit = |filter: &Filter, alias: i32| {
        let shape =
            filter.pulse.spectrum(bins().map(|bin| f64::from(frequency(bin)) - f64::from(alias)));
        let expected = || {
            bins()
                .zip(&shape)
                .map(|(bin, shape)| (bin, f64::from(shape.abs() * excerpt.gains[bin])))
        };
        let along: f64 = expected().map(|(bin, expected)| amplitudes[bin] * expected).sum();
        let energy =
            expected().map(|(_, expected)| expected * expected).sum::<f64>().max(f64::MIN_POSITIVE);
        (along * along / energy, along / energy)
    };
    let best = |alias: i32| {
        (
            FILTERS
                .iter()
                .map(|filter| fit(filter, alias))
                .fold((0.0, 0.0), |a, b| if b.0 > a.0 { b } else { a }),
            alias,
        )
    };
    // Beyond a chip rate from its carrier, a burst has too little to have been heard.
    let is_possible = |&alias: &i32| {
        let carrier_hz = f64::from(alias) * CHIP_RATE_HZ;
        (flat_hz.start - CHIP_RATE_HZ..flat_hz.end + CHIP_RATE_HZ).contains(&carrier_hz)
    };
    let mut fits =
        [0, -1, 1].map(|alias| if is_possible(&alias) { best(alias) } else { ((0.0, 0.0), alias) });
    fits.sort_by(|a, b| b.0.0.total_cmp(&a.0.0));
    let [((energy, amplitude), likeliest), ((next, _), rival), _] = fits;
    let ln_odds = (energy - next) / (1.0 + SLOPE_ENERGY * energy);
    let power_ratio = if likeliest == 0 { 1.0 } else { (amplitude / fit(filter, 0).1).powi(2) };
    Alias { likeliest, power_ratio, rival: (rival, 1.0 / (1.0 + ln_odds.exp())) }
}
