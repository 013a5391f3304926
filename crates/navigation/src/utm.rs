//! The Universal Transverse Mercator grid, and the polar grid (UPS) that completes it.

use std::fmt;

use lut406_message::Position;
use mgrs_convert::{LatLon, UtmUps};
use serde::Serialize;

use crate::{Mgrs, PlaceError};

/// The bands of 8° from 80° S. The last has 12°.
const BANDS: &str = "CDEFGHJKLMNPQRSTUVWX";

/// A map's sheet runs a little beyond its band.
const BAND_SLACK_DEG: f64 = 0.5;

const NO_SUCH_PLACE: PlaceError = PlaceError(
    "there is no such place in UTM; give the zone with its band, the easting and the northing, \
     as in 30U 349000 5337800",
);

/// A position in UTM to the metre, as `30U 349004 5337803`. The letter is the band of latitude, as
/// on a handheld GPS. Near a pole it is in UPS, as `Z 2000000 2000000`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Utm(String);

impl Utm {
    /// `None` for a position that is not on Earth.
    pub fn of(position: Position) -> Option<Self> {
        let grid = LatLon::new(position.latitude, position.longitude).ok()?.to_utmups();
        let square = Mgrs::of(position)?;
        Some(Self(format!("{} {:.0} {:.0}", square.zone(), grid.easting(), grid.northing().abs())))
    }
}

impl fmt::Display for Utm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// `None` if `text` does not look like UTM.
pub(crate) fn read(text: &str) -> Option<Result<Position, PlaceError>> {
    let spaced = text.replace(", ", " ");
    let mut words: Vec<_> = spaced.split_whitespace().collect();
    let northing_m = take_metres(&mut words, 'N')?;
    let easting_m = take_metres(&mut words, 'E').filter(|metres| *metres >= 10_000.0)?;
    let label = words.concat();
    let band = label.trim_start_matches(|c: char| c.is_ascii_digit());
    let zone = &label[..label.len() - band.len()];
    Some(place(zone, band, easting_m, northing_m))
}

/// The last number, which may be written `349000E`, `349000 mE` or `E349000`.
fn take_metres(words: &mut Vec<&str>, axis: char) -> Option<f64> {
    words.pop_if(|word| word.trim_start_matches('M').chars().eq([axis]));
    words.pop_if(|word| *word == "M");
    words.pop()?.trim_start_matches(axis).trim_end_matches([axis, 'M']).parse().ok()
}

fn place(zone: &str, band: &str, easting_m: f64, northing_m: f64) -> Result<Position, PlaceError> {
    let on_side = |is_north| {
        let grid = match zone {
            "" => UtmUps::ups(is_north, easting_m, northing_m),
            _ => UtmUps::utm(zone.parse().ok()?, is_north, easting_m, northing_m),
        };
        let point = grid.ok()?.to_latlon();
        let position = Position { latitude: point.lat(), longitude: point.lon() };
        Some(position).filter(|it| it.latitude == 0.0 || (it.latitude > 0.0) == is_north)
    };
    let in_band = || {
        let south_deg = BANDS.find(band).filter(|_| band.len() == 1)? as f64 * 8.0 - 80.0;
        let north_deg = south_deg + if band == "X" { 12.0 } else { 8.0 };
        let reach = south_deg - BAND_SLACK_DEG..=north_deg + BAND_SLACK_DEG;
        on_side(south_deg >= 0.0).filter(|it| reach.contains(&it.latitude))
    };
    let position = match (zone, band) {
        ("", "Y" | "Z") => on_side(true),
        ("", "A" | "B") => on_side(false),
        ("", _) => None,
        // Band N is north of the equator, so both meanings of the letter agree.
        (_, "N" | "NORTH") => on_side(true),
        (_, "S") if in_band().is_some() => {
            return Err(PlaceError(
                "in UTM, S may be the band from 32° to 40° north, or may mean south; write north \
                 or south in its place, as in 11 north 385000 3768000",
            ));
        }
        (_, "S" | "SOUTH") => on_side(false),
        _ => in_band(),
    };
    position.ok_or(NO_SUCH_PLACE)
}

/// Whole degrees include the poles, the date line, and the edge of every zone and band.
#[test]
fn every_third_degree_is_read_back() {
    for latitude in (-90..=90).map(f64::from) {
        for longitude in (-180..=180).step_by(3).map(f64::from) {
            let position = Position { latitude, longitude };
            let text = Utm::of(position).unwrap().0.replace('S', " north");
            let back = crate::parse_place(&text).unwrap_or_else(|why| panic!("{text}: {why}"));
            assert!(position.distance_m(back) < 0.75, "{position} is not at {text}");
        }
    }
}
