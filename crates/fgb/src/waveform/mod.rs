//! What a beacon sends (C/S T.001, section 2).

pub mod format;
mod modulator;
pub(crate) mod shape;

pub use modulator::Modulator;
