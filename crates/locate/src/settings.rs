//! What the user knows besides the measurements.

use lut406_message::Position;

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
}

impl Default for Settings {
    fn default() -> Self {
        // A computer that keeps its clock by NTP, with a radio's buffers before it.
        Self {
            antenna: None,
            orbit_error_m: None,
            time_error_s: 0.1,
            motion: Motion::default(),
            height_m: None,
        }
    }
}

/// The place of a ground station's antenna.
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
