//! The `geo:` links of RFC 5870, which a phone opens in its maps.

use lut406_message::Position;
use percent_encoding::percent_decode_str;

use crate::PlaceError;

/// As `geo:48.17556,-5.03111`.
pub fn geo_link(position: Position) -> String {
    format!("geo:{position}").replace(' ', "")
}

/// `link` is in capitals, and is what follows `GEO:`.
pub(crate) fn read(link: &str) -> Result<Position, PlaceError> {
    let (path, query) = link.split_once('?').unwrap_or((link, ""));
    let (centre, parameters) = path.split_once(';').unwrap_or((path, ""));
    if parameters.split(';').any(|it| it.starts_with("CRS=") && it != "CRS=WGS84") {
        return Err(PlaceError("the link is on another datum; give it on WGS 84"));
    }
    // Android puts the pin in the query, perhaps with a label, and often 0,0 before it.
    let pin = query.split('&').find_map(|it| it.strip_prefix("Q="));
    let text = percent_decode_str(pin.unwrap_or(centre)).decode_utf8_lossy().replace('+', " ");
    let numbers = text.split('(').next().unwrap_or_default().split(',');
    let numbers: Option<Vec<f64>> = numbers.map(|it| it.trim().parse().ok()).collect();
    match numbers.as_deref() {
        Some(&[latitude, longitude] | &[latitude, longitude, _])
            if latitude.abs() <= 90.0
                && longitude.abs() <= 180.0
                && (latitude, longitude) != (0.0, 0.0) =>
        {
            Ok(Position { latitude, longitude })
        }
        _ => Err(PlaceError("the link holds no position; give one like geo:48.33,-4.77")),
    }
}
