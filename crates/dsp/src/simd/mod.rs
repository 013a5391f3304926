//! Code for the vector instructions found at run time. Nothing else names a vector library.

mod ambiguity;
mod complex;
mod lane_fft;
mod register;
#[cfg(target_arch = "x86_64")]
pub(crate) mod x86;

pub use ambiguity::{AmbiguityPeak, CrossAmbiguity, Planes};
pub use complex::{add_scaled_rows, dots, multiply};

/// Runs `work` compiled for the widest vector instructions that this processor has. Mark the
/// closure `#[inline(always)]`, or it stays outside that compilation.
#[inline(always)]
pub fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}
