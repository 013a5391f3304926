//! Messages from hex, and from fields.

use lut406_record::Record;
use pyo3::prelude::*;
use serde_json::{Map, Value, json};

use crate::fault::Outcome;

#[pyfunction]
pub fn decode(text: &str, standard: &str, explain: bool) -> Outcome<String> {
    let record = Record::new(lut406_wording::message(text, standard.parse()?)?);
    let mut json = json!(record);
    if explain {
        json["explanation"] = json!(record.message.explain());
    }
    Ok(json.to_string())
}

/// Gives the record, and any warnings.
#[pyfunction]
pub fn encode(record: &str, edits: &str, standard: &str) -> Outcome<(String, Vec<String>)> {
    let (edits, mut notes) = (serde_json::from_str::<Map<String, Value>>(edits)?, Vec::new());
    let (record, standard) = (serde_json::from_str(record)?, standard.parse()?);
    let note = |text| notes.push(text);
    let message = lut406_commands::encode::encode(record, edits, standard, "the record", note)?;
    Ok((json!(Record::new(message)).to_string(), notes))
}
