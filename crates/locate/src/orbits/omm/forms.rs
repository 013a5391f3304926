//! OMM as JSON, as a table, and as lines of `KEYWORD = value` (KVN).

use lut406_text::json::{REMARKS, records};
use lut406_text::table::Table;
use serde_json::Value;

use super::{ElementsError, KEYWORDS, Satellite, Set, fault, index_of};

type Satellites = Result<Vec<Satellite>, ElementsError>;

/// Starts each message in KVN.
const VERSION: &str = "CCSDS_OMM_VERS";

pub fn is_json(text: &str) -> bool {
    let is_remark = |line: &&str| REMARKS.iter().any(|start| line.starts_with(start));
    let lines = text.lines().map(str::trim).filter(|line| !is_remark(line));
    lines.flat_map(str::chars).find(|&c| c != '[' && !c.is_whitespace()) == Some('{')
}

/// An array of objects, or objects one after another. Numbers may be text.
pub fn json(text: &str) -> Satellites {
    let satellite = |(line, record): (usize, anyhow::Result<serde_json::Map<_, _>>)| {
        let mut set = Set::at(line);
        for (keyword, value) in record.map_err(|why| fault(line, why))? {
            let value = if let Value::String(text) = value { text } else { value.to_string() };
            if !set.insert(&keyword, &value) {
                return Err(fault(line, format!("{keyword} is given twice")));
            }
        }
        set.satellite()
    };
    records(text).map(satellite).collect()
}

/// `None` if there is no table of elements.
pub fn csv(text: &str) -> Option<Satellites> {
    let table = match Table::find(text, KEYWORDS, 2) {
        Ok(table) => table?,
        Err(why) => return Some(Err(ElementsError::Omm(why.to_string()))),
    };
    let satellite = |(line, row): (usize, anyhow::Result<_>)| {
        Set { line, values: row.map_err(|why| fault(line, why))? }.satellite()
    };
    Some(table.rows().map(satellite).collect())
}

pub fn is_kvn(text: &str) -> bool {
    assignments(text).any(|(_, keyword, _)| keyword == VERSION || index_of(keyword).is_some())
}

/// A keyword that comes again starts the next set, where messages have lost their headers.
pub fn kvn(text: &str) -> Satellites {
    let (mut satellites, mut set) = (Vec::new(), Set::at(1));
    for (line, keyword, value) in assignments(text) {
        // A unit may follow a number, and is always the standard's own.
        let is_name = keyword.eq_ignore_ascii_case("OBJECT_NAME");
        let value = value.split_once('[').filter(|_| !is_name).map_or(value, |parts| parts.0);
        let value = value.trim().trim_matches('"');
        if keyword == VERSION || !set.insert(keyword, value) {
            let whole = std::mem::replace(&mut set, Set::at(line));
            if !whole.is_empty() {
                satellites.push(whole.satellite()?);
            }
            set.insert(keyword, value);
        }
    }
    satellites.push(set.satellite()?);
    Ok(satellites)
}

/// The line of each, its keyword and its value. No keyword starts like a comment.
fn assignments(text: &str) -> impl Iterator<Item = (usize, &str, &str)> {
    (1..).zip(text.lines()).filter_map(|(number, line)| {
        let (keyword, value) = line.split_once('=')?;
        Some((number, keyword.trim(), value))
    })
}
