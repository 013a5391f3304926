//! What does not work at this moment, for the fault command, the heartbeat and monitors.

use std::collections::BTreeMap;

use crate::Name;
use crate::board::{Board, Part, Presence};
use crate::hub::Hub;

/// A running receiver reports ten times a second.
const SILENT_S: u64 = 2;

/// Every value of `LUT406_FAULT`.
pub const PARTS: [&str; 10] = [
    "radio",
    "noise",
    "clipping",
    "jamming",
    "reference",
    "orbits",
    "disk",
    "broker",
    "tak",
    "homer",
];

/// The station, and one of [`PARTS`].
pub type Subject = (Name, &'static str);

/// Each dead part, and why it is.
pub fn dead_parts(hub: &Hub, own: &Name) -> BTreeMap<Subject, String> {
    // A large history takes a while to examine, and that is no fault.
    let is_disk_behind = hub.keeper.as_ref().is_some_and(|it| it.is_behind() && !it.is_guarded());
    let board: &Board = &hub.board();
    let problem = |parts: &[Part]| parts.iter().find_map(|part| board.problems.get(part).cloned());
    let slow = is_disk_behind.then(|| "the history's disk does not answer".into());
    let tak = board.problems.iter().find(|(part, _)| matches!(part, Part::Tak(_)));
    let ours = [
        ("radio", problem(&[Part::Radio])),
        ("reference", problem(&[Part::Reference])),
        ("orbits", problem(&[Part::StaleElements])),
        ("disk", problem(&[Part::History, Part::Saving]).or(slow)),
        ("broker", problem(&[Part::Broker, Part::BrokerAccess])),
        ("homer", problem(&[Part::HomerRadio])),
        ("tak", tak.map(|(_, why)| why.clone())),
    ];
    let ours = ours.into_iter().filter_map(|(part, why)| Some(((own.clone(), part), why?)));
    let presence = board.presence();
    let receivers = board.listening_peers.iter().chain([(own, &presence)]);
    let of_receivers = receivers.flat_map(|(name, presence)| {
        receiver_faults(presence).map(|(part, why)| ((name.clone(), part), why))
    });
    // Of two reasons for one part, the later stands.
    let mut dead = BTreeMap::new();
    dead.extend(of_receivers.chain(ours));
    dead
}

fn receiver_faults(presence: &Presence) -> impl Iterator<Item = (&'static str, String)> {
    let health = presence.health.as_ref().filter(|health| health.live);
    let deafness = health.into_iter().flat_map(|health| &health.deafness);
    let is_silent = presence.silent_s.is_some_and(|silent_s| silent_s >= SILENT_S);
    let silence = health.filter(|_| is_silent).map(|it| format!("no samples come ({})", it.source));
    // A station that has lost its power or its network cannot speak for itself.
    let gone = (!presence.online).then(|| "the station has left the broker".into());
    let radio = gone.or(silence).map(|why| ("radio", why));
    deafness.map(|it| (it.cause.part(), it.text.clone())).chain(radio)
}

/// The station's problems, and each dead part that is not among them. None means that all is well.
pub fn troubles(hub: &Hub, own: &Name) -> Vec<String> {
    let mut all: Vec<_> = hub.board().problems.values().cloned().collect();
    for ((station, _), why) in dead_parts(hub, own) {
        if station != *own {
            all.push(format!("{station}: {why}"));
        } else if !all.contains(&why) {
            all.push(why);
        }
    }
    all
}
