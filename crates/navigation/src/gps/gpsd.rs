//! The reports of gpsd, a line of JSON each.

use gpsd_proto::{Mode, ResponseData};
use jiff::Timestamp;

use super::{GpsReading, MILLISECONDS_A_DAY, location};

/// Asks gpsd for its reports.
pub const WATCH_COMMAND: &str = gpsd_proto::ENABLE_WATCH_CMD;

/// The values of `status` that are no measured fix: dead reckoning and simulation (gpsd_json(5)).
const RECKONED: [i32; 2] = [5, 8];

/// Several times gpsd's longest report.
const LONGEST_LINE: usize = 64 * 1024;

#[derive(Default)]
pub struct Lines(Vec<u8>);

impl Lines {
    pub fn push(&mut self, byte: u8) -> Option<GpsReading> {
        if byte == b'\n' || self.0.len() == LONGEST_LINE {
            return report(&std::mem::take(&mut self.0));
        }
        self.0.push(byte);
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
fn only_a_measured_fix_is_a_position() {
    let placed = |more: &str| {
        let line = format!(r#"{{"class":"TPV","lat":48.1,"lon":-4.2,{more}}}"#);
        report(line.as_bytes()).unwrap().location.is_some()
    };
    assert!(placed(r#""mode":2"#) && placed(r#""mode":3,"status":2"#));
    assert!(!placed(r#""mode":1"#) && !placed(r#""mode":3,"status":5"#));
}
