//! The positions in a stream of NMEA 0183.

use chrono::NaiveTime;
use jiff::Timestamp;
use nmea::ParseResult;
use nmea::sentences::FaaMode;
use nmea::sentences::rmc::RmcStatusOfFix;

use super::{GpsReading, location};
use crate::units::NAUTICAL_MILE_KM;

/// The standard allows 82 characters, and precise receivers send somewhat more.
const LONGEST: usize = 128;

/// Finds each sentence from its `$` to its checksum. So line ends, a logger's own columns and a
/// receiver's binary messages do not matter.
#[derive(Default)]
pub struct Sentences {
    sentence: Vec<u8>,
    /// How many were cut short, or failed their checksum.
    pub damaged: u64,
    /// Whether there has been a sound RMC, the only one of them that has a date.
    pub has_dates: bool,
}

impl Sentences {
    pub fn push(&mut self, byte: u8) -> Option<GpsReading> {
        match byte {
            b'$' => {
                self.damaged += u64::from(is_about_position(&self.sentence));
                self.sentence = vec![byte];
            }
            // Without its zero bytes, UTF-16 is ASCII.
            0 => {}
            _ if (1..LONGEST).contains(&self.sentence.len()) => self.sentence.push(byte),
            _ => {}
        }
        if !matches!(self.sentence[..], [.., b'*', _, _]) {
            return None;
        }
        let sentence = Some(std::mem::take(&mut self.sentence));
        let sentence = sentence.filter(|it| is_about_position(it))?;
        let report = report(&sentence);
        self.has_dates |= report.is_some() && sentence[3..].starts_with(b"RMC");
        self.damaged += u64::from(report.is_none());
        report
    }
}

/// Garmin's own `$PGRMC` is no RMC.
fn is_about_position(sentence: &[u8]) -> bool {
    matches!(sentence.get(3..7), Some(b"RMC," | b"GGA," | b"GLL,")) && sentence[1] != b'P'
}

fn report(sentence: &[u8]) -> Option<GpsReading> {
    let is_measured = |mode: Option<FaaMode>| {
        use FaaMode::{Autonomous, Differential, FixedRtk, FloatRtk, Precise};
        matches!(mode, None | Some(Autonomous | Differential | Precise | FixedRtk | FloatRtk))
    };
    let placed = |is_valid: bool, latitude, longitude, time: Option<NaiveTime>| GpsReading {
        location: location(latitude, longitude).filter(|_| is_valid),
        time: None,
        millisecond_of_day: time.map(|time| (time - NaiveTime::MIN).num_milliseconds()),
        speed_m_s: None,
        course_deg: None,
    };
    Some(match nmea::parse_bytes(sentence).ok()? {
        ParseResult::RMC(it) => {
            let is_valid = it.status_of_fix != RmcStatusOfFix::Invalid && is_measured(it.faa_mode);
            let dated = it.fix_date.zip(it.fix_time).map(|(date, time)| date.and_time(time));
            let millisecond = dated.map(|time| time.and_utc().timestamp_millis());
            GpsReading {
                time: millisecond.and_then(|it| Timestamp::from_millisecond(it).ok()),
                speed_m_s: it
                    .speed_over_ground
                    .map(|knots| knots * (NAUTICAL_MILE_KM / 3.6) as f32),
                course_deg: it.true_course,
                ..placed(is_valid, it.lat, it.lon, it.fix_time)
            }
        }
        ParseResult::GGA(it) => {
            let is_valid = it.fix_type.is_some_and(|kind| kind.is_valid());
            placed(is_valid, it.latitude, it.longitude, it.fix_time)
        }
        ParseResult::GLL(it) => {
            placed(it.valid && is_measured(it.faa_mode), it.latitude, it.longitude, it.fix_time)
        }
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::export::sentence;

    const RMC: &str = "GNRMC,083000.50,A,4818.000,N,00445.000,W,36.0,270.0,030626,,,A";

    fn read(bytes: impl IntoIterator<Item = u8>) -> (Vec<GpsReading>, u64) {
        let mut sentences = Sentences::default();
        (bytes.into_iter().filter_map(|byte| sentences.push(byte)).collect(), sentences.damaged)
    }

    #[test]
    fn a_sentence_is_found_however_it_was_saved() {
        let line = sentence(RMC);
        let (clean, _) = read(line.bytes());
        assert_eq!(clean[0].location, location(Some(48.3), Some(-4.75)));
        assert_eq!(clean[0].time, "2026-06-03T08:30:00.5Z".parse().ok());
        assert_eq!(clean[0].speed_m_s.map(f32::round), Some(19.0));
        let wide = format!("\u{FEFF}{line}\r\n");
        assert_eq!(read(wide.encode_utf16().flat_map(u16::to_le_bytes)), (clean.clone(), 0));
        assert_eq!(read(format!("NMEA,{line},1780475400500\r").bytes()), (clean, 0));
    }

    #[test]
    fn neither_damage_nor_a_reckoned_fix_gives_a_position() {
        let damaged = format!("${RMC}\n{}", sentence(RMC).replace("4818", "4819"));
        assert_eq!(read(damaged.bytes()), (vec![], 2));
        for body in [
            &RMC.replace(",A,", ",V,"),
            &RMC.replace(",,,A", ",,,E"),
            &RMC.replace("4818", "9818"),
            "GPGGA,083000,4818.000,N,00445.000,W,6,00,,,M,,M,,",
            "GPRMC,,V,,,,,,,,,,N",
        ] {
            assert_eq!(read(sentence(body).bytes()).0[0].location, None, "{body}");
        }
    }
}
