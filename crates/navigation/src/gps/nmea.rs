//! The positions in a stream of NMEA 0183.

use jiff::civil::Time;
use jiff::tz::Offset;

use super::sentence::{Dialect, Motion, Sentence, is_wanted};
use super::{GpsReading, MILLISECONDS_A_DAY, MOTION_LIFE_MS};

/// The standard allows 82 characters, and precise receivers send somewhat more.
const LONGEST: usize = 128;

/// Finds each sentence from its `$` to its checksum. So line ends, a logger's own columns and a
/// receiver's binary messages do not matter.
#[derive(Default)]
pub struct Sentences {
    sentence: Vec<u8>,
    dialect: Dialect,
    /// The last that was about a place, which a VTG adds to.
    last: Sentence,
    /// The last motion, and the time of day of the fix that it came with.
    motion: (Motion, Option<i64>),
    /// How many were cut short, or failed their checksum.
    pub damaged: u64,
    /// Whether there has been a sound one of a kind that has a position.
    pub has_places: bool,
}

impl Sentences {
    pub fn push(&mut self, byte: u8) -> Option<GpsReading> {
        match byte {
            b'$' => {
                self.damaged += u64::from(is_wanted(&self.sentence));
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
        let text = Some(std::mem::take(&mut self.sentence)).filter(|it| is_wanted(it))?;
        let sentence = self.dialect.read(&text);
        self.damaged += u64::from(sentence.is_none());
        Some(self.reading(sentence?))
    }

    /// Joins a position with the motion that another sentence has given, before it or after.
    fn reading(&mut self, mut sentence: Sentence) -> GpsReading {
        if sentence.is_about_place {
            (self.last, self.has_places) = (sentence, true);
        } else if sentence.motion.is_some() && self.last.time.is_some() {
            sentence = Sentence { motion: sentence.motion, ..self.last };
        }
        let of_day = sentence.time.map(|time| time.duration_since(Time::MIN).as_millis() as i64);
        if let Some(motion) = sentence.motion {
            self.motion = (motion, of_day);
        }
        let (motion, since) = self.motion;
        let age_ms =
            of_day.zip(since).map(|(now, since)| (now - since).rem_euclid(MILLISECONDS_A_DAY));
        let is_current = age_ms.map_or(of_day == since, |age_ms| age_ms <= MOTION_LIFE_MS);
        let motion = if is_current { motion } else { Motion::default() };
        let dated = sentence.date.zip(sentence.time).map(|(date, time)| date.to_datetime(time));
        GpsReading {
            location: sentence.location,
            time: dated.and_then(|dated| Offset::UTC.to_timestamp(dated).ok()),
            millisecond_of_day: of_day,
            speed_m_s: motion.speed_m_s,
            course_deg: motion.course_deg,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gps::{Trail, location, sentence};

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

    fn lines<'a>(bodies: impl IntoIterator<Item = &'a str>) -> Vec<GpsReading> {
        read(bodies.into_iter().flat_map(|body| (sentence(body) + "\r\n").into_bytes())).0
    }

    fn gga(time: &str, minutes: u8) -> String {
        format!("GPGGA,{time},48{minutes:02}.000,N,00400.000,W,1,08,1.0,20.0,M,50.0,M,,")
    }

    /// The minutes of latitude that a log gives for a time.
    fn logged(bodies: &[&str], written: &str, time: &str) -> Option<f64> {
        let mut trail = Trail::default();
        trail.calendar.written = written.parse().ok();
        lines(bodies.iter().copied()).into_iter().for_each(|it| trail.add_logged(it));
        trail.at(time.parse().unwrap()).map(|it| ((it.position().latitude - 48.0) * 60.0).round())
    }

    #[test]
    fn fields_may_be_missing_or_added() {
        let short = "$GPRMC,083005.000,A,4800.0000,N,00400.0000,W,0.00,,030626,0,A*79";
        let (readings, damaged) = read(short.bytes());
        assert_eq!((readings[0].location, damaged), (location(Some(48.0), Some(-4.0)), 0));
        assert_eq!(readings[0].time, "2026-06-03T08:30:05Z".parse().ok());
        for body in [
            "GPRMC,083005,A,4800.0,N,00400.0,W,,,030626",
            "GPRMC,083005,A,4800.0,N,00400.0,W,0.0,0.0,030626,3.1,E",
            "GNRMC,083005.00,A,4800.0,N,400.0,W,0.0,0.0,030626,,,D,V,7",
            "GPGGA,083005,4800.0,N,00400.0,W,2",
            "LCGLL,4800.0,N,00400.0,W",
            "GNGNS,083005.00,4800.0,N,00400.0,W,NA,09,1.0,20.0,50.0,,",
        ] {
            assert_eq!(lines([body])[0].location, readings[0].location, "{body}");
        }
        let body = &short[1..short.len() - 3];
        assert_eq!(lines([body, &body.replace(",0,A", ",0,E")])[1].location, None);
    }

    #[test]
    fn a_course_from_vtg_lasts_until_the_next_fix_and_no_longer() {
        for vtg in ["GPVTG,270.0,T,273.0,M,36.0,N,66.7,K,A", "GPVTG,270.0,273.0,36.0,66.7"] {
            let readings = lines([&*gga("083000", 0), vtg, &gga("083001", 1), &gga("083009", 2)]);
            let courses = Vec::from_iter(readings.iter().map(|it| it.course_deg));
            assert_eq!(courses, [None, Some(270.0), Some(270.0), None]);
            assert_eq!(readings[1].speed_m_s.map(f32::round), Some(19.0));
        }
    }

    #[test]
    fn a_course_from_rmc_holds_while_only_the_next_gga_has_come() {
        let mut trail = Trail::default();
        let readings = lines([RMC, &gga("083001.50", 1), &RMC.replace("083000", "083001")]);
        for (reading, came_ms) in readings.into_iter().zip([350, 1000, 1350]) {
            let now = jiff::Timestamp::from_millisecond(came_ms).unwrap();
            trail.add_live(reading, now);
            assert_eq!(trail.whereabouts(None, now).fix.unwrap().course_deg, Some(270.0));
        }
    }

    #[test]
    fn zda_dates_the_fixes_before_and_after_it_across_midnight() {
        let zda = "GPZDA,235950.00,03,06,2026,00,00";
        let log = [&*gga("235940", 1), zda, &gga("000010", 2), &gga("120000", 3)];
        assert_eq!(logged(&log, "", "2026-06-03T23:59:40Z"), Some(1.0));
        assert_eq!(logged(&log, "", "2026-06-04T00:00:10Z"), Some(2.0));
        assert_eq!(logged(&log, "", "2026-06-03T00:00:10Z"), None);
        assert_eq!(logged(&log, "", "2026-06-04T12:00:00Z"), None, "that may be any later day");
    }

    #[test]
    fn dates_that_are_1024_weeks_old_are_put_right() {
        let old = RMC.replace("030626", "181006");
        for (day, minutes) in
            [("2026-06-03", Some(18.0)), ("2006-10-18", Some(18.0)), ("2026-06-04", None)]
        {
            assert_eq!(logged(&[&old], "", &format!("{day}T08:30:00Z")), minutes, "{day}");
        }
    }

    #[test]
    fn a_log_without_dates_goes_by_the_time_of_day_until_it_was_written() {
        let (log, written) = ([&*gga("235940", 1), &gga("000010", 2)], "2026-06-04T00:00:11Z");
        assert_eq!(logged(&log, written, "2026-06-03T23:59:40Z"), Some(1.0));
        assert_eq!(logged(&log, written, "2026-06-04T00:00:10Z"), Some(2.0));
        assert_eq!(logged(&log, written, "2026-06-05T00:00:10Z"), None);
    }
}
