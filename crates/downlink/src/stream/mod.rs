//! The processed data stream: the messages that a low satellite has decoded itself.

pub(crate) mod clock;
pub mod format;
pub(crate) mod frames;
pub(crate) mod layout;
pub(crate) mod messages;
pub(crate) mod repeats;
