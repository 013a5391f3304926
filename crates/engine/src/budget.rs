//! Bounds the work, and shares it out over the band.
//!
//! Work is counted, not timed, so that records do not depend on the computer. Its unit is about a
//! millisecond of one core of a desktop.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use lut406_message::Generation;

use crate::signal::Signal;

/// All work together keeps one core 40 % busy at most. The deep search, which is bounded by the
/// span that was asked for, comes on top. The reserve serves a band that is full for a few seconds.
const TOTAL: Terms = Terms { per_s: 400.0, reserve: 1200.0 };

/// The tries that come to nothing on one account. What always seems to hold a burst, and never does,
/// costs one try a second.
const IN_VAIN: Terms = Terms { per_s: 1.0, reserve: 48.0 };

/// A burst also draws tries to its sidebands and to the windows before its own, and repays them.
const TRIES_A_BURST: f64 = 16.0;

/// The more a window has had, the more of the reserve it must leave to the best candidates of the next.
/// After this many attempts that is half.
const HALF_RESERVE_ATTEMPTS: f64 = 24.0;

/// What looks this much like a beacon is tried whenever there is time. A burst under another may
/// have no more.
pub(crate) const SURE_LIKENESS: f64 = 0.6;

/// A place is this many of its signals' bandwidths wide.
const PLACE_BANDWIDTHS: f64 = 3.0;

/// Work that was skipped is told of for this long.
const SKIPPED_S: f64 = 10.0;

/// How an account fills, and how much it holds.
#[derive(Clone, Copy)]
struct Terms {
    per_s: f64,
    reserve: f64,
}

/// What work is charged to, besides the total.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Account {
    /// The tries at one part of the band.
    Place(Generation, i64),
    /// Those of one waveform in the whole band.
    Band(Generation),
    /// A waveform's speculative searches.
    Speculation(Generation),
}

impl Account {
    pub fn place_of(signal: &Signal) -> Self {
        let place = signal.frequency_hz / (PLACE_BANDWIDTHS * signal.bandwidth_hz);
        Self::Place(signal.generation, place.round() as i64)
    }
}

/// What has been spent, and has not yet been earned again.
#[derive(Default)]
pub(crate) struct Budget {
    now_s: f64,
    spent_ms: f64,
    tries_in_vain: HashMap<Account, f64>,
    /// When a candidate last went untried in each kilohertz.
    skipped_s: BTreeMap<i64, f64>,
}

impl Budget {
    pub fn advance(&mut self, now_s: f64) {
        let elapsed_s = (now_s - std::mem::replace(&mut self.now_s, now_s)).max(0.0);
        self.spent_ms = (self.spent_ms - TOTAL.per_s * elapsed_s).max(0.0);
        self.skipped_s.retain(|_, then_s| now_s - *then_s < SKIPPED_S);
        self.tries_in_vain.retain(|_, tries| {
            *tries -= IN_VAIN.per_s * elapsed_s;
            *tries > 0.0
        });
    }

    pub fn left_ms(&self) -> f64 {
        TOTAL.reserve - self.spent_ms
    }

    pub fn tries_left(&self, account: Account) -> f64 {
        IN_VAIN.reserve - self.tries_in_vain.get(&account).unwrap_or(&0.0)
    }

    /// Whether there is time to try a candidate, in a window that has had so many `attempts`.
    /// A place that keeps failing must leave half of the reserve to the others.
    pub fn admits(&self, candidate: &Signal, attempts: u32) -> bool {
        let of_window = f64::from(attempts) / (f64::from(attempts) + HALF_RESERVE_ATTEMPTS);
        let kept = 1.0 - (1.0 - of_window) * (1.0 - self.used(Account::place_of(candidate)) / 2.0);
        self.left_ms() > kept * TOTAL.reserve
            && candidate.likeness >= self.least_likeness(candidate)
    }

    /// Once half of the band's tries have come to nothing, a signal must look more and more like a beacon.
    pub fn least_likeness(&self, candidate: &Signal) -> f64 {
        SURE_LIKENESS * (2.0 * self.used(Account::Band(candidate.generation)) - 1.0)
    }

