//! What other stations publish: one message a line, each a topic, a space and a payload.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    lut406_station::fuzz::collect(text.lines().filter_map(|line| line.split_once(' ')));
});
