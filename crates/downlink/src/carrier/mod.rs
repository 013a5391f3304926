//! The residual carrier, which is the reference for both sidebands.

pub(crate) mod lock;
pub(crate) mod modulation;
pub(crate) mod search;
pub(crate) mod spur;
pub(crate) mod track;

/// The fastest that Doppler moves it: overhead, from 700 km.
pub(crate) const MAX_DRIFT_HZ_PER_S: f64 = 400.0;
