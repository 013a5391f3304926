//! Results that were kept, to show how a beacon drifts.

use jiff::Timestamp;
use serde_json::{Map, Value};

use crate::reading::Reading;
use crate::{Check, Verdict};

/// What ageing moves.
const DRIFTING: [&str; 11] = [
    "frequency_hz",
    "burst_length_ms",
    "power_rise_ms",
    "bit_rate_bps",
    "positive_deviation_rad",
    "negative_deviation_rad",
    "chip_rate_cps",
    "iq_imbalance",
    "homer_frequency_hz",
    "homer_sweep_rate_hz",
    "homer_duty_percent",
];

/// One burst of an earlier test.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Earlier {
    /// The beacon's ID.
    pub hex_id: String,
    /// When it was tested.
    pub time: Timestamp,
    /// Each value with its uncertainty.
    values: Vec<(&'static str, [f64; 2])>,
}

impl Earlier {
    /// Reads what [`Inspected::to_json`](crate::Inspected::to_json) made of a burst that has an ID
    /// and a time.
    pub fn from_json(json: &Map<String, Value>) -> Option<Self> {
        let checks = json.get("checks")?.as_object()?;
        let value = |name: &'static str| {
            let [value, uncertainty] =
                ["value", "uncertainty"].map(|it| checks.get(name)?[it].as_f64());
            Some((name, [value?, uncertainty?.abs()]))
        };
        Some(Self {
            hex_id: json.get("hex_id")?.as_str()?.to_owned(),
            time: json.get("time")?.as_str()?.parse().ok()?,
            values: DRIFTING.into_iter().filter_map(value).collect(),
        })
    }

    /// What the check read then, and how far it has moved since. The uncertainties add, as those of
    /// two clocks may.
    pub(crate) fn change(&self, now: &Check) -> Option<[Check; 2]> {
        let &(_, [then, doubt]) = self.values.iter().find(|it| it.0 == now.name)?;
        let check = |value: f64, doubt: f64| {
            let reading = Reading::gaussian(value, doubt / 2.0);
            let limits = [f64::NEG_INFINITY, f64::INFINITY];
            Check::new(now.name, now.title, "", Verdict::Pass).judging(
                Some(reading),
                now.unit,
                limits,
            )
        };
        Some([check(then, doubt), check(now.value? - then, now.uncertainty? + doubt)])
    }
}
