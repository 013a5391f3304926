//! Times and lengths of time, as flags give them.

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Span, Timestamp};
pub use lut406_commands::values::parse_seconds;
use lut406_text::utc;

/// A date alone stands for the midnight that is `days` after its start.
pub fn parse_time(text: &str, days: i64) -> Result<Timestamp, &'static str> {
    let text = text.trim();
    let later = SignedDuration::from_hours(if utc::is_date_alone(text) { 24 * days } else { 0 });
    let age = || Timestamp::now().to_zoned(TimeZone::UTC).checked_sub(text.parse::<Span>()?.abs());
    utc::parse(text)
        .and_then(|time| time.checked_add(later).ok())
        .or_else(|| age().ok().map(|then| then.timestamp()))
        // jiff would take 08:30:00 for an age.
        .filter(|_| !text.contains(':') || text.contains('-'))
        .ok_or("give a date as 2026-06-03, a time as 2026-06-03T08:30, or an age as 2h or 7d")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_times_as_they_are_typed_and_printed() {
        let expected = "2026-06-03T08:30:00Z".parse().unwrap();
        for text in ["2026-06-03T08:30", "2026-06-03 08:30:00 UTC", " 2026-06-03T10:30+02:00"] {
            assert_eq!(parse_time(text, 1), Ok(expected), "{text}");
        }
        assert_eq!(parse_time("2026-06-03", 0), Ok("2026-06-03T00:00Z".parse().unwrap()));
        assert_eq!(parse_time("2026-06-03", 1), Ok("2026-06-04T00:00Z".parse().unwrap()));
        for text in ["2d", "48h", "2 days ago", "-2d"] {
            let then = parse_time(text, 0).unwrap();
            assert_eq!(Timestamp::now().duration_since(then).as_hours(), 48, "{text}");
        }
    }

    #[test]
    fn refuses_an_ambiguous_time() {
        for text in [
            "01/02/2026",
            "03-06-26",
            "26-06-03",
            "08:30",
            "08:30:00",
            "2026-06-03 08:30 EST",
            "7",
            "",
        ] {
            assert!(parse_time(text, 0).is_err(), "{text}");
        }
    }
}
