//! A position as somebody passes it on, in whichever notation.

use lut406_message::Position;

use crate::{geo_link, mgrs, utm};

/// Why text gives no position, and what to write instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct PlaceError(pub(crate) &'static str);

/// Reads a position on WGS 84: all that [`Position`] parses, MGRS (`30U UU 4900 3780`, which gives
/// the square's centre), UTM (`30U 349000 5337800`) and `geo:` links. Text that could mean two
/// places is refused.
pub fn parse_place(text: &str) -> Result<Position, PlaceError> {
    let text = text.replace(char::is_whitespace, " ").to_ascii_uppercase();
    let text = text.trim();
    if let Some(link) = text.strip_prefix("GEO:") {
        return geo_link::read(link);
    }
    if may_be_one_angle(text) {
        return Err(PlaceError(
            "it may be a latitude alone; give both angles with their hemispheres, as in \
             48 19.8N 004 46.2W, or with decimals, as in 48.33, -4.77",
        ));
    }
    if let Ok(position) = text.parse() {
        return Ok(position);
    }
    let names = ["MGRS", "USNG", "UTM", "UPS", "ZONE"];
    let grid =
        names.iter().fold(text, |it, name| it.trim_start_matches(name).trim_matches([' ', ':']));
    mgrs::read(grid).or_else(|| utm::read(grid)).unwrap_or(Err(PlaceError(
        "give the latitude and then the longitude, with N or \
         S and with E or W, as in 48 19.8N 004 46.2W; or write it like 48.33, -4.77, like \
         30U UU 4900 3780 (MGRS) or like 30U 349000 5337800 (UTM)",
    )))
}

/// `48,33` has a decimal comma and `48 19.8` has minutes, as likely as not.
fn may_be_one_angle(text: &str) -> bool {
    let rest = text.trim_start_matches(['-', '−', '+']);
    let rest = rest.trim_start_matches(|c: char| c.is_ascii_digit());
    let second = rest.strip_prefix(',').unwrap_or(rest.trim_start());
    second.starts_with(|c: char| c.is_ascii_digit())
        && second.trim_end_matches('°').parse::<f64>().is_ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_notation_gives_the_same_place() {
        let meant = Position { latitude: 48.175_56, longitude: -5.031_11 };
        for text in [
            "48.17556, -5.03111",
            "48,17556 -5,03111",
            " 48 10.53N\u{a0}005 01.87W\n",
            "4810.53N 00501.87W",
            "30U UU 4900 3780",
            "mgrs: 30uuu4900537805",
            "30U 349005 5337805",
            "UTM zone 30 U 349005 mE, 5337805 mN",
            "30N 0349005E 5337805N",
            "30 north E349005 N5337805",
            "geo:48.17556,-5.03111",
            "GEO:48.17556,-5.03111,12;crs=wgs84;u=30?z=14",
            "geo:0,0?q=48.17556%2C-5.03111(Last%20seen)",
        ] {
            let found = parse_place(text).unwrap_or_else(|why| panic!("{text}: {why}"));
            assert!(found.distance_m(meant) < 15.0, "{text} gives {found}");
        }
    }

    #[test]
    fn an_s_that_cannot_be_the_band_means_south() {
        assert_eq!(parse_place("56S 334000 6252000"), parse_place("56H 334000 6252000"));
        assert!(parse_place("56H 334000 6252000").unwrap().latitude < -33.0);
    }

    #[test]
    fn what_is_doubtful_is_refused_with_a_way_out() {
        for (text, way_out) in [
            ("", "48 19.8N"),
            ("48,33", "both angles"),
            ("-48 19.8", "both angles"),
            ("48 19.8 004 46.2", "N or S"),
            ("48 19.8N 004 46.2O", "E or W"),
            ("11S 385000 3768000", "north or south"),
            ("30T 349000 6337800", "band"),
            ("30 349000 5337800", "band"),
            ("30U 5337800 349000", "easting"),
            ("30U UU 490 37800", "same number"),
            ("30UUU4900378", "same number"),
            ("UU 4900 3780", "zone"),
            ("geo:0,0?q=Brest", "no position"),
            ("geo:0,0", "no position"),
            ("geo:91,0", "no position"),
            ("geo:48,-5;crs=nad27", "WGS 84"),
        ] {
            let why = parse_place(text).expect_err(text).to_string();
            assert!(why.contains(way_out), "{text}: {why}");
        }
    }
}
