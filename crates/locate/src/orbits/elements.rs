//! Tells the forms of elements apart, and reads two-line elements.

use sgp4::Elements;

use super::{Satellite, omm};

/// The length of a line of elements.
const COLUMNS: usize = 69;

/// The ephemeris type of elements that SGP4 would misread.
const SGP4_XP: u8 = 4;

/// Why text gave no elements.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ElementsError {
    /// There are none in it.
    #[error("it has no orbital elements: give OMM as CSV, JSON, XML or KVN, or two-line elements")]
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
    let has_two_line = text.lines().any(|line| line.trim().len() == COLUMNS && is_line('1', line));
    let satellites = if omm::is_json(text) {
        omm::json(text)
    } else if has_two_line && text.contains("MEAN_MOTION") {
        Err(ElementsError::Omm(
            "it has both OMM and two-line elements: give a file for each".into(),
        ))
    } else if omm::is_xml(text) {
        omm::xml(text)
    } else if omm::is_kvn(text) {
        omm::kvn(text)
    } else {
        omm::csv(text).unwrap_or_else(|| two_line(text))
    }?;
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
                return Err(ElementsError::Line(number, "its checksum is not a digit".into()));
            }
        }
        let elements = Elements::from_tle(name.take(), line.as_bytes(), second.1.as_bytes());
        let elements = elements.map_err(|why| fault(&why.to_string()))?;
        if elements.ephemeris_type == SGP4_XP {
            return Err(fault("these elements are for SGP4-XP, and not for SGP4"));
        }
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
