//! What the tests of every layout share.

use serde_json::{Value, json};

use crate::bits::to_hex;
use crate::codes::{FGB_FIRST, FGB_SECOND};
use crate::{BitString, Message, Standard};

/// Bits written as 0s and 1s, with spaces between the fields.
pub(crate) fn bits(text: &str) -> Vec<bool> {
    text.parse::<BitString>().unwrap().0
}

/// The hex of a first-generation message from bits 25 to 85 and bits 107 to 112 or 132.
pub(crate) fn fgb(first: &str, second: &str) -> String {
    let second = bits(second);
    let tail = if second.len() == 6 { second } else { FGB_SECOND.encode(&second) };
    to_hex(&[FGB_FIRST.encode(&bits(first)), tail].concat())
}

/// Checks that `hex` decodes to a record with the `expected` fields. Advice on miscoding is tested
/// elsewhere. Unless other warnings are expected there must be none, and the record must encode to the same bits without the help of its hex.
#[track_caller]
pub(crate) fn check(hex: &str, expected: Value) {
    check_by(Standard::Current, hex, expected);
}

#[track_caller]
pub(crate) fn check_by(standard: Standard, hex: &str, expected: Value) {
    let message = Message::parse(hex, standard).unwrap();
    let mut record = json!(message);
    record["warnings"] = json!(message.faults().collect::<Vec<_>>());
    for (name, value) in expected.as_object().unwrap() {
        match name.as_str() {
            "position" => assert_eq!(&json!(message.position().map(|at| at.to_string())), value),
            _ => assert_eq!(&record[name], value, "{name} in {record}"),
        }
    }
    if expected.get("warnings").is_none() {
        assert_eq!(record["warnings"], json!([]));
        let fields = record.as_object_mut().unwrap();
        fields.retain(|name, _| !name.contains("hex"));
        let again = Message::from_json(fields, standard).unwrap();
        assert_eq!(again.hex_id(), message.hex_id());
        assert!(message.on_air_bits().is_none_or(|bits| again.on_air_bits() == Some(bits)));
    }
}
