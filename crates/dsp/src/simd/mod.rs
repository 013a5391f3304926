//! Code for the vector instructions found at run time.

pub mod vector;
#[cfg(target_arch = "x86_64")]
pub(crate) mod x86;
