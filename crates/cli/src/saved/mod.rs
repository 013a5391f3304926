//! `--save-bursts`: a folder of small recordings, each named `WHEN_ID`.

mod names;
mod prune;
mod write;

pub use prune::prune;
pub use write::Folder;
