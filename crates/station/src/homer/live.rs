//! The last moments of a homer's receiver, for the page's meter.

use std::collections::VecDeque;

use jiff::Timestamp;
use lut406_record::homer::Reading;
use serde::Serialize;
use web_time::Instant;

/// A page that is further behind has no use for what it has missed.
const KEPT_INTERVALS: usize = 20;

/// The share of the time away is a mean over about this long.
const AWAY_MEMORY_S: f64 = 600.0;

/// What a homer's receiver has heard in one interval.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct HomerInterval {
    /// Its start, if the stream has a clock.
    pub time: Option<Timestamp>,
    /// Its length.
    pub duration_s: f64,
    /// The homers first, the strongest of them first.
    pub readings: Vec<Reading>,
    /// Whether the samples clip, so that the levels are too low.
    pub clips: bool,
    /// How far the gain has been turned down. The levels allow for it.
    pub gain_cut_db: f64,
    /// For a radio that has left 406 MHz, how soon it must go back.
    pub leaves_in_s: Option<f64>,
    /// What an AM receiver would give, at 8 kS/s.
    pub sound: Vec<i8>,
}

#[derive(Debug, Default)]
pub struct Live {
    intervals: VecDeque<HomerInterval>,
    /// How many there have been.
    pub count: u64,
    /// The seconds away from 406 MHz and in all, each fading with age, and when that was.
    away: Option<(f64, f64, Instant)>,
}

impl Live {
    /// Starts the count of the time away.
    pub fn expect_absences(&mut self) {
        self.away = Some((0.0, 0.0, Instant::now()));
    }

    pub fn add(&mut self, interval: HomerInterval) {
        if let Some((away_s, all_s)) = self.seconds().filter(|_| interval.leaves_in_s.is_some()) {
            self.away = Some((away_s + interval.duration_s, all_s, Instant::now()));
        }
        self.intervals.push_back(interval);
        self.intervals.drain(..self.intervals.len().saturating_sub(KEPT_INTERVALS));
        self.count += 1;
    }

    /// Those after the first so many. A page from before a restart gets all.
    pub fn after(&self, count: u64) -> impl Iterator<Item = &HomerInterval> {
        let new = self.count.checked_sub(count).map_or(usize::MAX, |it| it as usize);
        self.intervals.range(self.intervals.len().saturating_sub(new)..)
    }

    /// `None` unless one radio serves both bands.
    pub fn away_share(&self) -> Option<f64> {
        self.seconds().map(|(away_s, all_s)| (away_s / all_s.max(1.0)).min(1.0))
    }

    fn seconds(&self) -> Option<(f64, f64)> {
        let (away_s, all_s, at) = self.away?;
        let kept = (-at.elapsed().as_secs_f64() / AWAY_MEMORY_S).exp();
        Some((away_s * kept, all_s * kept + AWAY_MEMORY_S * (1.0 - kept)))
    }
}
