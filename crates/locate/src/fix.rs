//! What is found, or why nothing is.

use std::f64::consts::TAU;

use jiff::Timestamp;
use lut406_message::Position;
use nalgebra::Vector3;
use serde::Serialize;

use crate::geodesy::Site;

/// Where a beacon may be.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fix {
    /// The likeliest first. There is at least one.
    pub candidates: Vec<Candidate>,
    /// The time of the last burst, at which the candidates hold.
    pub time: Timestamp,
    /// How many bursts were used.
    pub bursts: usize,
    /// How many measurements those had.
    pub measurements: usize,
    /// How many of the measurements fit too badly to count in full.
    pub outliers: usize,
    /// The NORAD numbers of the satellites, for the likeliest candidate.
    pub satellites: Vec<u32>,
    /// The scatter of the times about the fit, without the outliers. `None` if none is to spare.
    pub time_residual_s: Option<f64>,
    /// The same for the frequencies.
    pub frequency_residual_hz: Option<f64>,
    /// What the fix takes on trust. Its radii and probabilities hold only if that is right.
    pub unchecked: Vec<Unchecked>,
    /// How far each second of error in the clock moves the likeliest candidate.
    pub shift_per_clock_second_m: f64,
    /// How far the clock is ahead of UTC, if the signals show that.
    pub clock_error_s: Option<f64>,
    /// That figure is right to within this 95 times in 100.
    pub clock_error_95_s: Option<f64>,
    /// The probability that the satellite is not in the elements, so that no candidate is right.
    pub unlisted_satellite_probability: f64,
    /// How many bearings from the ground were used.
    pub bearings: usize,
    /// How many of those do not point at the likeliest candidate. Repeats from one spot count once.
    pub wild_bearings: usize,
    /// How many levels on the ground were used.
    pub levels: usize,
    /// The probability that the beacon is far from every candidate, as the ground leaves open.
    pub elsewhere_probability: f64,
    /// How many other measurements could not be used, by reason.
    #[serde(skip)]
    pub left_out: Vec<(LeftOut, usize)>,
}

impl Fix {
    /// One that is made from nothing yet.
    pub(crate) fn new(candidates: Vec<Candidate>, time: Timestamp) -> Self {
        Self {
            candidates,
            time,
            bursts: 0,
            measurements: 0,
            outliers: 0,
            satellites: Vec::new(),
            time_residual_s: None,
            frequency_residual_hz: None,
            unchecked: Vec::new(),
            shift_per_clock_second_m: 0.0,
            clock_error_s: None,
            clock_error_95_s: None,
            unlisted_satellite_probability: 0.0,
            bearings: 0,
            wild_bearings: 0,
            levels: 0,
            elsewhere_probability: 0.0,
            left_out: Vec::new(),
        }
    }

    /// What it is computed from, in a few words.
    pub fn basis(&self) -> &'static str {
        match (self.bursts > 0, self.bearings + self.levels > 0) {
            (true, true) => "satellites and the ground",
            (false, true) => "the ground",
            (_, false) => "satellites",
        }
    }
}

/// Something that a fix rests on, and that the measurements do not bear out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Unchecked {
    /// That the clock is as near to UTC as stated.
    Clock,
    /// That the satellite, which was not named, is in the elements.
    Satellite,
    /// That the beacon stood still while searchers measured it from the ground.
    Stillness,
}

/// One place where a beacon may be.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Candidate {
    /// The place.
    #[serde(flatten)]
    pub position: Position,
    /// The probability that this is the right candidate.
    pub probability: f64,
    /// If it is, the beacon is within this distance 95 times in 100.
    pub radius_95_m: f64,
    /// And as often within this ellipse.
    pub ellipse_95: Ellipse,
    /// The probability that the beacon moves.
    pub moving_probability: f64,
    /// The radius for a beacon that is known to move. `None` if the measurements rule that out.
    pub radius_95_if_moving_m: Option<f64>,
    /// The speed over the ground, if the measurements show it.
    pub speed_m_s: Option<f64>,
    /// The course, clockwise from true north.
    pub course_deg: Option<f64>,
    /// The NORAD numbers of the satellites, if this is the right candidate.
    pub by_satellites: Vec<u32>,
}

/// An ellipse on the ground.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Ellipse {
    /// Half of its length.
    pub semi_major_m: f64,
    /// Half of its width.
    pub semi_minor_m: f64,
    /// The direction of its length, clockwise from true north and under 180°.
    pub azimuth_deg: f64,
}

impl Candidate {
    /// How far `position` is from here, along the ground.
    pub fn distance_m(&self, position: Position) -> f64 {
        self.position.distance_m(position)
    }

