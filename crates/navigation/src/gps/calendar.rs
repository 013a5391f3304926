//! The dates of a log's fixes, which a receiver may not give, or give wrongly.

use jiff::{SignedDuration, Timestamp};

use super::{GpsReading, MILLISECONDS_A_DAY};

const DAY: SignedDuration = SignedDuration::from_hours(24);

/// GPS counts its weeks in ten bits, so an old receiver's dates are early by a multiple of this.
const ROLLOVER: SignedDuration = SignedDuration::from_hours(1024 * 7 * 24);

/// After a longer pause, days may have passed since the last date.
const LONGEST_PAUSE: SignedDuration = SignedDuration::from_mins(1);

/// How far the clocks of a receiver, a recorder and a file may differ.
const SLACK: SignedDuration = SignedDuration::from_hours(1);

/// Until a date comes, times count on from the first day of 1970.
#[derive(Debug, Default)]
pub struct Calendar {
    pub last: Option<Timestamp>,
    pub has_date: bool,
    /// When the log was last written, which no fix in it can be after.
    pub written: Option<Timestamp>,
}

impl Calendar {
    /// The time of a reading, and how much later than was thought all earlier ones are.
    pub fn date(&mut self, reading: &GpsReading) -> Option<(Timestamp, SignedDuration)> {
        let of_day = reading.millisecond_of_day?;
        let step = |last: Timestamp| {
            let slack = SLACK.as_millis() as i64;
            let ahead = (of_day - last.as_millisecond() + slack).rem_euclid(MILLISECONDS_A_DAY);
            SignedDuration::from_millis(ahead - slack)
        };
        let last = self.last.or(Timestamp::from_millisecond(of_day).ok())?;
        let counted = last.checked_add(step(last)).ok()?;
        if reading.time.is_none() && self.has_date && step(last).abs() > LONGEST_PAUSE {
            return None;
        }
        let time = reading.time.unwrap_or(counted);
        let later = if self.has_date { SignedDuration::ZERO } else { time.duration_since(counted) };
        self.has_date |= reading.time.is_some();
        self.last = Some(time);
        Some((time, later))
    }

    /// What to add to the log's times, the latest of which is `last`, to compare them with `time`.
    pub fn lag(&self, last: Timestamp, time: Timestamp) -> SignedDuration {
        let (period, behind) = match self.written {
            _ if self.has_date => (ROLLOVER, time.duration_since(last) - ROLLOVER / 2),
            written => (DAY, time.min(written.unwrap_or(time)).duration_since(last) - SLACK),
        };
        period * behind.div_duration_f64(period).ceil() as i32
    }
}
