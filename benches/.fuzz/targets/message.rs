//! Lists and tables of hex, and records in JSON.
#![no_main]

#[allow(dead_code, unused_imports, reason = "the command uses the rest")]
#[path = "../../../crates/cli/src/input/mod.rs"]
mod input;

use input::list::{Line, List};
use lut406_message::{Message, Standard};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = lut406_text::lines::read_text(bytes) else { return };
    let (mut list, mut entries) = (List::default(), vec![text.clone()]);
    for line in text.lines() {
        if let Ok(Line::Entries(row)) = list.read(line) {
            entries.extend(row.entries);
        }
    }
    let records: Vec<_> =
        lut406_text::json::records(&text).filter_map(|(_, record)| record.ok()).collect();
    for standard in [Standard::Current, "t018-2014".parse().unwrap()] {
        entries.iter().filter_map(|hex| Message::parse(hex, standard).ok()).for_each(check);
        records.iter().filter_map(|json| Message::from_json(json, standard).ok()).for_each(check);
    }
});

/// Whatever is read can be shown, and is the same beacon in the same place once it has been stored.
fn check(message: Message) {
    let _ = (message.explain(), message.description(), message.full_hex());
    let json = serde_json::to_string(&message).unwrap();
    let again: Message = serde_json::from_str(&json).expect(&json);
    assert_eq!((again.hex_id(), again.position()), (message.hex_id(), message.position()));
}
