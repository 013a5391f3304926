//! What the user knows besides the measurements.

use lut406_message::{Category, Message, Position};

use crate::Measurement;

/// A computer that keeps its clock by NTP, with a radio's buffers before it.
const USUAL_TIME_ERROR_S: f64 = 0.1;

/// What holds for every beacon.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Where measurements through a downlink were made.
    pub antenna: Option<Antenna>,
    /// How far the satellites are from where their elements put them, rms. By default that follows
    /// from the age of the elements.
    pub orbit_error_m: Option<f64>,
    /// How far the clock at the antenna is from UTC, rms.
    pub time_error_s: f64,
    /// Whether the beacon moves.
    pub motion: Motion,
    /// The height of the ground under it, to about 200 m. Without that it is probably near the sea's.
    pub height_m: Option<f64>,
    /// Beacons whose places are known, each by its label or its ID.
    pub known_places: Vec<(String, Antenna)>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            antenna: None,
            orbit_error_m: None,
            time_error_s: USUAL_TIME_ERROR_S,
            motion: Motion::default(),
            height_m: None,
            known_places: Vec::new(),
        }
    }
}

impl Settings {
    /// The place of a reference beacon: as given here, or else as a system beacon's message has it.
    pub fn place_of(&self, name: &str, message: Option<&Message>) -> Option<Antenna> {
        let given = self.known_places.iter().rfind(|it| it.0.eq_ignore_ascii_case(name));
        given.map(|it| it.1).or_else(|| {
            let system = message.filter(|it| it.category() == Category::Orbitography)?;
            let position = system.position().filter(|_| system.coarse_step_km().is_none())?;
            Some(Antenna::new(position, 0.0))
        })
    }

    /// The rms error of the clock that dated a measurement. Aboard, no radio's buffers delay it.
    pub(crate) fn time_error_of(&self, measurement: &Measurement) -> f64 {
        match measurement.downlink {
            Some(_) => self.time_error_s,
            None => (self.time_error_s.powi(2) - USUAL_TIME_ERROR_S.powi(2)).max(0.0).sqrt(),
        }
    }
}

/// The place of a ground station's antenna, or of a reference beacon's.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Antenna {
    /// Its latitude and longitude.
    pub position: Position,
    /// Its height above the WGS 84 ellipsoid. That above the sea is near enough.
    pub height_m: f64,
}

impl Antenna {
    /// An antenna there.
    pub fn new(position: Position, height_m: f64) -> Self {
        Self { position, height_m }
    }
}

/// What is known of a beacon's motion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Motion {
    /// Nothing: it is probably still, unless the measurements say otherwise.
    #[default]
    Unknown,
    /// It stands still.
    Still,
    /// It drifts, or is carried.
    Moving,
}
