//! What a run came to.

use std::collections::BTreeMap;

use lut406_record::Rejection;

/// What a whole run came to, besides its records.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The length of the stream, gaps included.
    pub duration_s: f64,
    /// How many records were sent.
    pub records: u64,
    /// How many signals gave no record, by reason.
    pub rejected: BTreeMap<Rejection, u64>,
    /// How many times samples were lost, by the radio or because the receiver fell behind.
    pub gaps: u64,
    /// The length of those gaps together.
    pub lost_s: f64,
    /// How many messages of a processed data stream gave no record, as they had come before.
    pub repeats: u64,
}
