//! Incidents. One is an activation of a distress beacon, with what the team has done about it.
//!
//! None is stored. Each follows from the beacon's records and the team's log, so stations that have
//! the same of those agree.

mod activation;
mod pin;
mod subject;

use std::fmt;

use jiff::{SignedDuration, Timestamp};
use lut406_team::{Action, LogEntry};
use serde::Serialize;

use crate::beacons::Summary;
use crate::entry::CLOCK_TOLERANCE;

pub(crate) use activation::{Activation, Activations, SILENCE};
pub use subject::Subject;

/// A dozen bursts missed in a row, at the usual 50 s.
pub(crate) const LIVE: SignedDuration = SignedDuration::from_mins(10);

/// One activation of a distress beacon. No self-test is part of it, or alters it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Incident {
    /// What names it.
    pub id: Subject,
    /// Its first burst.
    pub start: Timestamp,
    /// Its last burst.
    pub last_heard: Timestamp,
    /// When it last became new: at its start, or when it was heard again after an hour's silence,
    /// a cancellation or being closed.
    pub raised: Timestamp,
    /// Where it stands.
    pub state: IncidentState,
    /// The first to acknowledge it since it was raised.
    pub acknowledged: Option<Signature>,
    /// Who closed it, if it is closed.
    pub closed: Option<Signature>,
}

/// Where an incident stands. Of those that hold, the last in this list counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum IncidentState {
    /// The beacon is on, and nobody has acknowledged it.
    New,
    /// Someone has.
    Acknowledged,
    /// It has not been heard for ten minutes. That does not mean that the distress is over.
    Silent,
    /// The beacon has called it off.
    Cancelled,
    /// The team has said that it is over.
    Closed,
}

/// Who did something, and when.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Signature {
    /// The name that they gave.
    pub by: String,
    /// Where they entered it.
    pub station: String,
    /// By that station's clock.
    pub time: Timestamp,
}

impl Incident {
    /// `None` unless `beacon` is a distress call. `log` is what stands of its ID.
    pub(crate) fn of(beacon: &Summary, log: &[&LogEntry], now: Timestamp) -> Option<Self> {
        let Activation { first, last, resumed, .. } = *beacon.activation.as_ref()?;
        // Another station may have heard it long before this one did.
        let earliest = first.checked_sub(SILENCE).unwrap_or(Timestamp::MIN);
        let (mut raised, mut since) =
            resumed.map_or((first, earliest), |it| (it.at, later(it.after, CLOCK_TOLERANCE)));
        let entered = |action: Action, since: Timestamp| {
            let is_of_it = move |heard| heard > since && beacon.may_last_until(heard);
            log.iter().filter(move |it| it.action == action && it.heard.is_some_and(is_of_it))
        };
        let mut closed = entered(Action::Close, since).max_by_key(|it| it.heard);
        // Whoever closes it may need some minutes to switch the beacon off.
        let reopened = closed.and_then(|it| it.heard).map(|heard| later(heard, LIVE));
        if let Some(at) = reopened.filter(|&at| last > at && !beacon.cancelled) {
            (raised, since, closed) = (at, at, None);
        }
        let acknowledged = entered(Action::Acknowledge, since).next();
        let state = match () {
            () if closed.is_some() => IncidentState::Closed,
            () if beacon.cancelled => IncidentState::Cancelled,
            () if now.duration_since(beacon.last_sign()) >= LIVE => IncidentState::Silent,
            () if acknowledged.is_some() => IncidentState::Acknowledged,
            () => IncidentState::New,
        };
        let sign = |it: &&LogEntry| Signature {
            by: it.by.clone(),
            station: it.station.clone(),
            time: it.time,
        };
        Some(Self {
            id: Subject::incident(&beacon.hex_id, first),
            start: first,
            last_heard: last,
            raised,
            state,
            acknowledged: acknowledged.map(sign),
            closed: closed.map(sign),
        })
    }
}

fn later(time: Timestamp, by: SignedDuration) -> Timestamp {
    time.checked_add(by).unwrap_or(Timestamp::MAX)
}

impl fmt::Display for IncidentState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::New => "new",
            Self::Acknowledged => "acknowledged",
            Self::Silent => "silent",
            Self::Cancelled => "cancelled",
            Self::Closed => "closed",
        })
    }
}
