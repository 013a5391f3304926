//! Hex that has been pasted.

use lut406_core::Record;
use lut406_message::Standard;
use lut406_station::Units;
use serde_json::json;
use wasm_bindgen::prelude::*;

use crate::thrown;

/// The message in words, its warnings and its fields, as JSON. It joins no list of beacons, since
/// nothing was heard.
#[wasm_bindgen]
pub fn explain(text: &str) -> Result<String, JsError> {
    let record = Record::new(lut406_wording::message(text, Standard::Current).map_err(thrown)?);
    let words = lut406_print::brief::plain(&record, Units::default());
    Ok(json!({"words": words, "record": record, "fields": record.message.explain()}).to_string())
}