    fn used(&self, account: Account) -> f64 {
        1.0 - self.tries_left(account) / IN_VAIN.reserve
    }

    /// Charges a try that came to nothing.
    pub fn waste(&mut self, candidate: &Signal) {
        self.charge(Account::place_of(candidate), 1.0);
        self.charge(Account::Band(candidate.generation), 1.0);
    }

    pub fn skip(&mut self, candidate: &Signal) {
        let [low, high] = [-0.5, 0.5].map(|side| {
            ((candidate.frequency_hz + side * candidate.bandwidth_hz) / 1e3).floor() as i64
        });
        self.skipped_s.extend((low..=high).map(|khz| (khz, self.now_s)));
    }

    /// The kilohertz in which candidates have lately gone untried, lowest first.
    pub fn skipped_hz(&self) -> impl Iterator<Item = Range<f64>> {
        self.skipped_s.keys().map(|&khz| 1e3 * khz as f64..1e3 * (khz + 1) as f64)
    }

    pub fn spend(&mut self, work_ms: f64) {
        self.spent_ms += work_ms;
    }

    pub fn charge(&mut self, account: Account, tries: f64) {
        let spent = self.tries_in_vain.entry(account).or_default();
        *spent = (*spent + tries).min(IN_VAIN.reserve);
    }

    /// Credits the accounts that may have paid for finding a `burst`. One that was read before its
    /// window `was_due` cost no speculation.
    pub fn repay(&mut self, burst: &Signal, was_due: bool) {
        let speculation = was_due.then_some(Account::Speculation(burst.generation));
        let tries = [Account::place_of(burst), Account::Band(burst.generation)];
        for account in tries.into_iter().chain(speculation) {
            self.tries_in_vain.entry(account).and_modify(|it| *it = (*it - TRIES_A_BURST).max(0.0));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn candidate(frequency_hz: f64, likeness: f64) -> Signal {
        Signal {
            generation: Generation::First,
            seen_s: 0.0,
            extent_s: 0.0..0.5,
            toa_s: None,
            frequency_hz,
            bandwidth_hz: 800.0,
            power: 1.0,
            self_test: None,
            inverted: None,
            likeness,
            has_signature: false,
        }
    }

    /// Tries `candidate` in vain for as long as it is admitted, and gives the work that this took.
    fn flood(budget: &mut Budget, candidate: &Signal) -> f64 {
        let mut work_ms = 0.0;
        while budget.admits(candidate, 0) {
            budget.spend(1.0);
            budget.waste(candidate);
            work_ms += 1.0;
        }
        work_ms
    }

    #[test]
    fn no_flood_gets_more_work_than_is_earned() {
        let mut budget = Budget::default();
        let mut work_ms = 0.0;
        for second in 0..=100 {
            budget.advance(f64::from(second));
            work_ms += flood(&mut budget, &candidate(3e3 * f64::from(second), 1.0));
        }
        assert!(work_ms <= TOTAL.reserve + 100.0 * TOTAL.per_s, "{work_ms}");
        assert!(work_ms >= 100.0 * TOTAL.per_s, "{work_ms}");
    }

    #[test]
    fn a_place_that_keeps_failing_leaves_work_for_the_others() {
        let mut budget = Budget::default();
        flood(&mut budget, &candidate(0.0, 1.0));
        assert!(budget.admits(&candidate(9e3, SURE_LIKENESS), 0));
        assert!(!budget.admits(&candidate(9e3, 0.1), 0));
    }

    #[test]
    fn skipped_work_is_told_of_where_it_was_and_for_a_while() {
        let mut budget = Budget::default();
        budget.skip(&candidate(-2500.0, 0.0));
        assert_eq!(budget.skipped_hz().collect::<Vec<_>>(), vec![-3e3..-2e3; 1]);
        budget.advance(SKIPPED_S);
        assert_eq!(budget.skipped_hz().count(), 0);
    }
}
