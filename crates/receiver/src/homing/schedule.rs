//! When a radio must be on 406 MHz, for the next burst of each beacon that it follows.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use jiff::Timestamp;
use lut406_message::{BeaconType, Category, Generation, Message, Protocol};
use lut406_record::Record;

/// The seconds between bursts, in each stage after a beacon is switched on.
type Stages = &'static [RangeInclusive<f64>];

/// T.001 2.2.1.
const FIRST_GENERATION: Stages = &[47.5..=52.5];

/// T.001 2.2.1 and 4.5.10.3, and T.018 2.2.1, for an ELT(DT).
const IN_FLIGHT: Stages = &[4.8..=5.0, 9.8..=10.0, 27.0..=30.0, 115.0..=125.0];

/// T.018 2.2.1.
const SECOND_GENERATION: Stages = &[4.8..=5.0, 25.0..=35.0, 115.0..=125.0];

/// The receiver wants some noise before a burst, and a first-generation one starts 0.22 s before
/// its time.
const LEAD_S: f64 = 0.8;

/// The longest burst, and a little.
const TAIL_S: f64 = 1.2;

/// A beacon is given up when so many of its bursts have been missed.
const MOST_MISSED: u32 = 3;

/// A record comes sooner after its burst than this, unless the clock has been set meanwhile.
const OLDEST_S: f64 = 5.0;

/// The beacons that are followed. Its clones are one and the same.
#[derive(Clone, Debug)]
pub struct Schedule {
    all: Arc<Mutex<HashMap<String, Followed>>>,
    /// Times are from this, so that setting the computer's clock strands no radio.
    epoch: Instant,
}

#[derive(Debug)]
struct Followed {
    last_s: f64,
    /// Those that its next interval may be of.
    stages: Stages,
}

impl Default for Schedule {
    fn default() -> Self {
        Self { all: Arc::default(), epoch: Instant::now() }
    }
}

impl Schedule {
    /// Follows the beacon of a record that has just come, if it is near and will send again.
    pub fn hear(&self, record: &Record) {
        let (message, time) = (&record.message, record.burst.as_ref().and_then(|it| it.time));
        // A training beacon may send every burst as a self-test.
        let repeats = matches!(message.category(), Category::Distress | Category::Test)
            || message.category() == Category::SelfTest
                && message.fields().test_protocol == Some(true);
        let age_s = time.map(|time| Timestamp::now().duration_since(time).as_secs_f64());
        if let Some(age_s) = age_s.filter(|_| repeats && record.relay.is_none()) {
            self.follow(message, self.epoch.elapsed().as_secs_f64() - age_s.clamp(0.0, OLDEST_S));
        }
    }

    /// For how long no burst is due. It is zero with no beacon to follow, since the watch for a new one
    /// then comes first.
    pub fn free_s(&self) -> f64 {
        self.free_from_s(self.epoch.elapsed().as_secs_f64())
    }

    fn follow(&self, message: &Message, time_s: f64) {
        let (mut all, stages) = (self.all(), stages_of(message));
        all.retain(|_, it| it.windows_s().any(|window| *window.end() > time_s));
        // After a burst that was missed, an interval could be two of an earlier stage.
        let fits = |stage: &RangeInclusive<f64>, interval_s: f64| {
            let mut counts = (1..=MOST_MISSED).map(f64::from);
            counts
                .any(|it| (it * stage.start() - 0.5..it * stage.end() + 0.5).contains(&interval_s))
        };
        let interval_s = all.get(message.hex_id()).map(|it| time_s - it.last_s);
        let stage = interval_s.and_then(|it| stages.iter().position(|stage| fits(stage, it)));
        let stages = &stages[stage.unwrap_or(0)..];
        all.insert(message.hex_id().into(), Followed { last_s: time_s, stages });
    }

    fn free_from_s(&self, now_s: f64) -> f64 {
        let all = self.all();
        let windows_s = all.values().flat_map(Followed::windows_s).filter(|it| *it.end() > now_s);
        windows_s.map(|it| (it.start() - now_s).max(0.0)).reduce(f64::min).unwrap_or(0.0)
    }

