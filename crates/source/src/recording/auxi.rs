//! The `auxi` chunk, in which SDR programs keep the centre and the start time of a WAV file.

use jiff::civil::DateTime;
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

use super::encoding::field;
use super::header::Capture;
use super::sidecar::to_text;

/// More than SDR Console's XML takes.
pub(super) const WANTED_BYTES: u64 = 64 << 10;

/// Time zones are whole quarters of an hour, up to this far from UTC.
const ZONE_STEP_S: i64 = 900;
const FURTHEST_ZONE: SignedDuration = SignedDuration::from_hours(15);
/// How far the stamps in a name and in a header may be apart besides.
const STAMP_JITTER_S: i64 = 5;

pub(super) fn read(chunk: Vec<u8>) -> Capture {
    // As a year, these would be 60 or 65279.
    let is_xml = matches!(chunk[..], [b'<', ..] | [0xFF, 0xFE, ..] | [0xEF, 0xBB, ..]);
    let (center_hz, time) = if is_xml {
        let xml = to_text(chunk);
        let seconds =
            attribute(&xml, "UTCSeconds").and_then(|s| SignedDuration::try_from_secs_f64(s).ok());
        (attribute(&xml, "RadioCenterFreq"), seconds.and_then(|s| Timestamp::from_duration(s).ok()))
    } else {
        // Start and stop time, then the centre.
        (Some(u32::from_le_bytes(field(&chunk, 32)).into()), system_time(&chunk))
    };
    Capture { center_hz: center_hz.filter(|&hz| hz != 0.0), time, ..Capture::default() }
}

/// The chunk has no zone, and some programs write local time to it. Then a name that has a zone
/// differs from it by just that.
pub(super) fn without_zone(stamped: Timestamp, named: Timestamp) -> Timestamp {
    let apart = stamped.duration_since(named);
    let zone_s = (apart.as_secs() + ZONE_STEP_S / 2).div_euclid(ZONE_STEP_S) * ZONE_STEP_S;
    let is_zone = (apart.as_secs() - zone_s).abs() <= STAMP_JITTER_S && apart.abs() < FURTHEST_ZONE;
    if is_zone && zone_s != 0 { named } else { stamped }
}

/// A number above zero. The XML is often not well formed, so it is searched and not parsed.
fn attribute(xml: &str, name: &str) -> Option<f64> {
    let starts =
        xml.match_indices(name).filter(|(at, _)| xml[..*at].ends_with(char::is_whitespace));
    let value = |(at, _): (usize, _)| {
        let quoted = xml[at + name.len()..].trim_start().strip_prefix('=')?.trim_start();
        quoted.strip_prefix(['"', '\''])?.split(['"', '\'']).next()?.trim().parse().ok()
    };
    starts.filter_map(value).find(|&number: &f64| number > 0.0)
}

/// A Windows SYSTEMTIME: year, month, weekday, day, hour, minute, second and millisecond.
fn system_time(bytes: &[u8]) -> Option<Timestamp> {
    let word = |index: usize| i16::from_le_bytes(field(bytes, 2 * index));
    let small = |index| i8::try_from(word(index)).ok();
    let nanos = i32::from(word(7)).checked_mul(1_000_000)?;
    let time = DateTime::new(word(0), small(1)?, small(3)?, small(4)?, small(5)?, small(6)?, nanos);
    Offset::UTC.to_timestamp(time.ok()?).ok()
}
