//! The reports of gpsd, a line of JSON each.

use gpsd_proto::{Mode, ResponseData};
use jiff::Timestamp;

use super::{GpsReading, MILLISECONDS_A_DAY, MOTION_LIFE_MS, location};

/// Asks gpsd for its reports.
pub const WATCH_COMMAND: &str = gpsd_proto::ENABLE_WATCH_CMD;

/// The values of `status` that are no measured fix: dead reckoning and simulation (gpsd_json(5)).
const RECKONED: [i32; 2] = [5, 8];

/// Several times gpsd's longest report.
const LONGEST_LINE: usize = 64 * 1024;

#[derive(Default)]
pub struct Lines {
    line: Vec<u8>,
    speed_m_s: Held,
    course_deg: Held,
}

/// The last value that was given, and when. gpsd may report a fix from GGA before RMC has given
/// its course.
#[derive(Default)]
struct Held(Option<(f32, Timestamp)>);

impl Held {
    fn or_last(&mut self, value: Option<f32>, time: Option<Timestamp>) -> Option<f32> {
        self.0 = value.zip(time).or(self.0);
        let is_recent = |time: Timestamp, since| {
            (0..=MOTION_LIFE_MS.into()).contains(&time.duration_since(since).as_millis())
        };
        let last = self.0.zip(time).filter(|((_, since), time)| is_recent(*time, *since));
        value.or(last.map(|((value, _), _)| value))
    }
}

impl Lines {
    pub fn push(&mut self, byte: u8) -> Option<GpsReading> {
        if byte == b'\n' || self.line.len() == LONGEST_LINE {
            let reading = report(&std::mem::take(&mut self.line))?;
            return Some(GpsReading {
                speed_m_s: self.speed_m_s.or_last(reading.speed_m_s, reading.time),
                course_deg: self.course_deg.or_last(reading.course_deg, reading.time),
                ..reading
            });
        }
        self.line.push(byte);
        None
    }
}

fn report(line: &[u8]) -> Option<GpsReading> {
    let Ok(ResponseData::Tpv(tpv)) = serde_json::from_slice(line) else { return None };
    let is_measured = !matches!(tpv.mode, Mode::NoFix)
        && tpv.status.is_none_or(|status| !RECKONED.contains(&status));
    let time: Option<Timestamp> = tpv.time.and_then(|time| time.parse().ok());
    Some(GpsReading {
        location: location(tpv.lat, tpv.lon).filter(|_| is_measured),
        time,
        millisecond_of_day: time.map(|time| time.as_millisecond() % MILLISECONDS_A_DAY),
        speed_m_s: tpv.speed,
        course_deg: tpv.track,
    })
}

#[test]
fn a_course_holds_until_the_next_fix_has_its_own_and_no_longer() {
    let mut lines = Lines::default();
    let mut motion = |second: u8, more: &str| {
        let time = format!("2026-06-03T08:30:0{second}Z");
        let line = format!(r#"{{"class":"TPV","mode":3,"lat":48,"lon":-4,"time":"{time}"{more}}}"#);
        let reading = (line + "\n").bytes().find_map(|byte| lines.push(byte)).unwrap();
        reading.speed_m_s.zip(reading.course_deg)
    };
    assert_eq!(motion(0, r#","speed":15,"track":90"#), Some((15.0, 90.0)));
    assert_eq!(motion(1, ""), Some((15.0, 90.0)));
    assert_eq!(motion(2, r#","speed":14"#), Some((14.0, 90.0)));
    assert_eq!(motion(3, r#","speed":14"#), None);
}

#[test]
fn only_a_measured_fix_is_a_position() {
    let placed = |more: &str| {
        let line = format!(r#"{{"class":"TPV","lat":48.1,"lon":-4.2,{more}}}"#);
        report(line.as_bytes()).unwrap().location.is_some()
    };
    assert!(placed(r#""mode":2"#) && placed(r#""mode":3,"status":2"#));
    assert!(!placed(r#""mode":1"#) && !placed(r#""mode":3,"status":5"#));
}
