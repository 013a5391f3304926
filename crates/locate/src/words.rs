//! The figures of a fix, as people read them.

/// A radius or a distance, to the digits that count.
pub fn length(metres: f64) -> String {
    match metres {
        ..995.0 => format!("{:.0} m", (metres / 10.0).ceil() * 10.0),
        ..9950.0 => format!("{:.1} km", metres / 1e3),
        _ => format!("{:.0} km", metres / 1e3),
    }
}

/// A probability. Nothing is called certain.
pub fn percent(probability: f64) -> String {
    match 100.0 * probability {
        ..1.0 => "under 1 %".into(),
        99.0.. => "over 99 %".into(),
        percent => format!("{percent:.0} %"),
    }
}
