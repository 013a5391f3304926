//! Two-line elements, and OMM as CSV, JSON, XML and KVN.
#![no_main]

use lut406_locate::Orbits;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(orbits) = text.parse::<Orbits>() {
        orbits.stale("2026-06-03T00:00:00Z".parse().unwrap()).for_each(drop);
    }
});
