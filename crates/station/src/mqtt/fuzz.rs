//! The way in for `benches/.fuzz`.

use jiff::Timestamp;

use super::clock::RemoteClock;
use super::collect::{Message, read};
use crate::Entry;
use crate::alert::{Alert, Told};
use crate::beacons::{Beacon, Summary};
use crate::hook::Call;
use crate::unread::Event;

/// Takes topics and payloads as far as a collector does without its threads and files.
pub fn collect<'a>(messages: impl Iterator<Item = (&'a str, &'a str)>) {
    let (mut clock, mut told, mut beacon) =
        (RemoteClock::default(), Told::default(), Beacon::default());
    let mut event = Event::default();
    let now = Timestamp::now();
    for (topic, payload) in messages {
        match read(topic, payload.as_bytes()) {
            Ok(Message::Record { station, record, .. }) => {
                let mut entry = Entry::new(*record);
                entry.time = entry.dated().map_or(now, |dated| clock.date(dated, now));
                let _ = (
                    clock.problem(&station),
                    told.judge(&entry, now).map(|it| Call::alert(&it, &mut Default::default())),
                );
                beacon.add(entry);
            }
            Ok(Message::Unread(_, sighting)) => {
                Call::alert(&Alert::unread((*sighting).clone()), &mut Default::default());
                event.add(*sighting);
            }
            Ok(Message::Homer(_, level)) => {
                Call::alert(&Alert::homer(*level), &mut Default::default());
            }
            Ok(Message::Presence(_, presence)) => clock.read(presence.time.unwrap_or(now), now),
            _ => {}
        }
    }
    serde_json::to_string(&(Summary::of(&beacon), event.summary())).expect("a summary is JSON");
}
