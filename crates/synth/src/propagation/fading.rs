//! Rician and Rayleigh fading, by Clarke's model: rays from all sides, each with its own Doppler.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use num_complex::Complex64;
use rand::Rng;

use super::knots::Knots;
use crate::error::{Error, check};

/// At the middle of the band; its edges differ by a part in 8,000.
const WAVELENGTH_M: f64 = 299_792_458.0 / 406.05e6;

/// Faster than an airliner with the wind behind it.
const MAX_SPEED_M_S: f64 = 400.0;

/// A sum of N equal rays has deep fades 1/2N less often than Rayleigh's law says: under 1 %.
const SCATTERED_RAYS: usize = 64;

/// A chord of 1/64 of a turn lies within (2π/64)²/8 of its circle: 0.12 %.
const KNOTS_PER_CYCLE: f64 = 64.0;

/// Rayleigh fading passes this many times its rms level for e⁻¹⁶ of the time: 10⁻⁷.
const SCATTERED_PEAK: f64 = 4.0;

/// Flat fading of unit mean power, as when the beacon or the receiver moves among reflectors.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fading {
    /// The speed of whichever moves. Each m/s gives up to 1.35 Hz of Doppler shift.
    pub speed_m_s: f64,
    /// The direct ray's share of the power: 0 is Rayleigh fading, and 1 a Doppler shift alone. The
    /// ray comes from any direction, another for each burst.
    pub direct_share: f64,
}

impl Fading {
    /// Fading at this speed, with this share of the power in the direct ray.
    pub const fn new(speed_m_s: f64, direct_share: f64) -> Self {
        Self { speed_m_s, direct_share }
    }

    pub(super) fn check(self) -> Result<(), Error> {
        check("a speed in m/s", self.speed_m_s, 0.0..=MAX_SPEED_M_S)?;
        check("the direct ray's share of the power", self.direct_share, 0.0..=1.0)
    }

    /// A level that the gain all but never passes.
    pub(super) fn peak(self) -> f64 {
        self.direct_share.sqrt() + SCATTERED_PEAK * (1.0 - self.direct_share).sqrt()
    }

    /// The gain during one burst.
    pub(super) fn draw(self, extent_s: &Range<f64>, rng: &mut impl Rng) -> Knots<Complex64> {
        let ray_share = (1.0 - self.direct_share) / SCATTERED_RAYS as f64;
        let mut ray = |share: f64, bearings_rad: Range<f64>| {
            let gain = Complex64::from_polar(share.sqrt(), TAU * rng.random::<f64>());
            (gain, Complex64::cis(TAU * rng.random_range(bearings_rad).cos() / KNOTS_PER_CYCLE))
        };
        // Left and right give the same shift, so half a circle serves. With one ray in each of its
        // sectors, every burst has the whole Doppler spectrum.
        let edge_rad = |sector: usize| PI * sector as f64 / SCATTERED_RAYS as f64;
        let mut rays = vec![ray(self.direct_share, 0.0..PI)];
        rays.extend((0..SCATTERED_RAYS).map(|k| ray(ray_share, edge_rad(k)..edge_rad(k + 1))));

        let next =
            |_| rays.iter_mut().map(|(gain, turn)| std::mem::replace(gain, *gain * *turn)).sum();
        let rate_hz = KNOTS_PER_CYCLE * self.speed_m_s / WAVELENGTH_M;
        Knots::new(extent_s, rate_hz, |count| (0..count).map(next).collect())
    }
}
