//! How an ID is made from a message.

use crate::bits::{Raw, Span};

/// A piece of a 23 Hex ID: bits of the message, or a fixed value of some width.
pub(crate) enum IdPart {
    Bits(Span),
    Fixed(Raw, usize),
}
