//! `--save-bursts`: a folder of small recordings, each named `WHEN_ID`.

mod prune;
mod write;

pub use prune::prune;
pub use write::Folder;

/// The files of one burst.
const EXTENSIONS: [&str; 3] = ["sigmf-data", "sigmf-meta", "csv"];

/// `WHEN`, unless the recording had no clock; then it is seconds from its start.
const TIME_FORMAT: &str = "%Y%m%dT%H%M%S%.3fZ";

/// `ID` for a burst that gave no record.
const UNDECODED: &str = "undecoded";
