//! Writes JSON objects as the rows of a spreadsheet.

use std::io::{self, Write};

use serde_json::Value;

use crate::escape::printable;

/// Each column is a path into a row, such as `position.latitude`.
pub fn write(
    columns: &[impl AsRef<str>],
    rows: &[Value],
    with_header: bool,
    to: impl Write,
) -> io::Result<()> {
    let (mut writer, columns) = (csv::Writer::from_writer(to), columns.iter().map(AsRef::as_ref));
    if with_header {
        writer.write_record(columns.clone())?;
    }
    for row in rows {
        let at = |path: &str| cell(path.split('.').fold(row, |value, key| &value[key]));
        writer.write_record(columns.clone().map(at))?;
    }
    writer.flush()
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
    let text = printable(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text }
}
