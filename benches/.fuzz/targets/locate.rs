//! Orbits and a table of measurements, with a form feed between them, through to a fix.
#![no_main]

use lut406_locate::batch::{self, Beacons};
use lut406_locate::{Antenna, Orbits, Settings};
use lut406_text::lines::read_text;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = read_text(bytes) else { return };
    let (elements, text) = text.split_once('\x0C').unwrap_or((&text, &text));
    let orbits: Orbits = elements.parse().unwrap_or_default();
    let mut beacons = Beacons::new(None);
    let Ok(()) = beacons.read("table", text.as_bytes(), drop) else { return };
    beacons.check_streams();
    let mut settings = Settings::default();
    settings.antenna = Some(Antenna::new("48.33,-4.77".parse().unwrap(), 0.0));
    let all: Vec<_> = beacons.all().iter().map(|it| it.locate(&orbits, &settings)).collect();
    for candidate in all.iter().flat_map(|located| located.candidates()) {
        assert!(candidate.radius_95_m.is_normal() && (0.0..=1.0).contains(&candidate.probability));
    }
    batch::write_geojson(&all, std::io::sink()).unwrap();
});
