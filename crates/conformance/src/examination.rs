//! All of one beacon's test.

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;

use crate::inspector::not_measured;
use crate::{Check, Earlier, Finding, HomerReport, Inspected, Particulars, Setup};

/// What goes into one report. Start from [`new`](Self::new) and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Examination {
    /// What was known before.
    pub setup: Setup,
    /// When the report was made.
    pub made: Timestamp,
    /// The bursts that were heard.
    pub bursts: Vec<Inspected>,
    /// What was found of the homer, if it was recorded.
    pub homer: Option<HomerReport>,
    /// What the technician entered.
    pub particulars: Particulars,
    /// Kept results, of this beacon and of any other.
    pub earlier: Vec<Earlier>,
    /// Sentences on how the test was made, beside those that the setup gives.
    pub method: Vec<String>,
    /// Sentences on what kept the test from its end, so that it cannot pass.
    pub interruptions: Vec<String>,
}

impl Examination {
    /// A test that has heard nothing yet.
    pub fn new(setup: Setup, made: Timestamp) -> Self {
        Self {
            setup,
            made,
            bursts: Vec::new(),
            homer: None,
            particulars: Particulars::default(),
            earlier: Vec::new(),
            method: Vec::new(),
            interruptions: Vec::new(),
        }
    }

    /// The checks that are no burst's: of the homer, the dates and what was seen by eye.
    pub fn checks(&self) -> Vec<Check> {
        let homer = self.homer.iter().flat_map(|it| it.checks.clone());
        self.particulars.checks(self.day()).into_iter().chain(homer).collect()
    }

    /// The verdict on it all.
    pub fn finding(&self) -> Finding {
        let reports: Vec<_> = self.bursts.iter().map(|it| &it.report).collect();
        Finding::of(&reports, &self.checks(), &self.interruptions)
    }

    /// What the standards ask for, and it has no check of.
    pub fn not_measured(&self) -> Vec<&'static str> {
        let own = self.checks();
        not_measured(self.bursts.iter().flat_map(|it| &it.report.checks).chain(&own))
    }

    /// The ID on the label, or else the first that was heard.
    pub fn hex_id(&self) -> Option<&str> {
        self.setup.label.hex_id.as_deref().or(self.heard_ids().first().copied())
    }

    pub(crate) fn heard_ids(&self) -> Vec<&str> {
        let messages = self.bursts.iter().filter_map(|it| it.report.message.as_ref());
        crate::outcome::distinct(messages.map(|it| it.hex_id()))
    }

    /// The time of the first burst, if its stream had a clock.
    pub(crate) fn time(&self) -> Timestamp {
        self.bursts.first().and_then(|it| it.time).unwrap_or(self.made)
    }

    pub(crate) fn day(&self) -> Date {
        self.time().to_zoned(TimeZone::UTC).date()
    }
}