    /// So many points round the ellipse, anticlockwise.
    pub fn outline(&self, points: usize) -> Vec<Position> {
        let Ellipse { semi_major_m, semi_minor_m, azimuth_deg } = self.ellipse_95;
        let (centre, (sin, cos)) =
            (Site::new(self.position, 0.0), azimuth_deg.to_radians().sin_cos());
        let (long, wide) = (Vector3::new(sin, cos, 0.0), Vector3::new(-cos, sin, 0.0));
        let point = |index| {
            let (sin, cos) = (TAU * index as f64 / points as f64).sin_cos();
            centre.moved(semi_major_m * cos * long + semi_minor_m * sin * wide).coordinates()
        };
        (0..points).map(point).collect()
    }
}

/// Why a beacon has no fix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NoFix {
    /// There are fewer equations than unknowns.
    #[error(
        "too few measurements: a fix needs three bursts from one pass of a low satellite, or one \
         burst relayed by two satellites"
    )]
    TooFew,
    /// Too few are left, and most of the others were left out for this reason.
    #[error("its measurements are {0}")]
    LeftOut(#[from] LeftOut),
    /// The 95 % radius would be of no use.
    #[error(
        "bad geometry: the position is uncertain by more than {0} km; a fix needs more bursts, or \
         another satellite"
    )]
    Vague(u32),
    /// Many places fit, each by other satellites.
    #[error(
        "the measurements fit many places: a fix needs the same burst through more satellites, or \
         the satellites' numbers"
    )]
    Ambiguous,
    /// No place fits.
    #[error(
        "the measurements fit no place: check that they are of one beacon, and check the clock, \
         the antenna's position and the orbit file"
    )]
    Inconsistent,
    /// What was measured on the ground leaves the range open.
    #[error(
        "the bearings and levels do not point to one place: take a bearing from well to one side, \
         or record levels along a route that passes the beacon"
    )]
    Uncrossed,
}

/// Why a measurement was not used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
#[non_exhaustive]
pub enum LeftOut {
    /// Its frequency or a sigma is out of range, or not a number.
    #[error("not possible: a frequency or a sigma is out of range")]
    Invalid,
    /// It may belong to an earlier distress.
    #[error("more than a day older than the latest measurement")]
    Old,
    /// It is from before a long silence, and no one track fits both sides of that.
    #[error("from before a long silence, and do not agree with the later measurements")]
    Elsewhere,
    /// The burst has one by that satellite already.
    #[error("listed twice")]
    Duplicate,
    /// A burst through a downlink says nothing of the place unless it has several copies.
    #[error("from bursts that only one satellite relayed")]
    SingleCopy,
    /// A satellite that stands still gives no Doppler.
    #[error("from a geostationary satellite, which gives no position")]
    Geostationary,
    /// [`Settings::antenna`](crate::Settings::antenna) is needed.
    #[error("from a downlink, and the antenna's position is not given")]
    NoAntenna,
    /// There are none for the satellite with this number or, if it is not named, for any of its kind.
    #[error("from {} that is not in the orbit file: add its orbit to the file", satellite(*.0))]
    NoElements(Option<u32>),
    /// The elements are so many days from the measurement.
    #[error(
        "{0} days from the date of the orbit file, so the orbits are stale: get a file of the \
         right date"
    )]
    StaleElements(u32),
    /// The antenna cannot have heard it.
    #[error(
        "from satellites below the antenna's horizon: check the clock and the antenna's position"
    )]
    BelowHorizon,
    /// It has too many satellites to choose from, or its burst too many copies.
    #[error(
        "possible for too many satellites: name the satellites, or give only the orbits of \
         satellites with a repeater"
    )]
    Crowded,
    /// The Doppler curves of its pass are not clearly those of any satellite in the elements.
    #[error(
        "from a pass that matches no satellite well enough: check the clock, the antenna's \
         position, and that the orbit file has the satellite"
    )]
    UnknownSatellite,
    /// The same, and the elements lack this satellite, which carries a repeater.
    #[error(
        "from a pass that may be satellite {0}, which has no recent orbit in the file: add its \
         orbit, or give the antenna's position"
    )]
    MissingSatellite(u32),
    /// It was taken beyond a beacon's reach from the other readings on the ground.
    #[error("from over 100 km away: check their latitudes and longitudes")]
    Afar,
    /// There are thousands of newer readings.
    #[error("older than the last 5,000")]
    Surplus,
    /// The fix by satellites is not where the readings on the ground lead.
    #[error("from satellites, and their fix disagrees with the measurements on the ground")]
    AtOdds,
}

fn satellite(number: Option<u32>) -> String {
    number.map_or("a kind of satellite".into(), |number| format!("a satellite ({number})"))
}
