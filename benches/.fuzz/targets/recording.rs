//! WAV, Wave64, compressed sound, SDRangel and SigMF archives, as files and through pipes.
#![no_main]

mod common;

use lut406_source::{Overrides, Recording};

libfuzzer_sys::fuzz_target!(init: overlook_decoders(), |bytes: &[u8]| {
    let (path, mut overrides) = (common::folder().join("x_2026-06-03T08_30_11_000"), Overrides::default());
    overrides.upper_sideband = bytes.len() % 8 == 1;
    std::fs::write(&path, bytes).unwrap();
    common::read(Recording::open(&path, &overrides));
    common::read(Recording::from_reader(std::io::Cursor::new(bytes.to_vec()), &overrides));
});

/// A panic in a decoder of compressed sound is caught and reported, so it is no finding.
fn overlook_decoders() {
    let abort = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let file = panic.location().map_or("", |at| at.file());
        if !file.contains("symphonia") && !file.contains("ropus") {
            abort(panic);
        }
    }));
}
