//! Times in ISO 8601.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;

/// A time without an offset is in UTC, and may say so. A date alone is the midnight that starts it.
pub fn parse(text: &str) -> Option<Timestamp> {
    let text = text.trim();
    let civil = || Offset::UTC.to_timestamp(without_zone(text).parse::<DateTime>()?);
    text.parse().or_else(|_| civil()).ok()
}

/// Whether text that [`parse`] takes has no time of day.
pub fn is_date_alone(text: &str) -> bool {
    !without_zone(text.trim()).contains([' ', 'T', 't'])
}

fn without_zone(text: &str) -> &str {
    text.strip_suffix("UTC").map_or(text, str::trim_end)
}

#[test]
fn only_an_offset_moves_a_time_from_utc() {
    let expected = Timestamp::from_second(86_400 + 8 * 3600 + 30 * 60).ok();
    for text in ["1970-01-02T08:30Z", "1970-01-02 08:30:00 UTC", " 1970-01-02T10:30+02:00"] {
        assert_eq!((parse(text), is_date_alone(text)), (expected, false), "{text}");
    }
    assert_eq!(parse("1970-01-02 UTC"), Timestamp::from_second(86_400).ok());
    assert!(is_date_alone("1970-01-02 UTC"));
    assert_eq!(["1970-01-02 08:30 EST", "02/01/1970", ""].map(parse), [None; 3]);
}
