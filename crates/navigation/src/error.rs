//! Why a setting cannot be read.

/// Text that is not the setting it was given for. It says what is expected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParseError(#[doc(hidden)] pub &'static str);
