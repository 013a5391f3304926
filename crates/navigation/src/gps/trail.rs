//! The places that this station has been, by time.

use std::collections::BTreeMap;

use jiff::{SignedDuration, Timestamp};
use serde::Serialize;
use web_time::Instant;

use super::GpsReading;
use super::calendar::Calendar;
use crate::{Location, Mgrs, Utm};

/// A fix stands for this long either side of its time. Receivers give one each second or two, and
/// a car goes 125 m in it at 90 km/h.
const CURRENT: SignedDuration = SignedDuration::from_secs(5);

/// A fix comes up to this long after its time, and a log is not read at once.
const JITTER: SignedDuration = SignedDuration::from_secs(2);

/// How much of a live trail is kept, and of any trail is drawn.
const KEPT: SignedDuration = SignedDuration::from_hours(4);

/// The time between the points that are drawn.
const DRAWN_EVERY: SignedDuration = SignedDuration::from_secs(2);

/// A heading is taken from the fixes this near its time, which allows for their own delay.
const STRAIGHT: SignedDuration = SignedDuration::from_secs(2);

/// A GPS's velocity is off by about this, so a course is good to 3° at 20 km/h.
const VELOCITY_SIGMA_M_S: f64 = 0.3;

/// A vehicle that is slower may be turning on the spot or reversing, and one whose course changes by
/// more is in a corner.
const LEAST_SPEED_M_S: f64 = 2.0;
const MOST_TURN_DEG: f64 = 20.0;

/// One fix of this station.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Point {
    #[serde(flatten)]
    pub location: Location,
    pub time: Timestamp,
    pub speed_m_s: Option<f32>,
    /// Over the ground, clockwise from true north.
    pub course_deg: Option<f32>,
}

/// What the page is told of the GPS.
#[derive(Debug, Serialize)]
pub struct Whereabouts {
    /// The last one, however old.
    pub fix: Option<Point>,
    mgrs: Option<Mgrs>,
    utm: Option<Utm>,
    age_s: Option<f64>,
    pub is_current: bool,
}

/// The last fix of each second.
#[derive(Debug, Default)]
pub struct Trail {
    by_second: BTreeMap<i64, Point>,
    /// When the last live fix came, which no change of the clock can make seem later.
    arrived: Option<Instant>,
    /// The receiver's time in that fix.
    epoch: Option<i64>,
    pub(super) calendar: Calendar,
    /// How far a log that is being written is ahead of this computer's clock.
    lead: SignedDuration,
}

impl Trail {
    /// Notes when the log was last written.
    pub fn set_written(&mut self, time: Option<Timestamp>) {
        self.calendar.written = time;
    }

    /// Whether a log has given fixes, and no date for them.
    pub fn is_undated(&self) -> bool {
        !self.calendar.has_date && !self.by_second.is_empty()
    }

    /// A log's fix has the time that it states.
    pub fn add_logged(&mut self, report: GpsReading) {
        let Some((time, later)) = self.calendar.date(&report) else { return };
        let by_second = |point: Point| (point.time.as_second(), point);
        if !later.is_zero() {
            self.by_second = self.by_second.values().map(|it| by_second(it.later(later))).collect();
        }
        self.by_second.extend(report.point(time).map(by_second));
    }

    /// For a station that listens as the log is written. No fix is from the future, so if the last
    /// seems to be, this computer's clock is slow, and bursts are dated by that. A log that is behind
    /// is left so, since it may only be late. Returns the lead if it has changed.
    pub fn keep_pace(&mut self, has_grown: bool, now: Timestamp) -> Option<SignedDuration> {
        let last = self.calendar.last?.checked_add(self.calendar_lag(now)).ok()?;
        if !has_grown && last.duration_since(now) <= self.lead + JITTER {
            return None;
        }
        let written = self.calendar.written.filter(|_| !has_grown).map_or(now, |it| it.min(now));
        let lead = SignedDuration::from_secs(last.duration_since(written).as_secs().max(0));
        let has_changed = (lead - self.lead).abs() > JITTER;
        has_changed.then(|| {
            self.lead = lead;
            lead
        })
    }

