//! From steps of baseband to events.

mod audio;
pub(crate) mod back_end;
pub(crate) mod capture;
mod fgb;
mod findings;
mod history;
mod segment;
mod sgb;
