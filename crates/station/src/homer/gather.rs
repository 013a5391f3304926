//! Makes slow levels of quick intervals, and notes how a homer behaves during 406 MHz bursts.

use std::collections::{BTreeMap, VecDeque};

use jiff::{SignedDuration, Timestamp};
use lut406_message::{Category, Position};
use lut406_record::homer::Reading;

use super::level::{MOST_BEACONS, PREFIX};
use super::{HomerInterval, HomerLevel};
use crate::Name;
use crate::entry::{Entry, Route};
use crate::incident::LIVE;

/// A walker has gone some metres, and a car a hundred.
const PERIOD_S: f64 = 5.0;

/// After this silence, a homer is a new event.
const EVENT_SILENCE: SignedDuration = SignedDuration::from_hours(1);

/// Short tests with longer pauses between them do not add up to a homer that lasts.
const TEST_PAUSE: SignedDuration = SignedDuration::from_mins(2);

/// Two homers that are nearer than this cannot be told apart.
const SAME_HZ: f64 = 200.0;

/// Longer than a record takes to come.
const RECENT: SignedDuration = SignedDuration::from_secs(6);

/// From a burst's time, an interval that starts within the first of these is within every burst.
/// One within the second is before the 2 s for which a homer may pause.
const DURING_S: std::ops::Range<f64> = -0.05..0.11;
const BEFORE_S: std::ops::Range<f64> = -3.0..-2.0;

/// A fall that fading seldom gives in two seconds.
const PAUSE_DB: f64 = 15.0;

#[derive(Debug, Default)]
pub struct Gatherer {
    /// This period's readings of each homer.
    homers: Vec<Vec<Reading>>,
    seconds: f64,
    /// Those of them in which a sweep was there.
    swept_s: f64,
    clipped: bool,
    pauses: Vec<(String, bool)>,
    /// The first homer's level in each of the last intervals.
    recent: VecDeque<(Timestamp, Option<f64>)>,
    /// When each beacon was last heard directly.
    beacons: BTreeMap<String, Timestamp>,
    last: Option<HomerLevel>,
}

impl Gatherer {
    /// Gives the levels of the period that this interval ends, if it ends one. `stored` lets an event
    /// go on after a restart.
    pub fn add(
        &mut self,
        interval: &HomerInterval,
        station: Option<&Name>,
        place: Option<Position>,
        stored: &VecDeque<HomerLevel>,
    ) -> Vec<HomerLevel> {
        let time = interval.time.unwrap_or_else(Timestamp::now);
        let mut swept = interval.readings.iter().filter(|it| it.sweep.is_some()).peekable();
        self.recent.retain(|(at, _)| time.duration_since(*at).abs() < RECENT);
        self.recent.push_back((time, swept.peek().and_then(|it| it.level_dbfs)));
        let is_swept = interval.readings.iter().any(|it| it.sweep.is_some() && !it.remembered);
        self.swept_s += if is_swept { interval.duration_s } else { 0.0 };
        for reading in swept {
            let hz = |it: &Reading| it.frequency_hz.unwrap_or_default();
            match self.homers.iter_mut().find(|it| (hz(&it[0]) - hz(reading)).abs() < SAME_HZ) {
                Some(known) => known.push(reading.clone()),
                None => self.homers.push(vec![reading.clone()]),
            }
        }
        (self.seconds, self.clipped) =
            (self.seconds + interval.duration_s, self.clipped || interval.clips);
        if self.seconds < PERIOD_S - interval.duration_s / 2.0 {
            return Vec::new();
        }
        let (homers, pauses) = (std::mem::take(&mut self.homers), std::mem::take(&mut self.pauses));
        self.seconds = 0.0;
        let (seconds, clipped) =
            (std::mem::take(&mut self.swept_s).round(), std::mem::take(&mut self.clipped));
        let station = station.map(Name::to_string);
        let before = self.last.as_ref().or_else(|| stored.iter().rfind(|it| it.station == station));
        let (event, heard_s) =
            match before.filter(|it| time.duration_since(it.time).abs() < EVENT_SILENCE) {
                Some(before)
                    if !before.has_lasted() && time.duration_since(before.time) > TEST_PAUSE =>
                {
                    (before.event.clone(), seconds)
                }
                Some(before) => (before.event.clone(), before.heard_s + seconds),
                None => (format!("{PREFIX}{}", time.strftime("%Y%m%dT%H%M%S")), seconds),
            };
        self.beacons.retain(|_, heard| time.duration_since(*heard) < LIVE);
        let level = |readings: &Vec<Reading>| {
            let last = readings.last()?;
            Some(HomerLevel {
                event: event.clone(),
                heard_s,
                time,
                station: station.clone(),
                station_position: place,
                frequency_hz: last.frequency_hz,
                cn0_dbhz: mean_db(readings.iter().filter_map(|it| it.cn0_dbhz)),
                level_db: mean_db(readings.iter().filter_map(|it| it.level_dbfs)),
                clipped,
                sweep: last.sweep?,
                homers: homers.len(),
                beside: self.beacons.keys().take(MOST_BEACONS).cloned().collect(),
                pauses: if homers.len() == 1 { pauses.clone() } else { Vec::new() },
            })
        };
        let levels = Vec::from_iter(homers.iter().filter_map(level));
        self.last = levels.first().cloned().or(self.last.take());
        levels
    }

    /// Takes a record of this station's own.
    pub fn hear(&mut self, entry: &Entry) {
        let is_on = matches!(entry.record.message.category(), Category::Distress | Category::Test);
        if !is_on || entry.route() != Route::Direct {
            return;
        }
        self.beacons.retain(|_, heard| entry.time.duration_since(*heard) < LIVE);
        self.beacons.insert(entry.hex_id().into(), entry.time);
        let within = |span_s: std::ops::Range<f64>| {
            let is_in =
                move |at: &Timestamp| span_s.contains(&at.duration_since(entry.time).as_secs_f64());
            self.recent.iter().filter(move |(at, _)| is_in(at)).map(|(_, level)| *level)
        };
        let before_db = mean_db(within(BEFORE_S).flatten());
        let during_db = within(DURING_S).map(|it| it.unwrap_or(f64::MIN)).reduce(f64::min);
        if let Some((before_db, during_db)) = before_db.zip(during_db)
            && self.pauses.len() < MOST_BEACONS
        {
            self.pauses.push((entry.hex_id().into(), during_db < before_db - PAUSE_DB));
        }
    }
}

/// That of the powers.
fn mean_db(levels_db: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) =
        levels_db.fold((0.0, 0.0), |(sum, n), db| (sum + 10f64.powf(db / 10.0), n + 1.0));
    (count > 0.0).then(|| (100.0 * f64::log10(sum / count)).round() / 10.0)
}
