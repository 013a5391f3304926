//! Where the aerials are.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;
use std::str::FromStr;

use lut406_dsp::Complex64;

/// The most aerials in an array. Each costs as much as a receiver of its own.
pub const MAX_AERIALS: usize = 16;

const LIGHT_M_S: f64 = 299_792_458.0;

/// How far two aerials may be apart. Nearer ones are one aerial, and further ones have lobes too
/// narrow for the search of directions.
const APART_M: RangeInclusive<f64> = 0.02..=10.0;

/// From better than any cable, to where phases say little.
const ERRORS_DEG: RangeInclusive<f64> = 0.1..=45.0;

/// Five millimetres of cable, a centimetre of placing, and a roof that is no endless plane.
const USUAL_ERROR_DEG: f64 = 10.0;

/// Why an array is refused. Each prints as one line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ArrayError {
    /// The text is of no known form.
    #[error(
        "give circle:N:RADIUS, line:N:SPACING or places:AHEAD,RIGHT:AHEAD,RIGHT:… in metres, like \
         circle:5:0.207, or only the number of antennas"
    )]
    Form,
    /// There are too few aerials, or too many.
    #[error("an array has from 2 to {MAX_AERIALS} antennas")]
    Aerials,
    /// Two aerials are too near each other, or too far.
    #[error("antennas must be from {} to {} m apart: give metres", APART_M.start(), APART_M.end())]
    Size,
    /// The error of the phases is out of range.
    #[error("the error of the phases must be from {} to {} degrees", ERRORS_DEG.start(), ERRORS_DEG.end())]
    PhaseError,
    /// The turn is out of range.
    #[error("the array's turn must be from -360 to 360 degrees")]
    Turn,
}

/// Aerials on a level plane, in the order of their channels. It parses from:
///
/// | Text | Aerials |
/// |---|---|
/// | `circle:5:0.207` | On a circle of this radius in metres: the first at the front, the others clockwise |
/// | `line:4:0.3` | This far apart, from the first at the front to the back |
/// | `places:0.2,0:0,0.2:-0.2,0` | So many metres ahead and to the right of any point among them |
/// | `2` | Anywhere. They are combined, and give no direction |
#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    aerials: usize,
    /// Ahead and to the right. There are none if they are not known.
    places_m: Vec<[f64; 2]>,
    pub(crate) error_deg: f64,
    turn_deg: f64,
}

impl Array {
    /// How many aerials it has.
    pub fn aerials(&self) -> usize {
        self.aerials
    }

    /// Whether its places are known, so that it gives directions.
    pub fn has_places(&self) -> bool {
        !self.places_m.is_empty()
    }

    /// The same with this rms error in each channel's phase. It is 10° unless this is called.
    pub fn with_error(self, error_deg: f64) -> Result<Self, ArrayError> {
        ERRORS_DEG.contains(&error_deg).then_some(()).ok_or(ArrayError::PhaseError)?;
        Ok(Self { error_deg, ..self })
    }

    /// The same, mounted with its own front so far clockwise of the vehicle's.
    pub fn with_turn(self, turn_deg: f64) -> Result<Self, ArrayError> {
        (turn_deg.abs() <= 360.0).then_some(Self { turn_deg, ..self }).ok_or(ArrayError::Turn)
    }

    /// The gain of each aerial whose place is known, for a level ray from `relative_deg` clockwise
    /// of the vehicle's front. The nearest aerial leads in phase.
    pub fn gains(&self, relative_deg: f64, frequency_hz: f64) -> Vec<Complex64> {
        let (sin, cos) = (relative_deg - self.turn_deg).to_radians().sin_cos();
        let gain = |[ahead_m, right_m]: &[f64; 2]| {
            Complex64::cis(TAU * frequency_hz / LIGHT_M_S * (ahead_m * cos + right_m * sin))
        };
        self.places_m.iter().map(gain).collect()
    }
}

impl FromStr for Array {
    type Err = ArrayError;

