//! Low-pass filters by Kaiser's window method.

use std::f64::consts::PI;

/// An odd number of symmetric taps with unit gain up to `pass` and `attenuation_db` (over 50) from
/// `stop` on. Both edges are in cycles a sample.
pub(crate) fn low_pass(pass: f64, stop: f64, attenuation_db: f64) -> Vec<f64> {
    windowed(stop - pass, attenuation_db, |offset| {
        let angle = PI * (pass + stop) * offset;
        if offset == 0.0 { 1.0 } else { angle.sin() / angle }
    })
}

/// The same with a `gain` that changes smoothly with the frequency, from 1 at zero.
pub(crate) fn shaped_low_pass(
    pass: f64,
    stop: f64,
    attenuation_db: f64,
    gain: impl Fn(f64) -> f64,
) -> Vec<f64> {
    /// Over thirty to each cycle that the outermost tap has across the band.
    const POINTS: u32 = 128;
    let spacing = (pass + stop) / 2.0 / f64::from(POINTS);
    let frequencies = (0..POINTS).map(|point| spacing * (f64::from(point) + 0.5));
    let points: Vec<_> = frequencies.map(|cycles| (cycles, gain(cycles))).collect();
    windowed(stop - pass, attenuation_db, |offset| {
        points.iter().map(|(cycles, gain)| gain * (2.0 * PI * cycles * offset).cos()).sum()
    })
}

/// The `ideal` response at each offset from the middle, cut short and brought to unit gain.
fn windowed(transition: f64, attenuation_db: f64, ideal: impl Fn(f64) -> f64) -> Vec<f64> {
    let beta = 0.1102 * (attenuation_db - 8.7);
    let order = (attenuation_db - 7.95) / (14.36 * transition);
    let reach = (order / 2.0).ceil() as i64;
    let tap = |offset: f64| {
        ideal(offset) * bessel_i0(beta * (1.0 - (offset / reach as f64).powi(2)).sqrt())
    };
    let taps: Vec<_> = (-reach..=reach).map(|offset| tap(offset as f64)).collect();
    let gain: f64 = taps.iter().sum();
    taps.into_iter().map(|tap| tap / gain).collect()
}

/// The modified Bessel function of order zero, by its power series.
fn bessel_i0(x: f64) -> f64 {
    let terms = (1..30).scan(1.0, |term, k| {
        *term *= (x / 2.0 / f64::from(k)).powi(2);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}
