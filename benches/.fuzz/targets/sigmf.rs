//! SigMF metadata.
#![no_main]

mod common;

use lut406_source::{Overrides, Recording};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = common::folder().join("x.sigmf-meta");
    std::fs::write(&path, bytes).unwrap();
    std::fs::write(path.with_extension("sigmf-data"), [0x5A; 256]).unwrap();
    common::read(Recording::open(&path, &Overrides::default()));
});
