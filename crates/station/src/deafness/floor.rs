//! The normal level of the noise, and a collapse from it.

/// More than a town's noise falls at night, and less than a dead amplifier takes away.
const COLLAPSE_DB: f32 = 10.0;

/// The noise is back when it is within this of normal. The gap keeps a fault from flickering.
const RECOVERY_DB: f32 = 7.0;

/// A higher level becomes normal only after a whole cycle of day and night.
const DAY_S: f64 = 86_400.0;

/// The receiver calls a channel jammed this long after the signal begins.
const JAMMING_DELAY_S: f64 = 10.0;

/// The normal level is the first steady one. It never falls, so a loss is never forgotten.
#[derive(Debug, Default)]
pub struct Floor(Option<Normal>);

#[derive(Debug)]
struct Normal {
    level_db: f32,
    learnt_s: f64,
    /// When the current day began, and its lowest level so far.
    day: (f64, f32),
    /// The last level, during a collapse.
    fallen_to_db: Option<f32>,
}

impl Floor {
    pub fn follow(&mut self, now_s: f64, level_db: f32) {
        let new = Normal { level_db, learnt_s: now_s, day: (now_s, level_db), fallen_to_db: None };
        let normal = self.0.get_or_insert(new);
        let (began_s, lowest_db) = (normal.day.0, normal.day.1.min(level_db));
        normal.day = (began_s, lowest_db);
        if now_s - began_s >= DAY_S {
            (normal.level_db, normal.day) = (normal.level_db.max(lowest_db), (now_s, level_db));
        }
        let limit_db = if normal.fallen_to_db.is_some() { RECOVERY_DB } else { COLLAPSE_DB };
        normal.fallen_to_db = (normal.level_db - level_db >= limit_db).then_some(level_db);
    }

    /// A level that was learnt beside a strong signal may have been that signal's.
    pub fn note_jamming(&mut self, now_s: f64) {
        self.0.take_if(|normal| now_s - normal.learnt_s < JAMMING_DELAY_S);
    }

    /// The normal level and the present one.
    pub fn collapse(&self) -> Option<(f32, f32)> {
        self.0.as_ref().and_then(|normal| Some((normal.level_db, normal.fallen_to_db?)))
    }
}
