//! The Military Grid Reference System.

use std::fmt;

use lut406_message::Position;
use mgrs_convert::{LatLon, Precision};
use serde::Serialize;

use crate::PlaceError;

/// The digits of an easting or a northing: 10 m, finer than most beacons can say.
const DIGITS: usize = 4;

/// A square of 10 m in the Military Grid Reference System, in the groups in which it is read out:
/// `30U UU 4900 3780`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Mgrs(String);

impl Mgrs {
    /// `None` for a position that is not on Earth.
    pub fn of(Position { latitude, longitude }: Position) -> Option<Self> {
        let precision = Precision::new(DIGITS as u8).ok()?;
        let text = LatLon::new(latitude, longitude).ok()?.to_mgrs(precision).to_string();
        let (letters, digits) = text.split_at(text.len() - 2 * DIGITS);
        let (zone, square) = letters.split_at(letters.len() - 2);
        let (easting, northing) = digits.split_at(DIGITS);
        Some(Self(format!("{zone} {square} {easting} {northing}")))
    }

    /// The zone and its band, as `30U`, or the letter of a half of a polar cap.
    pub(crate) fn zone(&self) -> &str {
        self.0.split(' ').next().unwrap_or_default()
    }
}

impl fmt::Display for Mgrs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The centre of a square, or `None` if `text` does not look like one.
pub(crate) fn read(text: &str) -> Option<Result<Position, PlaceError>> {
    let square = text.trim_end_matches(|c: char| c.is_ascii_digit() || c.is_whitespace());
    let letters = square.trim_start_matches(|c: char| c.is_ascii_digit()).replace(' ', "");
    if !(2..=3).contains(&letters.len()) || !letters.bytes().all(|it| it.is_ascii_uppercase()) {
        return None;
    }
    let groups: Vec<_> = text[square.len()..].split_whitespace().collect();
    let digits = match groups[..] {
        [] => return None,
        [both] if both.len() % 2 == 0 => both.len() / 2,
        [easting, northing] if easting.len() == northing.len() => easting.len(),
        _ => 0,
    };
    if digits < 2 {
        return Some(Err(PlaceError(
            "in MGRS, give the easting and the northing the same number of digits, two or more, \
             as in 30U UU 4900 3780",
        )));
    }
    let square = text.replace(char::is_whitespace, "").parse::<mgrs_convert::Mgrs>();
    let centre = square.map(|square| square.to_latlon()).map_err(|_| {
        PlaceError("there is no such MGRS square; give its zone too, as in 30U UU 4900 3780")
    });
    Some(centre.map(|it| Position { latitude: it.lat(), longitude: it.lon() }))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// As GeographicLib's GeoConvert gives them. A coarse position is often on such an edge.
    #[test]
    fn the_edge_of_a_band_is_in_the_band_to_its_north() {
        for (position, square) in [
            ("0,139", "54N TF 7740 0000"),
            ("48,87", "45U WP 0000 1630"),
            ("-24,49", "39K TP 9655 4432"),
            ("90,0", "Z AH 0000 0000"),
        ] {
            assert_eq!(Mgrs::of(position.parse().unwrap()).unwrap().0, square);
        }
    }

    /// Whole degrees include the poles, the date line, and the edge of every zone and band.
    #[test]
    fn every_whole_degree_is_in_its_square() {
        for (latitude, longitude) in (-90..=90).flat_map(|y| (-180..=180).map(move |x| (y, x))) {
            let position = Position { latitude: latitude.into(), longitude: longitude.into() };
            let text = Mgrs::of(position).unwrap().0;
            let centre = crate::parse_place(&text).unwrap();
            // Half the diagonal of 10 m is 7.07 m.
            assert!(position.distance_m(centre) < 7.5, "{position} is not in {text}");
        }
    }
}
