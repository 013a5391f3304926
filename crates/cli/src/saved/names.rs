//! The parts of a saved burst's name, `WHEN_ID`.

/// The files of one burst.
pub const EXTENSIONS: [&str; 3] = ["sigmf-data", "sigmf-meta", "csv"];

/// `WHEN`, unless the recording had no clock; then it is seconds from its start.
pub const TIME_FORMAT: &str = "%Y%m%dT%H%M%S%.3fZ";

/// `ID` for a burst that gave no record.
pub const UNDECODED: &str = "undecoded";
