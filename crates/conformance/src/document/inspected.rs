//! A report with its origin.

use jiff::Timestamp;

use crate::Report;

/// A burst's report, and where it is from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inspected {
    /// What was found.
    pub report: Report,
    /// The name of the recording or the radio.
    pub source: String,
    /// When the burst began, if the stream has a clock.
    pub time: Option<Timestamp>,
}

impl Inspected {
    /// From its three fields.
    pub fn new(report: Report, source: impl Into<String>, time: Option<Timestamp>) -> Self {
        Self { report, source: source.into(), time }
    }
}
