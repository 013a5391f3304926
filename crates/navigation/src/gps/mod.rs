//! What a GPS says, and where it has been. Nothing here opens a port or a file.

mod calendar;
#[cfg(fuzzing)]
pub mod fuzz;
mod gpsd;
mod nmea;
mod sentence;
mod trail;

use jiff::Timestamp;

use crate::Location;

pub use gpsd::{Lines, WATCH_COMMAND};
pub use nmea::Sentences;
pub use sentence::sentence;
pub use trail::{Point, Trail, Whereabouts};

const MILLISECONDS_A_DAY: i64 = 86_400_000;

/// A course stands until the next fix, which comes each second or two.
const MOTION_LIFE_MS: i64 = 2500;

/// What a GPS receiver says of one instant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GpsReading {
    /// `None` while it has no fix, or only reckons one.
    pub location: Option<Location>,
    /// By its own clock.
    time: Option<Timestamp>,
    /// The same clock without the date, which not every sentence has.
    millisecond_of_day: Option<i64>,
    speed_m_s: Option<f32>,
    course_deg: Option<f32>,
}

impl GpsReading {
    /// A fix that comes as numbers and with no clock, as a browser's does.
    #[doc(hidden)]
    pub fn of_fix(
        [latitude, longitude]: [f64; 2],
        speed_m_s: Option<f32>,
        course_deg: Option<f32>,
    ) -> Self {
        let location = location(Some(latitude), Some(longitude));
        Self { location, time: None, millisecond_of_day: None, speed_m_s, course_deg }
    }
}

fn location(latitude: Option<f64>, longitude: Option<f64>) -> Option<Location> {
    Location::try_from(lut406_message::Position { latitude: latitude?, longitude: longitude? }).ok()
}
