//! Which events a map needs to be sent.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use crate::event::Event;

/// A phone that joins, or has lost a datagram, waits no longer than this.
pub const REFRESH: Duration = Duration::from_secs(30);

/// What a map has been sent, by `uid`.
#[derive(Clone, Debug, Default)]
pub struct Schedule(BTreeMap<String, (Event, Option<Instant>)>);

impl Schedule {
    /// What makes the map show `wanted` and nothing else. It is taken to be sent.
    pub fn take_due(&mut self, wanted: &[Event], now: Instant) -> Vec<Event> {
        let mut due = Vec::new();
        for event in wanted {
            let is_fresh = self
                .0
                .get(&event.uid)
                .is_some_and(|(sent, at)| sent == event && at.is_some_and(|at| now - at < REFRESH));
            if !is_fresh {
                self.0.insert(event.uid.clone(), (event.clone(), Some(now)));
                due.push(event.clone());
            }
        }
        let uids = BTreeSet::from_iter(wanted.iter().map(|event| &event.uid));
        let gone = self.0.extract_if(.., |uid, _| !uids.contains(uid));
        due.extend(gone.filter_map(|(_, (event, _))| event.deletion()));
        due
    }

    /// The map may have lost all that it was sent, or none of it.
    pub fn doubt(&mut self) {
        self.0.values_mut().for_each(|(_, at)| *at = None);
    }
}

#[test]
fn an_event_goes_when_it_changes_and_before_it_is_stale() {
    use crate::beacon::Call;
    use crate::beacon::tests::beacon;
    use crate::event::Kind::*;

    let (mut schedule, start) = (Schedule::default(), Instant::now());
    let mut due = |second, wanted: &[Event]| {
        let due = schedule.take_due(wanted, start + Duration::from_secs(second));
        Vec::from_iter(due.into_iter().map(|event| event.kind))
    };
    let [open, over] = [Call::Open, Call::Over].map(|call| beacon(call, "1,2").events());
    assert_eq!(due(0, &open), [Emergency, Beacon]);
    assert_eq!(due(29, &open), []);
    assert_eq!(due(30, &open), [Emergency, Beacon]);
    assert_eq!(due(31, &over), [Cancellation]);
    assert_eq!(due(32, &open), [Emergency]);
    assert_eq!(due(33, &[]), [Deletion("lut406.ID".into(), "a-n-G")], "silence cancels nothing");
    assert_eq!(due(34, &[]), []);
}
