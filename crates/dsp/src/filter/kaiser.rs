//! Low-pass filters by Kaiser's window method.

use std::f64::consts::PI;

/// An odd number of symmetric taps with unit gain up to `pass` and `attenuation_db` (over 50) from
/// `stop` on. Both edges are in cycles a sample.
pub(crate) fn low_pass(pass: f64, stop: f64, attenuation_db: f64) -> Vec<f64> {
    let beta = 0.1102 * (attenuation_db - 8.7);
    let order = (attenuation_db - 7.95) / (14.36 * (stop - pass));
    let reach = (order / 2.0).ceil() as i64;
    let tap = |offset: i64| {
        let angle = PI * (pass + stop) * offset as f64;
        let sinc = if offset == 0 { 1.0 } else { angle.sin() / angle };
        sinc * bessel_i0(beta * (1.0 - (offset as f64 / reach as f64).powi(2)).sqrt())
    };
    let taps: Vec<_> = (-reach..=reach).map(tap).collect();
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
