//! From a source to blocks of samples, without ever making a radio wait.

mod lead;
pub(crate) mod reader;
mod ring;
