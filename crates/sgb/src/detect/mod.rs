//! Finds preambles. The `plan` says where to `search`, guided by the `energy` detector.

mod coarse;
mod energy;
mod fine;
pub(crate) mod places;
pub(crate) mod plan;
pub(crate) mod preamble;
mod probe;
mod radiometer;
pub(crate) mod search;
#[cfg(test)]
mod tests;
