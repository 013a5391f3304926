//! What has been told of one beacon, and the pace at which more is.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::{Alert, Reason};
use crate::entry::{Entry, Route, SATELLITE_MEMORY};
use crate::incident::Activations;

/// This many positions of an emergency go out at once.
const AT_ONCE: u32 = 5;

/// Each later one waits a minute longer than the last, up to this. An airliner covers 5 km in 20 s.
const LONGEST_GAP_MINUTES: u32 = 10;

/// It is kept in the history as JSON, so a field is only ever added.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Told {
    /// Apart from the rest, so that a satellite's word never silences a beacon that is near.
    #[serde(flatten)]
    direct: Story,
    relayed: Story,
    /// When a stored message last came.
    last_stored: Option<Timestamp>,
}

/// What has been told of the bursts that came by one route.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct Story {
    activations: Activations,
    /// The turns that positions have had since the last `distress`.
    turns: u32,
    last_turn: Option<Timestamp>,
}

impl Told {
    /// Takes it that whatever `entry` had to say has been said.
    pub fn assume(&mut self, entry: &Entry) {
        if entry.route() == Route::Direct {
            self.direct.activations.add(entry);
        }
    }

    pub fn judge(&mut self, entry: &Entry, now: Timestamp) -> Option<Alert> {
        match entry.route() {
            Route::Direct => self.direct.judge(entry, now),
            Route::Relayed => self.relayed.judge(entry, now),
            Route::Stored => self.judge_stored(entry),
        }
    }

    /// Stored messages come in no known order, so none can move a beacon or cancel it. One is news
    /// only if nothing has been told of the time in which it may have been sent.
    fn judge_stored(&mut self, entry: &Entry) -> Option<Alert> {
        if entry.record.message.is_cancellation() {
            return None;
        }
        let (time, before) = (entry.heard(), self.last_stored.replace(entry.heard()));
        let is_told = before.is_some_and(|at| time.duration_since(at).abs() <= SATELLITE_MEMORY)
            || [&self.direct, &self.relayed]
                .iter()
                .any(|story| story.activations.is_near(time, SATELLITE_MEMORY));
        let reason = (!is_told).then_some(Reason::Distress)?;
        Some(Alert { reason, about: entry.clone().into(), turn: None, is_overtaken: false })
    }
}

impl Story {
    fn judge(&mut self, entry: &Entry, now: Timestamp) -> Option<Alert> {
        self.activations.set_back(entry, now);
        let reason = self.activations.add(entry)?;
        let turn = match reason {
            Reason::Position => self.next_turn(now),
            _ => {
                (self.turns, self.last_turn) = (0, None);
                None
            }
        };
        Some(Alert { reason, about: entry.clone().into(), turn, is_overtaken: false })
    }

    /// `None` is now.
    fn next_turn(&mut self, now: Timestamp) -> Option<Timestamp> {
        let minutes = |count: u32| SignedDuration::from_mins(count.into());
        // A turn that is further off than any gap is from before the clock was set back.
        let last = self.last_turn.filter(|&at| at <= now + minutes(LONGEST_GAP_MINUTES));
        if last > Some(now) && self.turns > AT_ONCE {
            return last;
        }
        self.turns = self.turns.saturating_add(1);
        let gap = minutes(self.turns.saturating_sub(AT_ONCE).min(LONGEST_GAP_MINUTES));
        let turn = last.map(|last| last + gap).filter(|&turn| turn > now && !gap.is_zero());
        self.last_turn = turn.or(Some(now));
        turn
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_state_from_before_satellites_is_that_of_the_direct_route() {
        let told: Told = serde_json::from_str(r#"{"activations":[],"turns":3}"#).unwrap();
        assert_eq!((told.direct.turns, told.relayed.turns), (3, 0));
    }

    #[test]
    fn five_positions_go_at_once_and_later_ones_share_ever_rarer_turns() {
        let (mut told, at) = (Story::default(), |s| Timestamp::from_second(s).unwrap());
        let mut turn = |now| told.next_turn(at(now)).map(Timestamp::as_second);
        assert_eq!([0, 1, 2, 3, 4].map(&mut turn), [None; 5]);
        assert_eq!([5, 63, 65, 185].map(&mut turn), [64, 64, 184, 364].map(Some));
        assert_eq!(turn(4000), None, "a slow drift waits for nothing");
        assert_eq!(turn(0), None, "nor does a clock that was set back hold one up");
    }
}
