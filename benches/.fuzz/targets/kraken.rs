//! What a KrakenSDR's software sends, through to blocks of samples.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| lut406_source::fuzz_kraken(bytes));