    /// A live fix is dated as bursts are, by this computer's clock: away from a network, that may
    /// be far from the receiver's.
    pub fn add_live(&mut self, report: GpsReading, now: Timestamp) {
        let Some(point) = report.point(now) else { return };
        let before = std::mem::replace(&mut self.epoch, report.millisecond_of_day);
        // Another sentence on the same instant, or a receiver that is stuck, makes no fix fresh.
        if before.is_some() && before == self.epoch {
            if let Some(last) = self.by_second.values_mut().next_back() {
                last.speed_m_s = point.speed_m_s.or(last.speed_m_s);
                last.course_deg = point.course_deg.or(last.course_deg);
            }
            return;
        }
        self.by_second.split_off(&now.as_second());
        self.by_second = self.by_second.split_off(&(now.as_second() - KEPT.as_secs()));
        self.by_second.insert(now.as_second(), point);
        self.arrived = Some(Instant::now());
    }

    /// Where the station was at `time`, if a fix is near enough to say.
    pub fn at(&self, time: Timestamp) -> Option<Location> {
        let time = time.checked_sub(self.lag(time)).ok()?;
        let (second, reach) = (time.as_second(), CURRENT.as_secs());
        let apart = |point: &&Point| point.time.duration_since(time).abs();
        let near = self.by_second.range(second - reach..=second + reach).map(|(_, point)| point);
        near.min_by_key(apart).filter(|it| apart(it) <= CURRENT).map(|point| point.location)
    }

    /// Which way a vehicle pointed at `time`, and the rms error of that, if it was going straight on.
    #[doc(hidden)]
    pub fn heading_at(&self, time: Timestamp) -> Option<(f64, f64)> {
        let time = time.checked_sub(self.lag(time)).ok()?;
        let (second, reach) = (time.as_second(), STRAIGHT.as_secs());
        let apart = |point: &&Point| point.time.duration_since(time).abs();
        let near = self.by_second.range(second - reach..=second + reach).map(|(_, point)| point);
        let near: Vec<_> = near.filter(|point| apart(point) <= STRAIGHT).collect();
        let velocity = |point: &Point| {
            let speed_m_s = point.speed_m_s.map(f64::from).filter(|&it| it >= LEAST_SPEED_M_S);
            speed_m_s.zip(point.course_deg.map(f64::from))
        };
        let (speed_m_s, course_deg) = velocity(near.iter().copied().min_by_key(apart)?)?;
        let turn_deg =
            near.iter().try_fold(0.0, |most: f64, point| {
                Some(most.max(
                    ((velocity(point)?.1 - course_deg + 180.0).rem_euclid(360.0) - 180.0).abs(),
                ))
            })?;
        // The burst came within half of that time from the nearest fix.
        let sigma_deg = (VELOCITY_SIGMA_M_S / speed_m_s).to_degrees().hypot(turn_deg / 2.0);
        (near.len() > 1 && turn_deg <= MOST_TURN_DEG).then_some((course_deg, sigma_deg))
    }

    /// What to add to a log's own times to compare them with `time`.
    fn lag(&self, time: Timestamp) -> SignedDuration {
        self.calendar_lag(time.checked_add(self.lead).unwrap_or(time)) - self.lead
    }

    /// The part of that which is whole days.
    fn calendar_lag(&self, time: Timestamp) -> SignedDuration {
        let day = SignedDuration::from_hours(24).as_secs();
        let has_that_day =
            self.by_second.range(time.as_second() - day..time.as_second() + day).next().is_some();
        match self
            .by_second
            .values()
            .next_back()
            .filter(|_| self.arrived.is_none() && !has_that_day)
        {
            Some(last) => self.calendar.lag(last.time, time),
            None => SignedDuration::ZERO,
        }
    }

    /// The times of the first fix and of the last, to compare with `time`.
    pub fn span(&self, time: Timestamp) -> Option<(Timestamp, Timestamp)> {
        let lag = self.lag(time);
        let mut times = self.by_second.values().map(|point| point.later(lag).time);
        times.clone().next().zip(times.next_back())
    }

    /// A log is read up to `stream_time`, which in a replay is not now.
    pub fn whereabouts(&self, stream_time: Option<Timestamp>, now: Timestamp) -> Whereabouts {
        let fix = self.until(stream_time).next_back();
        let waited_s = self.arrived.map_or(0.0, |at| at.elapsed().as_secs_f64());
        let age_s = fix.map(|it| now.duration_since(it.time).abs().as_secs_f64().max(waited_s));
        Whereabouts {
            fix,
            mgrs: fix.and_then(|fix| Mgrs::of(fix.location.position())),
            utm: fix.and_then(|fix| Utm::of(fix.location.position())),
            age_s: age_s.map(|age_s| (age_s * 10.0).round() / 10.0),
            is_current: age_s.is_some_and(|age_s| age_s <= CURRENT.as_secs_f64()),
        }
    }

