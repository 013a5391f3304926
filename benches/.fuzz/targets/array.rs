//! An array's layout as somebody types it. What is read has a gain for each aerial, or for none.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(array) = text.parse::<lut406_array::Array>() else { return };
    let gains = array.gains(30.0, 406.05e6);
    assert_eq!(gains.len(), if array.has_places() { array.aerials() } else { 0 });
    assert!(gains.iter().all(|gain| gain.is_finite()));
});