    fn from_str(text: &str) -> Result<Self, ArrayError> {
        let text = text.to_ascii_lowercase();
        let parts: Vec<_> = text.split(':').map(str::trim).collect();
        let places_m: Vec<_> = match parts[..] {
            [aerials] => return Ok(anywhere(count(aerials)?)),
            ["circle", aerials, radius] => {
                let (aerials, radius_m) = (count(aerials)?, length_m(radius)?);
                let angles = (0..aerials).map(|index| TAU * index as f64 / aerials as f64);
                angles.map(|rad| [radius_m * rad.cos(), radius_m * rad.sin()]).collect()
            }
            ["line", aerials, spacing] => {
                let spacing_m = length_m(spacing)?;
                (0..count(aerials)?).map(|index| [index as f64 * -spacing_m, 0.0]).collect()
            }
            ["places", ref places @ ..] => {
                places.iter().map(|it| place_m(it)).collect::<Result<_, _>>()?
            }
            _ => return Err(ArrayError::Form),
        };
        let aerials = checked(places_m.len())?;
        for (index, one) in places_m.iter().enumerate() {
            let apart_m = |other: &[f64; 2]| (one[0] - other[0]).hypot(one[1] - other[1]);
            if !places_m[..index].iter().all(|other| APART_M.contains(&apart_m(other))) {
                return Err(ArrayError::Size);
            }
        }
        Ok(Array { places_m, ..anywhere(aerials) })
    }
}

fn anywhere(aerials: usize) -> Array {
    Array { aerials, places_m: Vec::new(), error_deg: USUAL_ERROR_DEG, turn_deg: 0.0 }
}

fn count(text: &str) -> Result<usize, ArrayError> {
    checked(text.parse().map_err(|_| ArrayError::Form)?)
}

fn checked(aerials: usize) -> Result<usize, ArrayError> {
    (2..=MAX_AERIALS).contains(&aerials).then_some(aerials).ok_or(ArrayError::Aerials)
}

fn metres(text: &str) -> Result<f64, ArrayError> {
    text.trim().parse().map_err(|_| ArrayError::Form)
}

/// A negative length would turn the array round.
fn length_m(text: &str) -> Result<f64, ArrayError> {
    Some(metres(text)?).filter(|&metres| metres > 0.0).ok_or(ArrayError::Size)
}

fn place_m(text: &str) -> Result<[f64; 2], ArrayError> {
    let (ahead, right) = text.split_once(',').ok_or(ArrayError::Form)?;
    let place_m = [metres(ahead)?, metres(right)?];
    place_m.iter().all(|it| it.abs() <= *APART_M.end()).then_some(place_m).ok_or(ArrayError::Size)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_aerial_nearest_the_source_leads() {
        // A quarter of a wavelength is a quarter of a turn.
        let phases = |text: &str, turn_deg, relative_deg| {
            let array = text.parse::<Array>().unwrap().with_turn(turn_deg).unwrap();
            let gains = array.gains(relative_deg, LIGHT_M_S);
            gains.iter().map(|gain| gain.arg().to_degrees().round()).collect::<Vec<_>>()
        };
        assert_eq!(phases("circle:4:0.25", 0.0, 90.0), [0.0, 90.0, 0.0, -90.0]);
        assert_eq!(phases("circle:4:0.25", 90.0, 90.0), [90.0, 0.0, -90.0, 0.0]);
        assert_eq!(phases("Line:2:0.25", 0.0, 0.0), [0.0, -90.0]);
        assert_eq!(phases("places: 0,0 : 0,-0.25", 0.0, 270.0), [0.0, 90.0]);
    }

    #[test]
    fn what_is_no_array_is_refused() {
        for (text, error) in [
            ("", ArrayError::Form),
            ("circle:5", ArrayError::Form),
            ("circle:5:0,207", ArrayError::Form),
            ("places:0,0:1", ArrayError::Form),
            ("1", ArrayError::Aerials),
            ("line:17:0.3", ArrayError::Aerials),
            ("places:0,0", ArrayError::Aerials),
            ("circle:5:20.7", ArrayError::Size),
            ("circle:5:-0.2", ArrayError::Size),
            ("circle:5:nan", ArrayError::Size),
            ("places:0,0:inf,0", ArrayError::Size),
            ("places:0,1:0,1", ArrayError::Size),
        ] {
            assert_eq!(text.parse::<Array>(), Err(error), "{text}");
        }
    }
}
