//! Fixes of simulated beacons, and whether what they claim comes true.

mod carrier;
mod differences;
mod doppler;
mod elements;
mod ground;
mod refusals;
mod scene;
mod score;
mod station;
mod stream;
