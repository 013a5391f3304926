//! Several aerials on one clock: their sum, and the direction that a burst comes from.
//!
//! ```text
//! aerials ─> Whitener ─> Pilot ─> Beam ─> (a demodulator) ─> cancel ─> Response ─> Direction
//! ```
//!
//! Only the last step needs to know where the aerials are, which an [`Array`] says. The others are
//! shared among the crates of lut406, and promise nothing to other programs.

mod algebra;
mod beam;
mod cancel;
mod direction;
mod layout;
mod pilot;
mod whiten;

#[doc(hidden)]
pub use algebra::{Root, Vector};
#[doc(hidden)]
pub use beam::Beam;
#[doc(hidden)]
pub use cancel::cancel;
#[doc(hidden)]
pub use direction::Response;
pub use layout::{Array, ArrayError, MAX_AERIALS};
#[doc(hidden)]
pub use pilot::Pilot;
#[doc(hidden)]
pub use whiten::Whitener;

/// The aerials' gains stand still for this long: a tenth of a turn of Doppler at 100 km/h.
const CELL_S: f64 = 2.5e-3;
