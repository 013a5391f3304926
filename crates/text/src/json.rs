//! Finds the records in JSON text.

use anyhow::anyhow;
use serde_json::{Deserializer, Map, Value};

use crate::lines::LONGEST_MIB;

type Record = anyhow::Result<Map<String, Value>>;

/// How lines start that are comments, or the fences of Markdown.
pub const REMARKS: [&str; 3] = ["#", "//", "```"];

/// Each record of `text`, with the line where it starts. A record may take several lines, and may
/// be in an array. After bad JSON, reading goes on at the next line that opens an object.
/// Those of signals that were not read are passed over.
pub fn records(text: &str) -> impl Iterator<Item = (usize, Record)> {
    let (mut rest, mut line, mut in_array) = (text, 1, false);
    std::iter::from_fn(move || {
        loop {
            let (record, length) = match rest.chars().next() {
                None => {
                    let cut_off = std::mem::take(&mut in_array);
                    return cut_off.then(|| (line, Err(anyhow!("the array has no closing ]"))));
                }
                // An array is taken apart here, so that only one record at a time is in memory.
                Some(c @ ('[' | ']')) if c == ']' || !in_array => {
                    in_array = c == '[';
                    (None, 1)
                }
                Some(c) if c == ',' || c.is_whitespace() => (None, c.len_utf8()),
                _ if REMARKS.iter().any(|start| rest.starts_with(start)) => {
                    (None, rest.find('\n').unwrap_or(rest.len()))
                }
                _ => {
                    let (record, length) = first(rest);
                    // What is skipped may hold the end of the array.
                    in_array &= record.is_ok();
                    let is_wanted = !record.as_ref().is_ok_and(is_unread);
                    (is_wanted.then_some((line, record)), length)
                }
            };
            line += rest[..length].matches('\n').count();
            rest = &rest[length..];
            if record.is_some() {
                return record;
            }
        }
    })
}

/// Whether `line` is what `--unread` prints for a signal that gave no record.
pub fn is_unread_line(line: &str) -> bool {
    line.contains("\"unread\"") && serde_json::from_str(line).is_ok_and(|it| is_unread(&it))
}

fn is_unread(object: &Map<String, Value>) -> bool {
    object.get("unread").is_some_and(Value::is_object) && !object.contains_key("hex_id")
}

/// The record that starts `text`, and its length.
fn first(text: &str) -> (Record, usize) {
    let allowed = &text.as_bytes()[..text.len().min(LONGEST_MIB << 20)];
    let mut records = Deserializer::from_slice(allowed).into_iter();
    let error = match text.starts_with('{').then(|| records.next()).flatten() {
        Some(Ok(record)) => return (Ok(record), records.byte_offset()),
        Some(Err(error)) if error.is_eof() && allowed.len() < text.len() => {
            anyhow!("the record is longer than the limit of {LONGEST_MIB} MiB")
        }
        Some(Err(error)) => anyhow!("the record is not valid JSON: {error} of it"),
        None => anyhow!("a record is a JSON object, as `lut406 decode --output json` prints it"),
    };
    let opens_object =
        |&end: &usize| text[end + 1..].trim_start_matches([' ', '\t']).starts_with('{');
    let next = text.match_indices('\n').map(|(end, _)| end).find(opens_object);
    (Err(error), next.unwrap_or(text.len()))
}

#[test]
fn reading_goes_on_after_a_bad_record() {
    let outcomes =
        |text| Vec::from_iter(records(text).map(|(line, record)| (line, record.is_ok())));
    assert_eq!(
        outcomes("{\"a\":\n1}\n\n{\"b\":\n{\"c\":3}\nA0\n{} [{}, 7]"),
        [(1, true), (4, false), (5, true), (6, false), (7, true), (7, true), (7, false)]
    );
    assert_eq!(outcomes("[\n {},\n {,},\n {}"), [(2, true), (3, false), (4, true)]);
    assert_eq!(outcomes("```json\n# mine\n{}\n```"), [(3, true)]);
    assert_eq!(outcomes("[{},\n{}"), [(1, true), (2, true), (2, false)]);
}
