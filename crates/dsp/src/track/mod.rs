//! Estimators that follow a quantity through a burst.

pub(crate) mod least_squares;
pub(crate) mod pll;
