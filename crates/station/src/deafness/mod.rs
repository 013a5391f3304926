//! Finds that a receiver which gets samples would still hear no beacon.

mod floor;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use self::floor::Floor;
use crate::Health;
use crate::health::frequencies;

/// A state lasts if it holds this long: the shortest interval between one beacon's bursts, and five
/// times the longest burst.
const LASTING_S: f64 = 5.0;

/// The fewest readings of which a median can leave one out.
const MIN_READINGS: usize = 3;

/// Readings that are closer than this say nothing new.
const MIN_STEP_S: f64 = 0.05;

/// The share of clipped values at which the receiver calls a burst clipped.
const HEAVY_CLIPPING: f64 = 0.05;

/// One reason why a receiver may miss beacons.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Deafness {
    /// Its kind.
    pub cause: Cause,
    /// What is wrong and what to do, for people.
    pub text: String,
}

/// What makes a receiver deaf.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cause {
    /// The samples are all the same.
    Constant,
    /// The noise has collapsed, as when the antenna is lost.
    Noise,
    /// The converter clips without a pause.
    Clipping,
    /// A strong signal stays on a beacons' channel.
    Jamming,
    /// One that a later release has told of, through the broker.
    #[serde(other)]
    Other,
}

impl Cause {
    /// Two words for a status line.
    pub fn label(self) -> &'static str {
        match self {
            Self::Constant => "constant samples",
            Self::Noise => "noise collapsed",
            Self::Clipping => "lasting clipping",
            Self::Jamming => "channel jammed",
            Self::Other => "receiver deaf",
        }
    }

    /// Its name for the fault command. Each that can last has its own, so that it hides no other.
    pub(crate) fn part(self) -> &'static str {
        match self {
            Self::Constant | Self::Other => "radio",
            Self::Noise => "noise",
            Self::Clipping => "clipping",
            Self::Jamming => "jamming",
        }
    }
}

/// Follows the health of one radio, by the time of its stream. After a change of gain or
/// frequency, take a new one.
///
/// ```
/// use lut406_station::{Cause, Health, Watchdog};
///
/// let (mut watchdog, mut health) = (Watchdog::default(), Health::default());
/// health.live = true;
/// for second in 0..20 {
///     health.position_s = second.into();
///     health.noise_dbfs_per_hz = Some(if second < 10 { -90.0 } else { -120.0 });
///     watchdog.judge(&mut health);
/// }
/// assert_eq!(health.deafness[0].cause, Cause::Noise);
/// ```
#[derive(Debug, Default)]
pub struct Watchdog {
    /// The fewest that span `LASTING_S`, oldest first.
    readings: VecDeque<Reading>,
    floor: Floor,
    is_clipping: bool,
}

#[derive(Debug)]
struct Reading {
    position_s: f64,
    /// `None` too while the level says nothing of the antenna.
    noise_db: Option<f32>,
    clipping: f64,
    is_constant: bool,
    jammed_hz: Vec<Range<f64>>,
}

impl Reading {
    fn of(health: &Health) -> Self {
        let Health { position_s, clipping, is_constant, .. } = *health;
        let is_quiet = clipping <= HEAVY_CLIPPING && health.jammed_hz.is_empty();
        let noise_db = health.noise_db().filter(|_| is_quiet);
        Self { position_s, noise_db, clipping, is_constant, jammed_hz: health.jammed_hz.clone() }
    }
}

impl Watchdog {
    /// Takes the newest `health`, and fills in its `deafness`. A recording has none: it may be
    /// retuned or spliced, and nobody can mend it.
    pub fn judge(&mut self, health: &mut Health) {
        let now_s = health.position_s;
        let step_s = self.readings.back().map_or(MIN_STEP_S, |last| now_s - last.position_s);
        if !health.live || !now_s.is_finite() || step_s < 0.0 {
            *self = Self::default();
            return health.deafness.clear();
        }
        if step_s < MIN_STEP_S {
            return;
        }
        self.readings.push_back(Reading::of(health));
        let spans = |readings: &VecDeque<Reading>, from: usize| {
            readings.len() >= from + MIN_READINGS && now_s - readings[from].position_s >= LASTING_S
        };
        while spans(&self.readings, 1) {
            self.readings.pop_front();
        }
        if !health.jammed_hz.is_empty() {
            self.floor.note_jamming(now_s);
        }
        if spans(&self.readings, 0) {
            let found = self.findings(now_s).into_iter();
            health.deafness =
                found.filter_map(|(cause, text)| Some(Deafness { cause, text: text? })).collect();
        }
    }

    fn findings(&mut self, now_s: f64) -> [(Cause, Option<String>); 4] {
        if let Some(level_db) = self.steady_noise_db() {
            self.floor.follow(now_s, level_db);
        }
        let is_constant = self.readings.iter().all(|reading| reading.is_constant);
        // A converter that is stuck at full scale is not overloaded.
        self.is_clipping = !is_constant && self.clips();
        let jammed_hz = self.readings.iter().rev().find_map(|it| frequencies(&it.jammed_hz));
        let constant = "the samples are all the same, so no beacon can be heard; check the radio, \
                        and turn off any squelch";
        let noise = |(normal_db, level_db): (f32, f32)| {
            format!(
                "the noise has fallen from {normal_db:.0} to {level_db:.0} dBFS/Hz; check the \
                 antenna, its cable and its amplifier"
            )
        };
        let clipping = "the samples clip without a pause, so weak beacons are lost; lower the \
                        gain or the volume, or fit a filter";
        let jamming = |at| format!("a strong signal stays on {at}, and may hide beacons there");
        [
            (Cause::Constant, is_constant.then(|| constant.into())),
            (Cause::Noise, self.floor.collapse().map(noise)),
            (Cause::Clipping, self.is_clipping.then(|| clipping.into())),
            (Cause::Jamming, jammed_hz.map(jamming)),
        ]
    }

    /// The median, which no burst moves, if most readings have a level.
    fn steady_noise_db(&self) -> Option<f32> {
        let mut levels: Vec<_> = self.readings.iter().filter_map(|it| it.noise_db).collect();
        levels.sort_by(f32::total_cmp);
        (2 * levels.len() > self.readings.len()).then(|| levels[levels.len() / 2])
    }

    /// The receiver's figure fades by a factor of e in 2 s. Between the bursts of even the busiest
    /// beacon it so falls to a seventh, while clipping that lasts keeps it level.
    fn clips(&self) -> bool {
        let shares = self.readings.iter().map(|reading| reading.clipping);
        let (least, most) = (shares.clone().fold(1.0, f64::min), shares.fold(0.0, f64::max));
        // What has begun gets some slack, so that it is told of once.
        let slack = if self.is_clipping { 2.0 } else { 1.0 };
        least * slack > HEAVY_CLIPPING.max(most / 2.0)
    }
}
