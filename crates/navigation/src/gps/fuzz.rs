//! The way in for `benches/.fuzz`.

use jiff::Timestamp;

use super::Trail;
use super::nmea::Sentences;

/// Takes bytes as a log and as a live receiver's, and asks where the station is.
pub fn fuzz_nmea(bytes: &[u8]) {
    let (mut sentences, now) = (Sentences::default(), Timestamp::now());
    let [mut logged, mut live] = [Trail::default(), Trail::default()];
    for reading in bytes.iter().filter_map(|&byte| sentences.push(byte)) {
        logged.add_logged(reading);
        live.add_live(reading, now);
    }
    logged.keep_pace(bytes.len() % 2 == 0, now);
    for trail in [logged, live] {
        let _ = (trail.at(now), trail.whereabouts(Some(now), now), trail.drawn(Some(now), None));
    }
}
