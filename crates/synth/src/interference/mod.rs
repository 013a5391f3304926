//! What else is on the air in a town, and what a switched aerial does to it all.

mod interferer;
mod switching;
mod transmission;
mod transmitter;

pub use self::interferer::Interferer;
pub(crate) use self::switching::Switch;
pub use self::switching::Switching;
pub(crate) use self::transmitter::Transmitter;
