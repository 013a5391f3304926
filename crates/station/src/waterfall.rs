//! The last minutes of the spectrum, and where the bursts lie in it.

use std::collections::VecDeque;

use lut406_message::{Category, Waveform};
use lut406_record::Record;
use serde::Serialize;

/// Two minutes at four lines a second, which shows two bursts of every beacon.
const LINES: usize = 480;
const MAX_BINS: usize = 1024;

/// A level is a byte that counts these steps from `FLOOR_DB` over the noise of its line.
const STEP_DB: f32 = 0.25;
const FLOOR_DB: f32 = -8.0;

/// The usual level of audio is the median of so many lines: 10 s, of which a burst is a twentieth.
const USUAL_LINES: usize = 41;

/// De-emphasis tilts audio by 20 dB. What lies far lower is outside its passband, and only leakage.
const PASSBAND_DB: f32 = 30.0;

/// One line of a waterfall.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Line<'a> {
    /// Seconds from the stream's first sample to the end of the line.
    pub time_s: f64,
    /// The frequency of the first bin, on the scale of the records' `frequency_hz`.
    pub start_hz: f64,
    /// The distance between bins.
    pub bin_hz: f64,
    /// False when frequencies are offsets from an unknown centre, or those of audio.
    pub frequency_is_absolute: bool,
    /// The power in each bin, against any fixed reference.
    pub powers_db: &'a [f32],
    /// Whether it is the spectrum of an FM receiver's sound, whose noise is far from flat.
    pub is_audio: bool,
}

impl<'a> Line<'a> {
    /// A line whose frequencies are absolute.
    pub fn new(time_s: f64, start_hz: f64, bin_hz: f64, powers_db: &'a [f32]) -> Self {
        Self { time_s, start_hz, bin_hz, frequency_is_absolute: true, powers_db, is_audio: false }
    }
}

#[derive(Debug, Default)]
pub struct Waterfall {
    band: Option<Band>,
    rows: VecDeque<Row>,
    marks: VecDeque<Mark>,
    next_row: u64,
    /// The last lines of audio.
    recent_db: VecDeque<Vec<f32>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
struct Band {
    low_hz: f64,
    high_hz: f64,
    is_absolute: bool,
}

#[derive(Clone, Debug, Serialize)]
struct Row {
    number: u64,
    time_s: f64,
    levels: Vec<u8>,
}

/// The extent of a decoded burst.
#[derive(Clone, Debug, Serialize)]
struct Mark {
    hex_id: String,
    category: Category,
    start_s: f64,
    end_s: f64,
    frequency_hz: Option<f64>,
    width_hz: f64,
}

/// What a page lacks.
#[derive(Debug, Serialize)]
pub struct Update {
    band: Option<Band>,
    floor_db: f32,
    step_db: f32,
    /// Rows before this one are gone.
    first_row: u64,
    rows: Vec<Row>,
    marks: Vec<Mark>,
}

impl Waterfall {
    pub fn add(&mut self, line: Line<'_>) {
        let low_hz = line.start_hz - line.bin_hz / 2.0;
        let high_hz = low_hz + line.bin_hz * line.powers_db.len() as f64;
        let band = Some(Band { low_hz, high_hz, is_absolute: line.frequency_is_absolute });
        let is_new_stream = self.rows.back().is_some_and(|last| line.time_s < last.time_s);
        if is_new_stream {
            self.marks.clear();
        }
        if is_new_stream || band != self.band {
            self.rows.clear();
            self.recent_db.clear();
            self.band = band;
        }
        let peaks_db = peaks(line.powers_db);
        let over_db = if line.is_audio { self.off_usual(peaks_db) } else { over_noise(peaks_db) };
        self.rows.push_back(Row {
            number: self.next_row,
            time_s: line.time_s,
            levels: over_db.iter().map(|db| ((db - FLOOR_DB) / STEP_DB).round() as u8).collect(),
        });
        self.next_row += 1;
        if self.rows.len() > LINES {
            let gone_s = self.rows.pop_front().map_or(0.0, |row| row.time_s);
            self.marks.retain(|mark| mark.end_s > gone_s);
        }
    }

    /// How far each bin is from its own usual level, either way: a burst quiets an open squelch,
    /// and opens a closed one.
    fn off_usual(&mut self, peaks_db: Vec<f32>) -> Vec<f32> {
        if self.recent_db.len() == USUAL_LINES {
            self.recent_db.pop_front();
        }
        self.recent_db.push_back(peaks_db.clone());
        let mut column = Vec::new();
        let median = |bin: usize| {
            column.clear();
            column.extend(self.recent_db.iter().filter_map(|line| line.get(bin)));
            let middle = column.len() / 2;
            *column.select_nth_unstable_by(middle, f32::total_cmp).1
        };
        let usual_db: Vec<f32> = (0..peaks_db.len()).map(median).collect();
        let floor_db = usual_db.iter().copied().fold(f32::MIN, f32::max) - PASSBAND_DB;
        let off = |(db, usual): (f32, f32)| (db.max(floor_db) - usual.max(floor_db)).abs();
        peaks_db.into_iter().zip(usual_db).map(off).collect()
    }

    pub fn mark(&mut self, record: &Record) {
        let Some(burst) = &record.burst else { return };
        // The carrier and 24 bits come before the time of arrival (T.001 2.2); a spread burst's
        // main lobe is twice its chip rate wide.
        let (lead_s, width_hz) = match record.message.waveform() {
            Waveform::Sgb => (0.0, 76_800.0),
            _ => (0.22, 3000.0),
        };
        if self.marks.len() == LINES {
            self.marks.pop_front();
        }
        let start_s = burst.toa_s - lead_s;
        self.marks.push_back(Mark {
            hex_id: record.message.hex_id().into(),
            category: record.message.category(),
            start_s,
            end_s: start_s + burst.duration_s.unwrap_or(1.0),
            frequency_hz: burst.frequency_hz,
            width_hz,
        });
    }

    pub fn since(&self, row: u64) -> Update {
        Update {
            band: self.band,
            floor_db: FLOOR_DB,
            step_db: STEP_DB,
            first_row: self.rows.front().map_or(self.next_row, |first| first.number),
            rows: self.rows.iter().filter(|known| known.number >= row).cloned().collect(),
            marks: self.marks.iter().cloned().collect(),
        }
    }
}

/// Where bins are merged the strongest stands for all, so that a carrier stays visible.
fn peaks(powers_db: &[f32]) -> Vec<f32> {
    let merged = powers_db.chunks(powers_db.len().div_ceil(MAX_BINS).max(1));
    merged.map(|bins| bins.iter().copied().fold(f32::MIN, f32::max)).collect()
}

/// Levels over the line's lower quartile, which is noise even beside a spread burst.
fn over_noise(peaks_db: Vec<f32>) -> Vec<f32> {
    let mut sorted = peaks_db.clone();
    sorted.sort_unstable_by(f32::total_cmp);
    let noise_db = sorted.get(sorted.len() / 4).copied().unwrap_or_default();
    peaks_db.into_iter().map(|db| db - noise_db).collect()
}
