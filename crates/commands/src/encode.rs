//! Builds a message from a record, and says which edits it does not show.

use lut406_message::{Message, Standard};
use serde_json::{Map, Value, json};

/// Parts of a record that are not the beacon's to send.
const NOT_SENT: [&str; 4] = ["burst", "station", "source", "explanation"];

/// The message of `record` with its `edits`. Each warning starts with `place`.
pub fn encode(
    mut record: Map<String, Value>,
    edits: impl IntoIterator<Item = (String, Value)>,
    standard: Standard,
    place: &str,
    mut note: impl FnMut(String),
) -> anyhow::Result<Message> {
    record.retain(|name, _| !NOT_SENT.contains(&name.as_str()));
    let original = serde_json::from_value::<Message>(Value::Object(record.clone())).ok();
    // The new message has the right parity, and no longer shows the doubt.
    original.iter().flat_map(|it| lut406_wording::slips(place, it)).for_each(&mut note);
    record.extend(edits);
    let message = Message::from_json(&record, standard)?;
    for text in discrepancies(&record, &json!(original), &json!(message)) {
        note(format!("{place}: warning: {text}"));
    }
    for warning in message.warnings() {
        note(format!("{place}: warning: {warning}"));
    }
    Ok(message)
}

/// The edits that the message does not show, because a field is derived or cannot hold the value.
fn discrepancies(record: &Map<String, Value>, original: &Value, result: &Value) -> Vec<String> {
    // A position is rounded by design; the others are about reception, not the message.
    const QUIET: [&str; 4] = ["position", "integrity", "corrected_bits", "warnings"];
    let plain = |value: &Value| {
        let text = value.to_string().replace([' ', '"'], "").to_ascii_uppercase();
        text.trim_end_matches(".0").trim_start_matches("0X").trim_start_matches('0').to_owned()
    };
    let discrepancy = |(name, wanted): (&String, &Value)| {
        let (before, after) = (&original[name], &result[name]);
        let edited = !wanted.is_null() && wanted != before && !QUIET.contains(&name.as_str());
        let shown = match wanted {
            Value::Object(parts) => {
                parts.iter().all(|(key, part)| plain(part) == plain(&after[key]))
            }
            _ => plain(wanted) == plain(after),
        };
        (edited && !shown && !after.is_null())
            .then(|| format!("`{name}` comes out as {after}, not {wanted}"))
    };
    record.iter().filter_map(discrepancy).collect()
}
