//! The position that an alert gave, and whether a later record makes it untrue.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use crate::{Entry, Location};

/// A beacon that is this far from its last alert raises another.
const MOVED_KM: f64 = 5.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pin {
    place: Location,
    step_km: f64,
    first_field: Option<String>,
    /// The last time that the beacon gave any position.
    pub checked: Timestamp,
}

impl Pin {
    pub fn of(entry: &Entry) -> Option<Self> {
        Some(Self {
            place: entry.record.message.position()?.try_into().ok()?,
            step_km: entry.record.message.coarse_step_km().unwrap_or(0.0),
            first_field: entry.first_field().map(String::from),
            checked: entry.heard(),
        })
    }

    /// Whether this is still what a searcher should be told, now that `new` has been heard.
    pub fn holds_against(&mut self, new: &Self, tolerance: SignedDuration) -> bool {
        let is_late = self.checked.duration_since(new.checked) > tolerance;
        self.checked = self.checked.max(new.checked);
        let is_same_cell = self.first_field == new.first_field;
        let range_km = self.place.course_to(new.place.position()).range_km;
        if new.step_km < self.step_km {
            is_late && !is_same_cell
        } else if new.step_km > self.step_km {
            // A coarse position is rounded to a grid, which moves it by up to half a diagonal.
            let half_width = new.place.position().latitude.to_radians().cos() / 2.0;
            is_late || is_same_cell || range_km < MOVED_KM + new.step_km * half_width.hypot(0.5)
        } else {
            is_late || range_km < MOVED_KM
        }
    }
}
