//! Bounds the work, and shares it out over the band.
//!
//! Work is counted, not timed, so that records do not depend on the computer. Its unit is about a
//! millisecond of one core of a desktop.

use std::collections::HashMap;

use lut406_message::Generation;

use crate::signal::Signal;

/// All work together keeps one core 40 % busy at most. The deep search, which is bounded by the
/// span that was asked for, comes on top. The reserve serves a band that is full for a few seconds.
const TOTAL: Terms = Terms { per_s: 400.0, reserve: 1200.0 };

/// The tries that come to nothing at one place. A band that always seems to hold something there
/// costs one try a second.
const IN_VAIN: Terms = Terms { per_s: 1.0, reserve: 48.0 };

/// A burst also draws tries to its sidebands and to the windows before its own, and repays them.
const TRIES_A_BURST: f64 = 16.0;

/// The more a window has had, the more of the reserve it must leave to the best candidates of the next.
/// After this many attempts that is half.
const HALF_RESERVE_ATTEMPTS: f64 = 24.0;

/// A place is this many of its signals' bandwidths wide.
const PLACE_BANDWIDTHS: f64 = 3.0;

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
}

impl Budget {
    pub fn advance(&mut self, now_s: f64) {
        let elapsed_s = (now_s - std::mem::replace(&mut self.now_s, now_s)).max(0.0);
        self.spent_ms = (self.spent_ms - TOTAL.per_s * elapsed_s).max(0.0);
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
    pub fn admits(&self, candidate: &Signal, attempts: u32) -> bool {
        let kept_ms =
            TOTAL.reserve * f64::from(attempts) / (f64::from(attempts) + HALF_RESERVE_ATTEMPTS);
        self.left_ms() > kept_ms
            && (candidate.has_signature || self.tries_left(Account::place_of(candidate)) > 0.0)
    }

    pub fn spend(&mut self, work_ms: f64) {
        self.spent_ms += work_ms;
    }

    pub fn charge(&mut self, account: Account, tries: f64) {
        *self.tries_in_vain.entry(account).or_default() += tries;
    }

    /// Credits the accounts that may have paid for finding a `burst`.
    pub fn repay(&mut self, burst: &Signal) {
        for account in [Account::place_of(burst), Account::Speculation(burst.generation)] {
            self.tries_in_vain.entry(account).and_modify(|it| *it = (*it - TRIES_A_BURST).max(0.0));
        }
    }
}
