//! The start time in a name. It counts only if the name shows its zone, by a `Z` or by its program.

use jiff::civil::DateTime;
use jiff::fmt::strtime::BrokenDownTime;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

enum Zone {
    Utc,
    Local,
}

struct Stamp {
    format: &'static str,
    /// Its length rules out the short and padded numbers that `strptime` would let through.
    example: &'static str,
    /// What else the name has, if it is this program's.
    mark: &'static str,
    zone: Zone,
}

const fn stamp(
    format: &'static str,
    example: &'static str,
    mark: &'static str,
    zone: Zone,
) -> Stamp {
    Stamp { format, example, mark, zone }
}

const STAMPS: [Stamp; 6] = [
    // SDR#, HDSDR, SDRuno.
    stamp("%Y%m%d_%H%M%Sz", "20260603_083011z", "", Zone::Utc),
    stamp("gqrx_%Y%m%d_%H%M%S", "gqrx_20260603_083011", "", Zone::Utc),
    // SatDump.
    stamp("%Y-%m-%d_%H-%M-%S", "2026-06-03_08-30-11", "sps_", Zone::Utc),
    // SDRangel.
    stamp("%Y-%m-%dt%H_%M_%S", "2026-06-03t08_30_11", "", Zone::Utc),
    // SDR++.
    stamp("hz_%H-%M-%S_%d-%m-%Y", "hz_08-30-11_03-06-2026", "", Zone::Local),
    // Universal Radio Hacker.
    stamp("-%Y%m%d_%H%M%S-", "-20260603_083011-", "hz-", Zone::Local),
];

pub fn of(name: &str) -> Option<Timestamp> {
    STAMPS.iter().filter(|stamp| name.contains(stamp.mark)).find_map(|stamp| stamp.find(name))
}

impl Stamp {
    fn find(&self, name: &str) -> Option<Timestamp> {
        let (text, rest) =
            (0..name.len()).find_map(|at| split_like(name.get(at..)?, self.example))?;
        let civil = BrokenDownTime::parse(self.format, text).ok()?.to_datetime().ok()?;
        let time = match self.zone {
            Zone::Utc => TimeZone::UTC.to_timestamp(civil).ok()?,
            Zone::Local => return local(civil),
        };
        let fraction =
            ["-749_", "_749.", "_749_"].into_iter().find_map(|like| split_like(rest, like));
        let milliseconds = fraction.and_then(|(text, _)| text[1..4].parse().ok());
        time.checked_add(SignedDuration::from_millis(milliseconds.unwrap_or(0))).ok()
    }
}

/// When the local clocks showed that. The hour that comes twice in autumn is no one time.
#[cfg(not(target_family = "wasm"))]
fn local(civil: DateTime) -> Option<Timestamp> {
    TimeZone::system().to_ambiguous_timestamp(civil).unambiguous().ok()
}

/// The same by the browser's own rules, which keeps every zone's history out of the download.
#[cfg(target_family = "wasm")]
fn local(civil: DateTime) -> Option<Timestamp> {
    const DAY_S: i64 = 86_400;
    let behind_utc_s = |second: i64| {
        let date = js_sys::Date::new(&(second as f64 * 1e3).into());
        (date.get_timezone_offset() * 60.0).round() as i64
    };
    let shown_s = TimeZone::UTC.to_timestamp(civil).ok()?.as_second();
    // The offset is that of the day before or of the day after, and must hold at the time it gives.
    let mut times_s = [-DAY_S, DAY_S]
        .into_iter()
        .map(|away_s| shown_s + behind_utc_s(shown_s + away_s))
        .filter(|&time_s| time_s - behind_utc_s(time_s) == shown_s);
    let time_s = times_s.next()?;
    times_s.all(|other_s| other_s == time_s).then(|| Timestamp::from_second(time_s).ok())?
}

/// The start of `text` and its rest, if the start differs from `example` only in its digits.
fn split_like<'a>(text: &'a str, example: &str) -> Option<(&'a str, &'a str)> {
    let (start, rest) = text.split_at_checked(example.len())?;
    let alike = |(a, b): (u8, u8)| a == b || (a.is_ascii_digit() && b.is_ascii_digit());
    start.bytes().zip(example.bytes()).all(alike).then_some((start, rest))
}
