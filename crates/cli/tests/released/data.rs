//! Reads the released lists, and holds JSON to them.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

/// The two sides of each `KEY: TEXT` line of a list.
pub fn list(name: &str) -> Vec<(String, String)> {
    let path = format!("{}/tests/released/data/{name}.txt", env!("CARGO_MANIFEST_DIR"));
    let text = std::fs::read_to_string(&path).expect(&path);
    let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let pairs = lines.map(|line| line.split_once(": ").expect(line));
    let list: Vec<_> = pairs.map(|(key, text)| (key.into(), text.into())).collect();
    assert!(!list.is_empty(), "{path} is empty");
    list
}

/// Between them, `values` have each field of the list, with just the types that it gives.
#[track_caller]
pub fn assert_fields<'a>(name: &str, values: impl IntoIterator<Item = &'a Value>) {
    let mut types = Types::new();
    values.into_iter().for_each(|value| gather("$".into(), value, &mut types));
    let broken = |(path, released): (String, String)| {
        let now = types.get(&path).map(|types| Vec::from_iter(types.clone()).join(" or "));
        let now = now.unwrap_or("missing".into());
        (now != released).then(|| format!("{path} was {released}, and is {now}"))
    };
    let breaks: Vec<_> = list(&format!("fields/{name}")).into_iter().filter_map(broken).collect();
    assert!(breaks.is_empty(), "{name}:\n{}", breaks.join("\n"));
}

/// The types found at each path, such as `$.track[].latitude`.
type Types = BTreeMap<String, BTreeSet<&'static str>>;

fn gather(path: String, value: &Value, types: &mut Types) {
    let name = match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        // A reader that expects an integer refuses 1.0.
        Value::Number(number) if number.is_f64() => "float",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Array(items) => {
            items.iter().for_each(|item| gather(format!("{path}[]"), item, types));
            "array"
        }
        Value::Object(fields) => {
            fields.iter().for_each(|(key, field)| gather(format!("{path}.{key}"), field, types));
            "object"
        }
    };
    types.entry(path).or_default().insert(name);
}
