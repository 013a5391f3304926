//! Reads two-line elements and OMM.

use serde_json::{Map, Value};
use sgp4::Elements;

use super::Satellite;

/// The length of a line of elements.
const COLUMNS: usize = 69;

/// What OMM may leave out, and SGP4 does not use.
const OPTIONAL: [(&str, &str); 6] = [
    ("CLASSIFICATION_TYPE", "U"),
    ("ELEMENT_SET_NO", "0"),
    ("REV_AT_EPOCH", "0"),
    ("EPHEMERIS_TYPE", "0"),
    ("MEAN_MOTION_DOT", "0"),
    ("MEAN_MOTION_DDOT", "0"),
];

/// Why text gave no elements.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ElementsError {
    /// There are none in it.
    #[error("it has no elements: give two-line elements, or OMM in JSON")]
    Empty,
    /// A line of two-line elements is damaged.
    #[error("line {0}: {1}; fetch the elements again, and keep their spaces as they are")]
    Line(usize, String),
    /// OMM is damaged.
    #[error("{0}; fetch the elements again")]
    Omm(String),
}

pub fn parse(text: &str) -> Result<Vec<Satellite>, ElementsError> {
    let text = text.trim_start_matches('\u{FEFF}');
    let is_json = text.trim_start().trim_start_matches('[').trim_start().starts_with('{');
    let satellites = if is_json { omm(text) } else { two_line(text) }?;
    if satellites.is_empty() { Err(ElementsError::Empty) } else { Ok(satellites) }
}

/// Any other line before a pair is its name.
fn two_line(text: &str) -> Result<Vec<Satellite>, ElementsError> {
    // Text copied from a web page has spaces that do not break.
    let text = text.replace('\u{A0}', " ");
    let lines = (1..).zip(text.split_terminator('\n').map(str::trim));
    let mut lines = lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
    let (mut satellites, mut name) = (Vec::new(), None);
    while let Some((number, line)) = lines.next() {
        let fault = |why: &str| ElementsError::Line(number, why.into());
        if is_line('2', line) {
            return Err(fault("this second line of elements has no first"));
        } else if !is_line('1', line) {
            name = Some(line.strip_prefix("0 ").unwrap_or(line).to_owned());
            continue;
        }
        let second = lines.next().filter(|(_, line)| is_line('2', line));
        let second = second.ok_or_else(|| fault("this first line of elements has no second"))?;
        for (number, line) in [(number, line), second] {
            if line.len() != COLUMNS || !line.is_ascii() {
                let why = format!("it has {} columns, not {COLUMNS}", line.chars().count());
                return Err(ElementsError::Line(number, why));
            }
            // The `sgp4` crate takes that for granted, and would overflow.
            if !line.ends_with(|last: char| last.is_ascii_digit()) {
                return Err(ElementsError::Line(number, "its checksum is no digit".into()));
            }
        }
        let elements = Elements::from_tle(name.take(), line.as_bytes(), second.1.as_bytes());
        let elements = elements.map_err(|why| fault(&why.to_string()))?;
        satellites.push(Satellite::new(elements).map_err(|why| fault(&why))?);
    }
    Ok(satellites)
}

/// Unlike a name, a line of elements goes on with a satellite's number.
fn is_line(digit: char, line: &str) -> bool {
    let mut words = line.split_whitespace();
    words.next().is_some_and(|word| word.chars().eq([digit]))
        && words.next().is_some_and(|word| word.contains(|c: char| c.is_ascii_digit()))
}

/// An array of objects, or objects one after another.
fn omm(text: &str) -> Result<Vec<Satellite>, ElementsError> {
    let mut satellites = Vec::new();
    for value in serde_json::Deserializer::from_str(text).into_iter() {
        let value =
            value.map_err(|why| ElementsError::Omm(format!("it is not valid JSON: {why}")))?;
        for set in if let Value::Array(sets) = value { sets } else { vec![value] } {
            let count = satellites.len() + 1;
            let fault = |why| ElementsError::Omm(format!("set {count} of the elements: {why}"));
            satellites.push(omm_set(set).map_err(fault)?);
        }
    }
    Ok(satellites)
}

fn omm_set(set: Value) -> Result<Satellite, String> {
    let mut set: Map<_, _> = serde_json::from_value(set).map_err(|why| why.to_string())?;
    set.retain(|_, value| !value.is_null());
    for (key, value) in OPTIONAL {
        set.entry(key).or_insert(value.into());
    }
    if let Some(Value::String(epoch)) = set.get_mut("EPOCH") {
        *epoch = epoch.trim_end_matches('Z').trim_end_matches("+00:00").replace(' ', "T");
    }
    Satellite::new(serde_json::from_value(set.into()).map_err(|why| why.to_string())?)
}
