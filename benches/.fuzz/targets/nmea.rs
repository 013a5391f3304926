//! What a GPS sends or has logged, through to the station's place.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| lut406_navigation::gps::fuzz::fuzz_nmea(bytes));
