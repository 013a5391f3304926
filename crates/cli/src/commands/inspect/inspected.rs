//! A report with its origin.

use jiff::Timestamp;
use lut406_conformance::Report;

/// A burst's report, and where it is from.
pub struct Inspected {
    pub report: Report,
    pub source: String,
    pub time: Option<Timestamp>,
}
