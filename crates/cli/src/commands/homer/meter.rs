//! Homers for people: a meter on a terminal, and lines anywhere else.

use lut406_receiver::homing::{Interval, Reading};

/// The bar spans this much, which holds the lobes of a beam. Its top follows the peak.
const SPAN_DB: f64 = 30.0;
const CELLS: usize = 30;

/// A peak is held for a turn with a beam.
const HOLD_S: f64 = 10.0;

/// As long as the detector remembers one.
const HOMER_MEMORY_S: f64 = 60.0;

/// A level with a peak hold.
#[derive(Default)]
pub struct Meter {
    /// The times and levels within the hold.
    recent: Vec<(f64, f64)>,
    /// When a homer was last heard.
    swept_s: Option<f64>,
}

impl Meter {
    pub fn show(&mut self, interval: &Interval, clips: bool) -> String {
        self.recent.retain(|(time_s, _)| interval.time_s - time_s < HOLD_S);
        // When a homer sinks into a beam's null, some carrier must not take its place.
        let had_homer = self.swept_s.is_some_and(|at_s| interval.time_s - at_s < HOMER_MEMORY_S);
        let reading = interval.readings.first().filter(|it| it.sweep.is_some() || !had_homer);
        if reading.is_some_and(|it| it.sweep.is_some()) {
            self.recent.retain(|_| had_homer);
            self.swept_s = Some(interval.time_s);
        }
        let Some(reading) = reading else { return "nothing heard".into() };
        let Some(level_db) = reading.level_dbfs else { return describe(reading) };
        self.recent.push((interval.time_s, level_db));
        let peak_db = self.recent.iter().fold(level_db, |peak, it| it.1.max(peak));
        let top_db = (peak_db / 5.0).ceil() * 5.0;
        let cells = |db: f64| ((1.0 - (top_db - db) / SPAN_DB) * CELLS as f64).round() as usize;
        let cell = |at| match at {
            _ if at <= cells(level_db) => '█',
            _ if at == cells(peak_db) => '|',
            _ => '·',
        };
        let what = match reading.sweep {
            _ if clips => "CLIPPING",
            Some(_) => "HOMER",
            None => "carrier",
        };
        let direction = reading.direction.map(|it| format!(" {it}")).unwrap_or_default();
        format!(
            "{} {level_db:5.1} dB, peak {peak_db:5.1}  {what}{direction}",
            String::from_iter((1..=CELLS).map(cell))
        )
    }
}

pub fn describe(reading: &Reading) -> String {
    let parts = [
        reading.frequency_hz.map(|hz| format!("{:.4} MHz", hz / 1e6)),
        reading.cn0_dbhz.map(|db| format!("{db:.1} dB-Hz")),
        reading.direction.map(|it| it.to_string()),
        Some(reading.sweep.map_or("no sweep, so perhaps not a beacon".into(), |it| it.to_string())),
    ];
    let kind = if reading.sweep.is_some() { "HOMER  " } else { "carrier" };
    format!("{kind}  {}", Vec::from_iter(parts.into_iter().flatten()).join(", "))
}
