//! When, and on what frequency, a beacon's next burst may come.

use lut406_record::Burst;

/// The intervals of T.001 2.2.1, with those of an ELT(DT) in flight and after a crash.
const FIRST_S: &[[f64; 2]] = &[[4.8, 5.0], [9.8, 10.0], [27.0, 30.0], [47.5, 52.5], [115.0, 125.0]];

/// Those of T.018 2.2.1.
const SECOND_S: &[[f64; 2]] = &[[4.8, 5.0], [9.8, 10.0], [25.0, 35.0], [115.0, 125.0]];

/// With more bursts missed in a row, nearly any gap would fit.
const MOST_MISSED: u8 = 3;

/// For the error of two times of arrival, and a beacon that is a little out of tolerance.
const SLACK_S: f64 = 0.15;

/// Beacon and tuner drift by far less from burst to burst, and channels are 3 kHz apart.
const SAME_FREQUENCY_HZ: f64 = 250.0;

/// A burst, and enough to tell whether another may be the same beacon's.
#[derive(Clone, Debug)]
pub struct Slot {
    pub burst: Burst,
    pub generation: u8,
    pub source: Option<String>,
}

impl Slot {
    /// Seconds since `earlier`, if that has the same generation and about the same frequency.
    /// Without a clock, times are comparable only within a recording.
    pub fn since(&self, earlier: &Self) -> Option<f64> {
        let (ours, theirs) = (&self.burst, &earlier.burst);
        let is_near = match (ours.frequency_hz, theirs.frequency_hz) {
            (Some(a), Some(b)) => (a - b).abs() <= SAME_FREQUENCY_HZ,
            (a, b) => a == b,
        };
        match (ours.time, theirs.time) {
            _ if !is_near || self.generation != earlier.generation => None,
            (Some(a), Some(b)) => Some(a.duration_since(b).as_secs_f64()),
            (None, None) if self.source == earlier.source => Some(ours.toa_s - theirs.toa_s),
            _ => None,
        }
    }

    /// Whether one beacon may have sent `earlier` and then this, at intervals of `least_s` or more.
    pub fn follows(&self, earlier: &Self, least_s: f64) -> bool {
        let Some(gap_s) = self.since(earlier) else { return false };
        let mut intervals = self.intervals_s().iter().filter(|[_, high]| *high >= least_s);
        intervals.any(|interval| (1..=MOST_MISSED + 1).any(|count| fits(gap_s, interval, count)))
    }

    /// The least of the interval that `earlier` and this show, if they may be successive bursts.
    pub fn interval_after(&self, earlier: &Self) -> Option<f64> {
        let gap_s = self.since(earlier)?;
        // The longest is also a few of the others, with bursts missed.
        let (_, shorter) = self.intervals_s().split_last()?;
        shorter.iter().find(|interval| fits(gap_s, interval, 1)).map(|[low, _]| *low)
    }

    fn intervals_s(&self) -> &'static [[f64; 2]] {
        if self.generation == 1 { FIRST_S } else { SECOND_S }
    }
}

fn fits(gap_s: f64, [low, high]: &[f64; 2], count: u8) -> bool {
    (f64::from(count) * low - SLACK_S..=f64::from(count) * high + SLACK_S).contains(&gap_s)
}
