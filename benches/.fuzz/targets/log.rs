//! What a page sends to the team's log, and what a history or a broker holds of it.
#![no_main]

use lut406_team::{Draft, Key, LogEntry};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = (text.parse::<lut406_station::Subject>(), Key::new(text), LogEntry::from_json(text));
    let key = Key::new("a-key-that-is-long-enough").unwrap();
    assert!(key.verify(text.as_bytes()).is_none());
    let now = "2026-06-03T08:00:00Z".parse().unwrap();
    let draft = Draft::from_json(text.as_bytes());
    if let Ok(entry) = draft.and_then(|it| it.check("2024F72524FFBFF", "base", now)) {
        assert!(key.verify(key.sign(&entry).unwrap().as_bytes()).is_some());
    }
});
