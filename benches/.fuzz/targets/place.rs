//! A position as somebody types it. What is read is on Earth, and reads the same once written out.
#![no_main]

use lut406_navigation::{Location, Mgrs, parse_place};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(position) = parse_place(text) else { return };
    Location::try_from(position).unwrap();
    for written in [position.to_string(), Mgrs::of(position).unwrap().to_string()] {
        assert!(parse_place(&written).unwrap().distance_m(position) < 10.0, "{written}");
    }
});
