//! The one place where soft bits become a message, or nothing.
//!
//! A demodulator says what it saw, as [`SoftBits`]. What may be believed of that is settled here:
//! the [`limits`], the [`prior`]s, the [`Combiner`] of repeated bursts, and whether one reception
//! is only a copy of another ([`Arrival`]).

mod codeword;
mod combine;
mod confirm;
mod copies;
mod first_generation;
mod guess;
mod judge;
pub mod limits;
mod narrowband;
mod pairing;
mod plausible;
pub mod prior;
mod released;
mod second_generation;
mod slip;
mod soft_bits;
mod usual_spread;
mod verdict;

pub use combine::{Combiner, Place};
pub use confirm::Confirmer;
pub use copies::{Arrival, COPIES_WITHIN_S};
pub use guess::Guess;
pub use judge::{Format, Judge};
pub use narrowband::CLOSING_PATTERN;
#[allow(deprecated)]
pub use released::Decision;
pub use soft_bits::SoftBits;
pub use verdict::Verdict;
