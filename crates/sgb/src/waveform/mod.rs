//! What a beacon sends (C/S T.018, section 2).

pub(crate) mod format;
mod modulator;
mod pulse;

pub use modulator::Modulator;
pub use pulse::Pulse;
