//! Arithmetic on log-likelihoods, in forms that vectorise.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2};

/// The log-likelihood of what cannot be; finite, so that it can be subtracted.
pub const IMPOSSIBLE: f32 = -1e6;

/// The logarithm of a positive number, to within 10^-4.
#[inline(always)]
pub fn ln(x: f32) -> f32 {
    let exponent = (x.to_bits() as i32 - FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let near_one = f32::from_bits((x.to_bits() as i32 - (exponent << 23)) as u32);
    let ratio = (near_one - 1.0) / (near_one + 1.0);
    exponent as f32 * LN_2 + ratio * (2.0 + 2.0 / 3.0 * ratio * ratio)
}

/// ln(e^a + e^b), to within 0.01.
#[inline(always)]
pub fn ln_sum(a: f32, b: f32) -> f32 {
    /// The gap at which the smaller term is let go; it makes the eighth power fit best.
    const REACH: f32 = 10.6;
    let near = (1.0 - (a - b).abs() * (1.0 / REACH)).max(0.0);
    let fourth = (near * near) * (near * near);
    a.max(b) + LN_2 * fourth * fourth
}

/// The log-likelihood of a bit that may be either way, without its energy; within 0.02.
#[inline]
pub fn ln_cosh(x: f64) -> f64 {
    let x = x.abs();
    // ln(1 + e^−2x) falls from ln 2 much as this quartic does.
    x + std::f64::consts::LN_2 * ((1.0 - x / 2.8).max(0.0).powi(4) - 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_logarithms_are_as_close_as_they_say() {
        for x in (-800..800).map(|n| n as f32 / 10.0) {
            assert!((ln(x.exp()) - x).abs() < 1e-4, "{x}");
            assert!((ln_sum(x, 0.0) - x.exp().ln_1p()).abs() < 0.01, "{x}");
        }
    }

    #[test]
    fn the_approximation_of_ln_cosh_is_close() {
        for x in (-60..60).map(|tenths| f64::from(tenths) / 10.0) {
            assert!((ln_cosh(x) - x.cosh().ln()).abs() < 0.02, "{x}");
        }
    }
}
