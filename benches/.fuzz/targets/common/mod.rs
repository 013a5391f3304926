use std::path::PathBuf;

use lut406_source::{Error, Event, Recording, Samples, Source};

/// A folder of this process's own.
#[allow(dead_code, reason = "not every target needs one")]
pub fn folder() -> PathBuf {
    let folder = std::env::temp_dir().join(format!("lut406-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    folder
}

/// Reads the start of a recording. An error is a fair answer; a panic or a hang is not.
pub fn read(recording: Result<Recording, Error>) {
    let (Ok(mut recording), mut samples) = (recording, Samples::default()) else { return };
    let _ = recording.is_continued_by(&recording);
    (0..100).find(|_| matches!(recording.read(&mut samples), Ok(Event::End) | Err(_)));
}
