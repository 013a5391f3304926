//! Code for the vector instructions found at run time. Nothing else names a vector library.

mod ambiguity;
mod byte_downconverter;
mod complex;
pub(crate) mod fir;
mod integer;
mod lane_decimator;
mod lane_fft;
mod register;
mod signed_sums;
#[cfg(target_arch = "x86_64")]
pub(crate) mod wide_fft;

pub use ambiguity::{AmbiguityInput, AmbiguityLimits, AmbiguityPeak, CrossAmbiguity};
pub use byte_downconverter::{ByteCoding, ByteDownconverter};
pub(crate) use complex::multiply_by_runs;
pub use complex::{add_scaled_rows, add_shifted, despread, dots, multiply};

/// Runs `work` compiled for the widest vector instructions that this processor has. Mark the
/// closure `#[inline(always)]`, or it stays outside that compilation.
#[inline(always)]
pub fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}
