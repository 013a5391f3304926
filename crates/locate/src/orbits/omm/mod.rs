//! Orbit mean-elements messages (CCSDS 502.0-B-3, section 4), in any of their four forms.

mod forms;
mod xml;

use std::ops::RangeInclusive;

use jiff::civil::DateTime;
use jiff::tz::Offset;
use lut406_text::escape::quoted;
use lut406_text::{number, utc};
use serde_json::json;

pub use self::forms::{csv, is_json, is_kvn, json, kvn};
pub use self::xml::{is_xml, xml};
use super::{ElementsError, Satellite};

/// The keywords that are read. The first two tell a table of elements.
const KEYWORDS: [&str; 16] = [
    "EPOCH",
    "MEAN_MOTION",
    "ECCENTRICITY",
    "INCLINATION",
    "RA_OF_ASC_NODE",
    "ARG_OF_PERICENTER",
    "MEAN_ANOMALY",
    "BSTAR",
    "MEAN_MOTION_DOT",
    "NORAD_CAT_ID",
    "OBJECT_NAME",
    "EPHEMERIS_TYPE",
    "MEAN_ELEMENT_THEORY",
    "CENTER_NAME",
    "REF_FRAME",
    "TIME_SYSTEM",
];

/// What SGP4 takes for granted. Other elements have the same keywords, and mean other orbits.
const CONVENTIONS: [(&str, &[&str]); 5] = [
    ("MEAN_ELEMENT_THEORY", &["SGP4", "SGP/SGP4", "SDP4", "TLE"]),
    // 4 is SGP4-XP, and 6 is an osculating orbit.
    ("EPHEMERIS_TYPE", &["0", "2", "3", "0.0", "SGP4", "SGP"]),
    ("CENTER_NAME", &["EARTH"]),
    ("REF_FRAME", &["TEME", "TEME OF DATE"]),
    ("TIME_SYSTEM", &["UTC"]),
];

/// The standard's day of the year (7.5.10), and those of spreadsheets that read in only one way.
const OTHER_DATES: [&str; 4] = ["%Y-%jT", "%Y/%m/%d ", "%d.%m.%Y ", "%d %b %Y "];

const ANGLE_DEG: RangeInclusive<f64> = -360.0..=360.0;

/// An orbit that grazes the ground has 17.
const REVOLUTIONS_A_DAY: RangeInclusive<f64> = 0.0..=18.0;

/// One satellite's values as they are written, in the order of the keywords.
#[derive(Default)]
struct Set {
    /// Where it starts.
    line: usize,
    values: [String; KEYWORDS.len()],
}

fn index_of(keyword: &str) -> Option<usize> {
    KEYWORDS.iter().position(|known| known.eq_ignore_ascii_case(keyword.trim()))
}

fn fault(line: usize, why: impl std::fmt::Display) -> ElementsError {
    ElementsError::Omm(format!("line {line}: {why:#}"))
}

impl Set {
    fn at(line: usize) -> Self {
        Self { line, ..Self::default() }
    }

    /// False if the keyword has a value already. Those that are not read are passed over.
    fn insert(&mut self, keyword: &str, value: &str) -> bool {
        let Some(slot) = index_of(keyword).map(|at| &mut self.values[at]) else { return true };
        let is_new = slot.is_empty();
        if is_new {
            *slot = value.trim().into();
        }
        is_new
    }

    fn is_empty(&self) -> bool {
        self.values.iter().all(String::is_empty)
    }

    fn get(&self, keyword: &str) -> Option<&str> {
        Some(&*self.values[index_of(keyword)?]).filter(|value| !number::is_empty(value))
    }

    fn needed(&self, keyword: &str) -> Result<&str, String> {
        self.get(keyword).ok_or_else(|| format!("the set of elements has no {keyword}"))
    }

    fn number(&self, keyword: &str, range: RangeInclusive<f64>) -> Result<f64, String> {
        let text = self.needed(keyword)?;
        let wrong = |why| format!("{keyword} {} {why}", quoted(text));
        let number = number::parse(text).map_err(wrong)?;
        range.contains(&number).then_some(number).ok_or_else(|| wrong("is out of range"))
    }

    fn satellite(&self) -> Result<Satellite, ElementsError> {
        self.elements().and_then(Satellite::new).map_err(|why| fault(self.line, why))
    }

    fn elements(&self) -> Result<sgp4::Elements, String> {
        for (keyword, usual) in CONVENTIONS {
            let is_other = |value: &&str| !usual.iter().any(|it| it.eq_ignore_ascii_case(value));
            if let Some(value) = self.get(keyword).filter(is_other) {
                return Err(format!("{keyword} is {}, and SGP4 needs {}", quoted(value), usual[0]));
            }
        }
        let (time, id) = (self.needed("EPOCH")?, self.needed("NORAD_CAT_ID")?);
        let time = epoch(time).ok_or_else(|| {
            format!(
                "EPOCH {} is not a time like 2026-06-03T08:30:11.25, with seconds",
                quoted(time)
            )
        })?;
        let id = number::parse_whole(id)
            .ok_or_else(|| format!("NORAD_CAT_ID {} is not a whole number", quoted(id)))?;
        let slowing =
            self.get("MEAN_MOTION_DOT").map(|_| self.number("MEAN_MOTION_DOT", -10.0..=10.0));
        // The crate has no other way to be given a time. The last five are not used.
        serde_json::from_value(json!({
            "OBJECT_NAME": self.get("OBJECT_NAME"),
            "NORAD_CAT_ID": id,
            "EPOCH": time,
            "MEAN_MOTION": self.number("MEAN_MOTION", REVOLUTIONS_A_DAY)?,
            "ECCENTRICITY": self.number("ECCENTRICITY", 0.0..=1.0)?,
            "INCLINATION": self.number("INCLINATION", 0.0..=180.0)?,
            "RA_OF_ASC_NODE": self.number("RA_OF_ASC_NODE", ANGLE_DEG)?,
            "ARG_OF_PERICENTER": self.number("ARG_OF_PERICENTER", ANGLE_DEG)?,
            "MEAN_ANOMALY": self.number("MEAN_ANOMALY", ANGLE_DEG)?,
            "BSTAR": self.number("BSTAR", f64::MIN..=f64::MAX)?,
            "MEAN_MOTION_DOT": slowing.transpose()?.unwrap_or(0.0),
            "MEAN_MOTION_DDOT": 0,
            "CLASSIFICATION_TYPE": "U",
            "ELEMENT_SET_NO": 0,
            "REV_AT_EPOCH": 0,
            "EPHEMERIS_TYPE": 0,
        }))
        .map_err(|why| why.to_string())
    }
}

/// A spreadsheet may drop the seconds, in each of which a low satellite goes 7 km.
fn epoch(text: &str) -> Option<DateTime> {
    let after_hour = text.split_once(':')?.1.split(['+', '-']).next()?;
    if !after_hour.contains(':') {
        return None;
    }
    let read = |date| DateTime::strptime(format!("{date}%H:%M:%S%.f"), text.trim_end_matches('Z'));
    let other = || OTHER_DATES.iter().find_map(|date| read(date).ok());
    utc::parse(text).map(|time| Offset::UTC.to_datetime(time)).or_else(other)
}
