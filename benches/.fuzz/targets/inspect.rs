//! A table of beacons, a date and a file of kept results. A date reads the same once written out.
#![no_main]

use lut406_commands::inspect::{Entry, parse_date, read_kept, read_table};

libfuzzer_sys::fuzz_target!(|text: &str| {
    for entry in read_table(text, &Entry::default(), drop).unwrap_or_default() {
        assert!(entry.label.hex_id.is_some() || entry.file.is_some());
    }
    if let Ok(date) = parse_date(text) {
        assert_eq!(parse_date(&date.to_string()).unwrap(), date);
    }
    drop(read_kept(text));
});
