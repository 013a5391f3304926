//! Orbits and a table of measurements, with a form feed between them, through to a fix.
#![no_main]

#[allow(dead_code, unused_imports, reason = "the command uses the rest")]
#[path = "../../../crates/cli/src/input/mod.rs"]
mod input;
#[path = "../../../crates/cli/src/commands/locate/table.rs"]
mod table;

/// Remarks on a table go nowhere.
mod output {
    pub fn note(_: String) {}
}

use lut406_locate::{Antenna, Orbits, Settings, locate};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = input::read_text(bytes) else { return };
    let (elements, text) = text.split_once('\x0C').unwrap_or((&text, &text));
    let orbits: Orbits = elements.parse().unwrap_or_default();
    let rows = table::read("table", text).unwrap_or_default();
    let measurements: Vec<_> = rows.into_iter().filter_map(|row| Some(row.1.ok()?.1)).collect();
    let mut settings = Settings::default();
    settings.antenna = Some(Antenna::new("48.33,-4.77".parse().unwrap(), 0.0));
    let Ok(fix) = locate(&measurements, &orbits, &settings) else { return };
    for candidate in &fix.candidates {
        assert!(candidate.radius_95_m.is_normal() && (0.0..=1.0).contains(&candidate.probability));
    }
});
