//! Estimators that follow a quantity through a burst.

pub mod fading;
pub(crate) mod frequency;
pub(crate) mod gain;
pub(crate) mod least_squares;
pub(crate) mod noise;
pub(crate) mod pll;
