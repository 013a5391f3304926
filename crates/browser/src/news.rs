//! What the receiver's worker tells the station's.

use lut406_core::{Record, Spectrum, Unread};
use lut406_station::{Health, Line};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub enum News {
    Record(Box<Record>),
    Unread(Box<Unread>),
    Row(Row),
    Health(Box<Health>),
}

/// A line of the waterfall.
#[derive(Serialize, Deserialize)]
pub struct Row {
    time_s: f64,
    start_hz: f64,
    bin_hz: f64,
    is_absolute: bool,
    is_audio: bool,
    /// Integers are many times cheaper to print and to read.
    tenths_db: Vec<i16>,
}

impl Row {
    pub fn new(spectrum: &Spectrum, is_audio: bool) -> Self {
        let Spectrum { time_s, start_hz, bin_hz, frequency_is_absolute, .. } = *spectrum;
        let tenths_db = spectrum.powers_db.iter().map(|db| (10.0 * db).round() as i16).collect();
        Self { time_s, start_hz, bin_hz, is_absolute: frequency_is_absolute, is_audio, tenths_db }
    }

    pub fn show(&self, show: impl FnOnce(Line<'_>)) {
        let powers_db = Vec::from_iter(self.tenths_db.iter().map(|&it| f32::from(it) / 10.0));
        let mut line = Line::new(self.time_s, self.start_hz, self.bin_hz, &powers_db);
        (line.frequency_is_absolute, line.is_audio) = (self.is_absolute, self.is_audio);
        show(line);
    }
}