    /// The points to draw, after those that a page has.
    pub fn drawn(&self, stream_time: Option<Timestamp>, after: Option<Timestamp>) -> Vec<Point> {
        let Some(last) = self.until(stream_time).next_back() else { return Vec::new() };
        let is_wanted = |point: &Point| {
            last.time.duration_since(point.time) <= KEPT
                && after.is_none_or(|after| point.time.duration_since(after) >= DRAWN_EVERY)
        };
        let mut points: Vec<_> = self.until(stream_time).rev().take_while(is_wanted).collect();
        points.reverse();
        points.dedup_by(|next, kept| next.time.duration_since(kept.time) < DRAWN_EVERY);
        points
    }

    fn until(&self, stream_time: Option<Timestamp>) -> impl DoubleEndedIterator<Item = Point> {
        let lag = self.lag(stream_time.unwrap_or_else(Timestamp::now));
        let end = stream_time.filter(|_| self.arrived.is_none());
        let end_s = end.map_or(i64::MAX, |end| end.as_second() - lag.as_secs());
        self.by_second.range(..=end_s).map(move |(_, point)| point.later(lag))
    }
}

impl Point {
    fn later(self, by: SignedDuration) -> Self {
        Self { time: self.time.checked_add(by).unwrap_or(self.time), ..self }
    }
}

impl GpsReading {
    fn point(self, time: Timestamp) -> Option<Point> {
        let Self { location, speed_m_s, course_deg, .. } = self;
        Some(Point { location: location?, time, speed_m_s, course_deg })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(second: i64) -> Timestamp {
        Timestamp::from_second(second).unwrap()
    }

    fn report(second: i64) -> GpsReading {
        GpsReading {
            location: super::super::location(Some(second as f64), Some(0.0)),
            time: Some(at(second)),
            millisecond_of_day: Some(1000 * second),
            speed_m_s: None,
            course_deg: None,
        }
    }

    #[test]
    fn a_burst_takes_the_nearest_fix_and_none_across_a_gap() {
        let mut trail = Trail::default();
        [10, 13, 40].into_iter().for_each(|second| trail.add_logged(report(second)));
        let latitude = |second| trail.at(at(second)).map(|it| it.position().latitude);
        assert_eq!(
            [4, 11, 12, 18, 19].map(latitude),
            [None, Some(10.), Some(13.), Some(13.), None]
        );
        let replayed = trail.whereabouts(Some(at(14)), at(1000));
        assert_eq!((replayed.fix.unwrap().time, replayed.is_current), (at(13), false));
    }

    /// A log of 80 s, whose last fix was written when the computer's clock read `written`.
    fn log(written: i64) -> Trail {
        let mut trail = Trail::default();
        (0..=80).for_each(|second| trail.add_logged(report(second)));
        trail.set_written(Some(at(written)));
        trail
    }

    /// The second of the fix that is shown as current.
    fn shown(trail: &Trail, now: i64) -> Option<f64> {
        let Whereabouts { fix, is_current, .. } = trail.whereabouts(Some(at(now)), at(now));
        fix.filter(|_| is_current).map(|fix| fix.location.position().latitude)
    }

    #[test]
    fn a_growing_log_that_is_ahead_gives_its_last_fix() {
        let mut trail = log(10);
        assert_eq!(trail.keep_pace(false, at(11)), Some(SignedDuration::from_secs(70)));
        assert_eq!(shown(&trail, 11), Some(80.0));
        assert_eq!(trail.at(at(5)).unwrap().position().latitude, 75.0);
        assert_eq!((trail.keep_pace(false, at(30)), shown(&trail, 30)), (None, None), "it stopped");
        trail.add_logged(report(85));
        trail.keep_pace(true, at(85));
        assert_eq!(shown(&trail, 85), Some(85.0), "the clock was put right");
    }

    #[test]
    fn a_log_that_is_behind_or_has_stopped_is_not_current() {
        for (written, has_grown, now) in [(170, true, 170), (10, false, 40)] {
            let mut trail = log(written);
            trail.keep_pace(has_grown, at(now));
            assert_eq!(shown(&trail, now), None);
        }
    }

    #[test]
    fn a_live_fix_goes_by_our_clock_and_ages_though_it_is_repeated() {
        let mut trail = Trail::default();
        trail.add_live(report(10), at(5000));
        assert!(trail.whereabouts(None, at(5001)).is_current);
        trail.add_live(report(10), at(5010));
        assert!(!trail.whereabouts(None, at(5010)).is_current && trail.at(at(5010)).is_none());
        trail.add_live(report(11), at(100));
        assert_eq!(trail.span(at(100)), Some((at(100), at(100))), "the clock was set back");
    }
}
