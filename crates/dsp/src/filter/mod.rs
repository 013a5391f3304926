//! Tuning, filtering and changes of rate.

pub(crate) mod byte_decimator;
pub(crate) mod cascade;
pub(crate) mod decimator;
pub(crate) mod integral;
mod kaiser;
pub(crate) mod oscillator;
pub(crate) mod resampler;
