//! Records as rows of a spreadsheet. The columns are the same whatever the protocol.

use std::sync::LazyLock;

use lut406_message::Message;
use lut406_record::Record;
use serde_json::{Value, json};

const BURST: [&str; 13] = [
    "toa_s",
    "time",
    "duration_s",
    "frequency_hz",
    "frequency_is_absolute",
    "cn0_dbhz",
    "drift_hz_per_s",
    "confidence",
    "bursts_combined",
    "inverted",
    "bit_rate_hz",
    "modulation_index_rad",
    "chip_rate_hz",
];

/// Programs may find a column by its number, so newer ones follow all the others.
const APPENDED: [&str; 18] = [
    "burst.confirmed",
    "no_operator",
    "moffset_min",
    "beacon_name",
    "source",
    "range_km",
    "bearing_deg",
    "burst.toa_sigma_s",
    "burst.frequency_sigma_hz",
    "relay.downlink",
    "relay.channel",
    "relay.stored",
    "relay.raw_hex",
    "relay.carrier_offset_hz",
    "station_position.latitude",
    "station_position.longitude",
    "clipped",
    "known_as",
];

/// Each column is a path into the JSON of a record, such as `position.latitude`. What every
/// record has comes first, and the fields of particular protocols next.
static COLUMNS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let mut message = Message::field_names().map(String::from);
    let mut columns: Vec<_> = message.by_ref().take_while(|name| name != "position").collect();
    columns.extend(["position.latitude", "position.longitude"].map(String::from));
    columns.extend(BURST.map(|name| format!("burst.{name}")));
    columns.push("station".into());
    columns.extend(message.filter(|name| !APPENDED.contains(&name.as_str())));
    columns.extend(APPENDED.map(String::from));
    columns
});

pub fn render(record: &Record, with_header: bool) -> anyhow::Result<String> {
    table(&COLUMNS, &[serde_json::to_value(record)?], with_header)
}

/// A row for each field of a message.
pub fn bits(message: &Message, with_header: bool) -> anyhow::Result<String> {
    let columns = ["hex_id", "first_bit", "last_bit", "name", "raw", "meaning"].map(String::from);
    let mut rows: Vec<_> = message.explain().iter().map(|field| json!(field)).collect();
    rows.iter_mut().for_each(|row| row["hex_id"] = message.hex_id().into());
    table(&columns, &rows, with_header)
}

/// Each column is a path into a row.
pub fn table(columns: &[String], rows: &[Value], with_header: bool) -> anyhow::Result<String> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    if with_header {
        writer.write_record(columns)?;
    }
    for row in rows {
        let at = |path: &String| cell(path.split('.').fold(row, |value, key| &value[key]));
        writer.write_record(columns.iter().map(at))?;
    }
    Ok(String::from_utf8(writer.into_inner()?)?)
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => inert(text),
        Value::Array(items) => inert(&items.iter().map(cell).collect::<Vec<_>>().join("; ")),
        Value::Object(parts) => {
            let given = parts.iter().filter(|(_, part)| !part.is_null());
            given.map(|(name, part)| format!("{name} {part}")).collect::<Vec<_>>().join(", ")
        }
        other => other.to_string(),
    }
}

/// A spreadsheet runs text that starts like a formula, unless an apostrophe comes first.
fn inert(text: &str) -> String {
    let text = super::printable(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text }
}
