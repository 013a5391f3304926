//! What a demodulator measures of a burst.

use jiff::Timestamp;
use serde::{Deserialize, Serialize, Serializer};

/// The measurements of one burst. Each is serialized to the digits that can mean something.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Burst {
    /// Seconds from the first sample to the end of bit 24 (FGB), or to the start of the first I
    /// chip (SGB).
    #[serde(serialize_with = "rounded::<8, _>")]
    pub toa_s: f64,
    /// The same instant in UTC, when the time of the first sample is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<Timestamp>,
    /// The length of the whole burst.
    #[serde(default, skip_serializing_if = "unknown", serialize_with = "optional::<6, _>")]
    pub duration_s: Option<f64>,
    /// The carrier frequency at the middle of the burst. Audio has none.
    #[serde(default, skip_serializing_if = "unknown", serialize_with = "optional::<3, _>")]
    pub frequency_hz: Option<f64>,
    /// False when `frequency_hz` is an offset from an unknown centre.
    #[serde(default)]
    pub frequency_is_absolute: bool,
    /// Total burst power over noise density.
    #[serde(default, skip_serializing_if = "unknown", serialize_with = "optional::<2, _>")]
    pub cn0_dbhz: Option<f64>,
    /// The slope of the carrier frequency.
    #[serde(default, skip_serializing_if = "unknown", serialize_with = "optional::<3, _>")]
    pub drift_hz_per_s: Option<f64>,
    /// The probability that all which the record claims is right.
    #[serde(default, skip_serializing_if = "unknown", serialize_with = "probability")]
    pub confidence: Option<f64>,
    /// Whether this burst leaves no real doubt, or an earlier, independent one gave the same ID
    /// and position. `None` in a record from a release that did not judge it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub confirmed: Option<bool>,
    /// How many bursts were added together to decode this one: 1 unless it was too weak alone.
    #[serde(default = "one")]
    pub bursts_combined: u32,
    /// Whether the signal was upside down: a mirrored spectrum, or I − jQ. Audio cannot tell.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub inverted: Option<bool>,
    /// The bit rate, nominally 400 Hz (FGB).
    #[serde(default, skip_serializing_if = "unknown", serialize_with = "optional::<3, _>")]
    pub bit_rate_hz: Option<f64>,
    /// The peak phase deviation, nominally 1.1 rad (FGB).
    #[serde(default, skip_serializing_if = "unknown", serialize_with = "optional::<3, _>")]
    pub modulation_index_rad: Option<f64>,
    /// The chip rate, nominally 38,400 Hz (SGB).
    #[serde(default, skip_serializing_if = "unknown", serialize_with = "optional::<3, _>")]
    pub chip_rate_hz: Option<f64>,
    /// The standard deviation that noise gives `toa_s`. The receiver's clock and the path are not
    /// in it.
    #[serde(default, skip_serializing_if = "unknown", serialize_with = "sigma")]
    pub toa_sigma_s: Option<f64>,
    /// The same for `frequency_hz`.
    #[serde(default, skip_serializing_if = "unknown", serialize_with = "sigma")]
    pub frequency_sigma_hz: Option<f64>,
    /// What would have to be added to `frequency_hz`, if it may be an alias: a stream that holds only
    /// part of a weak second-generation burst cannot tell it from one a chip rate away.
    #[serde(default, skip_serializing_if = "unknown", serialize_with = "optional::<0, _>")]
    pub frequency_ambiguity_hz: Option<f64>,
}

impl Burst {
    /// A single burst of which only the time of arrival is known.
    pub fn new(toa_s: f64) -> Self {
        Self {
            toa_s,
            time: None,
            duration_s: None,
            frequency_hz: None,
            frequency_is_absolute: false,
            cn0_dbhz: None,
            drift_hz_per_s: None,
            confidence: None,
            confirmed: None,
            bursts_combined: 1,
            inverted: None,
            bit_rate_hz: None,
            modulation_index_rad: None,
            chip_rate_hz: None,
            toa_sigma_s: None,
            frequency_sigma_hz: None,
            frequency_ambiguity_hz: None,
        }
    }
}

fn one() -> u32 {
    1
}

/// JSON has no infinity or NaN, so such an estimate counts as none.
fn unknown(value: &Option<f64>) -> bool {
    !value.is_some_and(f64::is_finite)
}

fn round(value: f64, decimals: i32) -> f64 {
    let scale = 10f64.powi(decimals);
    // Adding zero turns -0 into 0.
    (value * scale).round() / scale + 0.0
}

fn rounded<const DECIMALS: i32, S: Serializer>(value: &f64, to: S) -> Result<S::Ok, S::Error> {
    round(*value, DECIMALS).serialize(to)
}

fn optional<const DECIMALS: i32, S: Serializer>(
    value: &Option<f64>,
    to: S,
) -> Result<S::Ok, S::Error> {
    value.map(|value| round(value, DECIMALS)).serialize(to)
}

/// Two significant digits.
fn sigma<S: Serializer>(value: &Option<f64>, to: S) -> Result<S::Ok, S::Error> {
    value.and_then(|value| format!("{value:.1e}").parse::<f64>().ok()).serialize(to)
}

/// Nine decimals, but doubt is never rounded away.
fn probability<S: Serializer>(value: &Option<f64>, to: S) -> Result<S::Ok, S::Error> {
    value
        .map(|value| if value < 1.0 { round(value, 9).min(0.999_999_999) } else { 1.0 })
        .serialize(to)
}
