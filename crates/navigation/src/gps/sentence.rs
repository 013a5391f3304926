//! The fields of the sentences of NMEA 0183 that tell a place, a date or a course.
//!
//! Receivers leave fields out or add their own, so only those that are needed are looked at.

use jiff::civil::{Date, Time};

use crate::Location;
use crate::units::NAUTICAL_MILE_KM;

const KINDS: [&str; 6] = ["RMC", "GGA", "GLL", "GNS", "VTG", "ZDA"];

/// Autonomous, differential, precise and the two of RTK. The others are reckoned, typed in,
/// simulated or void.
const MEASURED_MODES: [char; 5] = ['A', 'D', 'P', 'R', 'F'];

/// The same among the qualities of GGA. Some receivers give 9 for SBAS.
const MEASURED_QUALITIES: [u8; 6] = [1, 2, 3, 4, 5, 9];

/// GPS time began in 1980, so two digits mean a year from then on.
const FIRST_YEAR: i16 = 1980;

/// What one sentence says.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sentence {
    /// Whether it is of a kind that has a position, even while the receiver has no fix.
    pub is_about_place: bool,
    pub location: Option<Location>,
    pub date: Option<Date>,
    pub time: Option<Time>,
    /// Set by the kinds that have it, even if its fields are empty.
    pub motion: Option<Motion>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Motion {
    pub speed_m_s: Option<f32>,
    pub course_deg: Option<f32>,
}

/// Whether text that starts with `$` is of a kind that is read. Garmin's own `$PGRMC` is no RMC.
pub fn is_wanted(text: &[u8]) -> bool {
    let is_kind = |kind: &&str| text.get(3..6) == Some(kind.as_bytes());
    KINDS.iter().any(is_kind) && text.get(6) == Some(&b',') && text[1] != b'P'
}

/// `body` between its `$` and its checksum.
pub fn sentence(body: &str) -> String {
    format!("${body}*{:02X}", body.bytes().fold(0, |sum, byte| sum ^ byte))
}

/// Reads the sentences of one receiver.
#[derive(Default)]
pub struct Dialect {
    /// Whether its RMC lacks a field, so that the mode stands where an E would mean east.
    has_early_mode: bool,
}

impl Dialect {
    /// `text` is wanted, and runs from `$` to the checksum. `None` if that does not match.
    pub fn read(&mut self, text: &[u8]) -> Option<Sentence> {
        let (body, checksum) = str::from_utf8(&text[1..]).ok()?.rsplit_once('*')?;
        if u8::from_str_radix(checksum, 16) != Ok(body.bytes().fold(0, |sum, byte| sum ^ byte)) {
            return None;
        }
        let fields: Vec<_> = body.split(',').map(str::trim).collect();
        let field = |at: usize| fields.get(at).copied().unwrap_or_default();
        // Before version 2.3 there was no mode.
        let is_measured = |mode: &str| mode.is_empty() || mode.contains(MEASURED_MODES);
        let placed = |is_valid: bool, at: usize, time_at: usize| Sentence {
            is_about_place: true,
            location: location([0, 1, 2, 3].map(|next| field(at + next))).filter(|_| is_valid),
            time: time(field(time_at)),
            ..Sentence::default()
        };
        Some(match field(0).get(2..)? {
            "RMC" => {
                self.has_early_mode |= fields.len() == 12 && !["", "E", "W"].contains(&field(11));
                let mode = field(if self.has_early_mode && fields.len() == 12 { 11 } else { 12 });
                let is_valid = ["A", "D"].contains(&field(2)) && is_measured(mode);
                Sentence {
                    date: short_date(field(9)),
                    motion: Some(motion(field(7), field(8))),
                    ..placed(is_valid, 3, 1)
                }
            }
            "GGA" => {
                placed(field(6).parse().is_ok_and(|it| MEASURED_QUALITIES.contains(&it)), 2, 1)
            }
            // Its first version ended with the longitude.
            "GLL" => placed((fields.len() < 7 || field(6) == "A") && is_measured(field(7)), 1, 5),
            "GNS" => placed(field(6).contains(MEASURED_MODES), 2, 1),
            // Its first version had four numbers and no units.
            "VTG" => {
                let knots = field(if fields.len() == 5 { 3 } else { 5 });
                let motion = Some(motion(knots, field(1))).filter(|_| is_measured(field(9)));
                Sentence { motion: Some(motion.unwrap_or_default()), ..Sentence::default() }
            }
            _ => {
                let date = date(field(4), field(3), field(2));
                Sentence { date, time: time(field(1)), ..Sentence::default() }
            }
        })
    }
}

fn location([latitude, north, longitude, east]: [&str; 4]) -> Option<Location> {
    let degrees = |text: &str, side: &str, sides: [&str; 2]| {
        let sign = [1.0, -1.0][sides.iter().position(|it| *it == side)?];
        let both = text.parse().ok().filter(|both: &f64| *both >= 0.0 && both % 100.0 <= 60.0)?;
        Some(sign * ((both / 100.0).floor() + both % 100.0 / 60.0))
    };
    super::location(degrees(latitude, north, ["N", "S"]), degrees(longitude, east, ["E", "W"]))
}

fn motion(knots: &str, course: &str) -> Motion {
    let number = |text: &str| text.parse().ok().filter(|it: &f32| it.is_finite() && *it >= 0.0);
    Motion {
        speed_m_s: number(knots).map(|knots| knots * (NAUTICAL_MILE_KM / 3.6) as f32),
        course_deg: number(course).filter(|degrees| *degrees <= 360.0),
    }
}

fn time(text: &str) -> Option<Time> {
    Time::strptime("%H%M%S%.f", text).ok()
}

fn short_date(text: &str) -> Option<Date> {
    date(text.get(4..)?, text.get(2..4)?, text.get(..2)?)
}

fn date(year: &str, month: &str, day: &str) -> Option<Date> {
    let year = match year.parse().ok()? {
        short @ 0..100 => FIRST_YEAR + (short - FIRST_YEAR).rem_euclid(100),
        whole @ FIRST_YEAR..3000 => whole,
        _ => return None,
    };
    Date::new(year, month.parse().ok()?, day.parse().ok()?).ok()
}
