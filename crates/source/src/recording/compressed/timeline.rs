//! Keeps the times after a hole right, with silence, and remembers the damage for the user.

use std::sync::{Arc, Mutex, PoisonError};

use super::parts::Seam;
use crate::limits::MAX_FILLED_S;

/// Matroska rounds its stamps to milliseconds, and a browser takes them from its own clock.
const JITTER_S: f64 = 0.1;

/// A first stamp that is later than this is that of a piece cut from a longer stream.
const LONGEST_LOST_START_S: f64 = 5.0;

#[derive(Default)]
pub struct Damage {
    places: u64,
    first_s: f64,
    silence_s: f64,
    /// Whether some hole's length is not known, or was not all filled.
    shifts_times: bool,
}

impl Damage {
    pub fn notice(&self) -> Option<String> {
        let Self { places, first_s, silence_s, shifts_times } = self;
        let place = match places {
            0 => return None,
            1 => format!("at {first_s:.1} s"),
            _ => format!("in {places} places from {first_s:.1} s on"),
        };
        let times =
            if *shifts_times { "; more may be missing, so later times may be wrong" } else { "" };
        Some(format!("the sound is damaged {place}: {silence_s:.2} s is treated as silence{times}"))
    }
}

#[derive(Default)]
pub struct Timeline {
    pub damage: Arc<Mutex<Damage>>,
    /// The length of all that has been given out.
    now_s: f64,
    /// The stamp that the next sound should have.
    due_s: Option<f64>,
    /// Whether something has been lost since the last sound.
    is_broken: bool,
    /// How much, where no stamp will tell.
    unstamped_s: Option<f64>,
    filled_s: f64,
}

impl Timeline {
    pub fn cross(&mut self, seam: Seam) {
        self.is_broken |= seam != Seam::NextFile;
        // The stamps of the next file cannot tell what the last has lost at its end.
        if seam == Seam::NextFile && self.is_broken {
            self.unstamped_s.get_or_insert(0.0);
        }
        if seam != Seam::Hole {
            self.due_s = None;
        }
        if let Seam::Unstamped { lost_s } = seam {
            *self.unstamped_s.get_or_insert(0.0) += lost_s;
        }
    }

    /// Takes the next sound, and gives the silence that must come before it. Exact stamps
    /// count samples from the start of the file.
    pub fn place(&mut self, stamp_s: Option<f64>, length_s: f64, are_exact: bool) -> f64 {
        let is_broken = std::mem::take(&mut self.is_broken);
        let from_start =
            stamp_s.filter(|&it| (are_exact || is_broken) && it < LONGEST_LOST_START_S);
        let late_s = stamp_s.zip(self.due_s).map(|(stamp_s, due_s)| stamp_s - due_s).or(from_start);
        // Less than a sample at any rate is the rounding of the sums.
        let least_s = if are_exact || is_broken { 1e-7 } else { JITTER_S };
        // Then the stamps before were wrong, and so is any silence that they have called for.
        if self.filled_s > 0.0 && late_s.is_some_and(|it| it < -JITTER_S) {
            self.note(0.0, true);
        }
        let (late_s, unstamped_s) = (late_s.filter(|&it| it > least_s), self.unstamped_s.take());
        let lost_s = unstamped_s.unwrap_or(0.0) + late_s.unwrap_or(0.0);
        let silence_s = lost_s.min(MAX_FILLED_S - self.filled_s).max(0.0);
        if lost_s > 0.0 || is_broken {
            self.note(silence_s, unstamped_s.is_some() || late_s.is_none() || silence_s < lost_s);
        }
        self.filled_s += silence_s;
        self.now_s += silence_s + length_s;
        self.due_s = stamp_s.map(|stamp_s| stamp_s + length_s);
        silence_s
    }

    /// Hears of a packet that could not be decoded. The stamp of the next tells its length.
    pub fn lose_packet(&mut self, stamp_s: Option<f64>) {
        self.is_broken = true;
        self.due_s = self.due_s.or(stamp_s);
    }

    /// No later time depends on what is lost at the end.
    pub fn finish(&mut self) {
        if std::mem::take(&mut self.is_broken) {
            self.note(0.0, false);
        }
    }

    fn note(&self, silence_s: f64, shifts_times: bool) {
        let mut damage = self.damage.lock().unwrap_or_else(PoisonError::into_inner);
        if damage.places == 0 {
            damage.first_s = self.now_s;
        }
        damage.places += 1;
        damage.silence_s += silence_s;
        damage.shifts_times |= shifts_times;
    }
}