    fn all(&self) -> MutexGuard<'_, HashMap<String, Followed>> {
        self.all.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Followed {
    /// When its next bursts may be on the air.
    fn windows_s(&self) -> impl Iterator<Item = RangeInclusive<f64>> {
        self.stages.iter().flat_map(move |stage| {
            (1..=MOST_MISSED).map(f64::from).map(move |count| {
                self.last_s + count * stage.start() - LEAD_S
                    ..=self.last_s + count * stage.end() + TAIL_S
            })
        })
    }
}

fn stages_of(message: &Message) -> Stages {
    let fields = message.fields();
    match message.generation() {
        _ if fields.protocol == Some(Protocol::EltDt)
            || fields.beacon_type == Some(BeaconType::EltDt) =>
        {
            IN_FLIGHT
        }
        Generation::First => FIRST_GENERATION,
        _ => SECOND_GENERATION,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many of the bursts a radio hears that goes away whenever it may, and its share away.
    fn run(beacons: &[(Message, Vec<f64>)], unheard: impl Fn(usize) -> bool) -> (usize, f64) {
        let schedule = Schedule::default();
        let ticks = Vec::from_iter((0..6000).map(|tick| f64::from(tick) / 10.0));
        let (mut away, mut heard) = (Vec::new(), 0);
        for (tick, &now_s) in ticks.iter().enumerate() {
            // A record comes two seconds after its burst.
            for (message, times_s) in beacons {
                let due =
                    times_s.iter().position(|it| ((it + 2.0) * 10.0).round() as usize == tick);
                if let Some(index) = due.filter(|_| !away[tick - 25..tick - 9].contains(&true)) {
                    heard += 1;
                    (!unheard(index)).then(|| schedule.follow(message, times_s[index]));
                }
            }
            away.push(schedule.free_from_s(now_s) > 0.0);
        }
        (heard, away.iter().filter(|&&it| it).count() as f64 / ticks.len() as f64)
    }

    fn times_s(first_s: f64, intervals_s: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let later = intervals_s
            .into_iter()
            .scan(first_s, |time_s, it| Some(*time_s + it).inspect(|it| *time_s = *it));
        [first_s].into_iter().chain(later).take_while(|&it| it < 595.0).collect()
    }

    fn first_generation(serial: u32, first_s: f64) -> (Message, Vec<f64>) {
        let intervals_s = [47.5, 52.5, 52.5, 50.0, 47.5].into_iter().cycle();
        (Message::test_fgb(227, serial, None).unwrap(), times_s(first_s, intervals_s))
    }

    #[test]
    fn a_first_generation_beacon_at_its_limits_loses_no_burst_and_leaves_four_fifths() {
        let beacon = [first_generation(1, 50.0)];
        let (heard, away) = run(&beacon, |_| false);
        assert!(heard == beacon[0].1.len() && away > 0.8, "{heard} {away}");
    }

    #[test]
    fn bursts_that_fade_are_waited_for_and_a_beacon_that_has_gone_is_not() {
        let beacon = [first_generation(1, 5.0)];
        assert_eq!(run(&beacon, |index| index % 3 != 0).0, beacon[0].1.len());
        assert!(run(&beacon, |index| index > 0).1 < 3.0 * 50.0 / 600.0);
        assert_eq!(run(&[], |_| false).1, 0.0);
    }

    #[test]
    fn a_second_generation_beacon_is_heard_through_its_stages_beside_another() {
        let intervals_s =
            [[4.9; 5], [25.0, 35.0, 30.0, 26.0, 34.0], [115.0, 125.0, 120.0, 120.0, 120.0]];
        let second = (Message::test_sgb(227, 2, None).unwrap(), times_s(5.0, intervals_s.concat()));
        let both = [second, first_generation(1, 5.5)];
        assert_eq!(run(&both, |_| false).0, both[0].1.len() + both[1].1.len());
    }
}
