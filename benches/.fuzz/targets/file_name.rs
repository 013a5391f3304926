//! The facts in a file's name.
#![no_main]

mod common;

use lut406_source::{Overrides, Recording};

libfuzzer_sys::fuzz_target!(|name: &str| {
    let path = common::folder().join(format!("_{}", name.replace(['/', '\\'], "")));
    if std::fs::write(&path, [0x80; 16]).is_ok() {
        common::read(Recording::open(&path, &Overrides::default()));
        std::fs::remove_file(path).unwrap();
    }
});
