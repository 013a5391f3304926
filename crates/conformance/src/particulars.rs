//! What a technician enters of a beacon, and what follows from that alone.

use jiff::civil::Date;

use crate::reading::Reading;
use crate::{Check, Verdict};

/// What no radio can tell. Start from the default and change fields; only what is given is shown.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Particulars {
    /// The vessel, aircraft or owner.
    pub vessel: Option<String>,
    /// Who made the beacon.
    pub make: Option<String>,
    /// Its model.
    pub model: Option<String>,
    /// The maker's serial number.
    pub serial: Option<String>,
    /// Who made the test.
    pub technician: Option<String>,
    /// The battery's last good day.
    pub battery_expiry: Option<Date>,
    /// That of the hydrostatic release unit.
    pub release_expiry: Option<Date>,
    /// When the next test is due, if not a year after this one.
    pub due: Option<Date>,
    /// What was looked at and found sound.
    pub sound_by_eye: Vec<String>,
    /// What was found faulty.
    pub faulty_by_eye: Vec<String>,
}

impl Particulars {
    /// When the test after that of `day` is due.
    pub(crate) fn due_after(&self, day: Date) -> Date {
        self.due.unwrap_or(day.saturating_add(jiff::Span::new().years(1)))
    }

    /// For a test on that `day`.
    pub(crate) fn checks(&self, day: Date) -> Vec<Check> {
        let expiry = |name, title, last: Option<Date>| {
            let (last, check) = (last?, Check::new(name, title, "Label", Verdict::Pass));
            let days = Reading::gaussian(day.duration_until(last).as_hours() as f64 / 24.0, 0.0);
            let note = match last {
                _ if last < day => format!("it expired after {last}"),
                _ if last < self.due_after(day) => {
                    format!("until {last}: replace it before the next test")
                }
                _ => format!("until {last}"),
            };
            Some(check.judging(Some(days), "days", [0.0, f64::INFINITY]).noting(note))
        };
        let faults = &self.faulty_by_eye;
        let by_eye = (faults.len() + self.sound_by_eye.len() > 0).then(|| {
            let verdict = Verdict::when(faults.is_empty());
            let check = Check::new("faults_by_eye", "Faults seen by eye", "Technician", verdict);
            let note = (!faults.is_empty()).then(|| faults.join(", "));
            Check { note, ..check.counting(faults.len()) }
        });
        let checks = [
            expiry("battery_days", "Battery's time left", self.battery_expiry),
            expiry("release_unit_days", "Release unit's time left", self.release_expiry),
            by_eye,
        ];
        checks.into_iter().flatten().collect()
    }
}
