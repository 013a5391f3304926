//! What the receiver says of itself and of the band.

pub(crate) mod clipping;
pub(crate) mod meter;
pub(crate) mod spectrum;
pub(crate) mod summary;
