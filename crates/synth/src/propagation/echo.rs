//! A later copy of a burst, by a longer path.

use super::Fading;
use crate::error::{Error, check};

/// A detour of 30,000 km: more than any on the ground, or through a low satellite.
const MAX_DELAY_S: f64 = 0.1;

/// A later copy of each burst, in another phase each time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Echo {
    /// How long after the first path it arrives.
    pub delay_s: f64,
    /// Its mean power over that of the first path.
    pub strength_db: f64,
    /// How it fades, independently of every other path.
    pub fading: Option<Fading>,
}

impl Echo {
    /// A steady echo.
    pub const fn new(delay_s: f64, strength_db: f64) -> Self {
        Self { delay_s, strength_db, fading: None }
    }

    /// The same, fading on its own.
    #[must_use]
    pub const fn with_fading(self, fading: Fading) -> Self {
        Self { fading: Some(fading), ..self }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        check("an echo's delay in seconds", self.delay_s, 0.0..=MAX_DELAY_S)?;
        check("an echo's strength in dB", self.strength_db, -100.0..=100.0)
    }

    pub(super) fn power(&self) -> f64 {
        10f64.powf(self.strength_db / 10.0)
    }
}
