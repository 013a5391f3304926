//! A collector's side: takes in the records of all stations, and trusts none of their text.

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::{SignedDuration, Timestamp};
use lut406_record::Record;
use rumqttc::{Packet, Publish, QoS, SubscribeFilter, SubscribeReasonCode};

use super::clock::RemoteClock;
use super::log::Sharer;
use super::publish::json;
use super::topic::{self, Kind, Resend};
use super::{Connection, Dialer};
use crate::board::{Part, Presence};
use crate::homer::HomerLevel;
use crate::hub::Hub;
use crate::stopping::Stopping;
use crate::unread::Sighting;
use crate::{Entry, Location, Name};

/// Some ten times the longest record.
const MAX_PAYLOAD: usize = 32 * 1024;

const MAX_PEERS: usize = 1000;

/// A request reaches back this far before a connection was seen to fail, to cover the time that it
/// took to notice and the difference between clocks.
const OVERLAP: SignedDuration = SignedDuration::from_mins(10);

type Clocks = BTreeMap<Name, RemoteClock>;

#[derive(Debug)]
pub(super) enum Message {
    Record {
        station: Name,
        record: Box<Record>,
        is_resent: bool,
    },
    Unread(Name, Box<Sighting>),
    Homer(Name, Box<HomerLevel>),
    Presence(Name, Box<Presence>),
    /// An empty status, by which a retired station is removed.
    Gone(Name),
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Refusal {
    Malformed,
    Oversized,
}

/// Collects until the station stops.
pub async fn collect(hub: Arc<Hub>, mut dialer: Dialer, mut stopping: Stopping) {
    dialer.options.set_manual_acks(true);
    let work = async {
        let stored = hub.keeper.iter().flat_map(|keeper| keeper.clocks());
        let mut clocks: Clocks =
            stored.map(|(name, ahead)| (name, RemoteClock::remembered(ahead))).collect();
        let mut since = None;
        loop {
            let mut is_subscribed = false;
            let (shared, name, subscribed) = (hub.clone(), dialer.name.clone(), &mut is_subscribed);
            let clocks = &mut clocks;
            dialer
                .converse(&hub, async move |connection| {
                    talk(connection, shared, name, since, subscribed, clocks).await
                })
                .await;
            // Those that are still there will say so when the broker is back.
            hub.board().peers.values_mut().for_each(|peer| peer.online = false);
            if is_subscribed {
                since = Some(Timestamp::now() - OVERLAP);
            }
        }
    };
    tokio::select! {
        () = work => {}
        () = stopping.wait() => {}
    }
    let link = hub.board().link().clone();
    if link.malformed + link.oversized > 0 {
        hub.notice(&format!(
            "MQTT messages dropped: {} malformed, {} oversized",
            link.malformed, link.oversized
        ));
    }
}

async fn talk(
    mut connection: Connection,
    hub: Arc<Hub>,
    name: Name,
    since: Option<Timestamp>,
    is_subscribed: &mut bool,
    clocks: &mut Clocks,
) -> Option<()> {
    let Connection { client, packets } = &mut connection;
    // At QoS 0 a broker keeps no old status for us, whose time would pass for a slow clock.
    let wanted = [
        (Kind::Bursts, QoS::AtLeastOnce),
        (Kind::Resent, QoS::AtLeastOnce),
        (Kind::Status, QoS::AtMostOnce),
        (Kind::Unread, QoS::AtLeastOnce),
        (Kind::Homer, QoS::AtLeastOnce),
    ];
    client
        .subscribe_many(wanted.map(|(kind, qos)| SubscribeFilter::new(kind.of_all(), qos)))
        .await
        .ok()?;
    let mut sharer = Sharer::new(hub.clone());
    loop {
        while let Some((topic, payload)) = sharer.next(&name) {
            client.publish(topic, QoS::AtLeastOnce, true, payload).await.ok()?;
        }
        let packet = tokio::select! {
            packet = packets.recv() => packet?,
            () = hub.log_grew.notified() => continue,
        };
        match packet {
            Packet::SubAck(answer)
                if answer.return_codes.first() == Some(&SubscribeReasonCode::Failure) =>
            {
                let topic = if *is_subscribed { topic::ALL_LOGS } else { &Kind::Bursts.of_all() };
                hub.failed(Part::Broker, format!("the broker does not let this user read {topic}"));
            }
            Packet::SubAck(_) if !*is_subscribed => {
                let request = json(&Resend { time: Timestamp::now(), since });
                client
                    .publish(Kind::Resend.of(&name), QoS::AtLeastOnce, true, request)
                    .await
                    .ok()?;
                *is_subscribed = true;
                sharer.subscribe(client).await?;
            }
            // The broker keeps a record until we have stored it.
            Packet::Publish(publish) => {
                if !sharer.take(&publish, &name) {
                    take(&hub, &publish, clocks).await;
                }
                client.ack(&publish).await.ok()?;
            }
            _ => {}
        }
    }
}

async fn take(hub: &Arc<Hub>, publish: &Publish, clocks: &mut Clocks) {
    let now = Timestamp::now();
    match read(&publish.topic, &publish.payload) {
        Ok(Message::Record { station, mut record, is_resent }) => {
            hub.label(&mut record);
            let mut entry = Entry::new(*record);
            if let Some(dated) = entry.dated() {
                entry.time = with_clock(hub, clocks, &station, |clock| match is_resent {
                    true => clock.correct(dated, now),
                    false => clock.date(dated, now),
                });
                entry.received = entry.received.or((!is_resent).then_some(now));
            }
            let hub = hub.clone();
            let accept = move || hub.accept(&entry).then(|| hub.run_burst_command(entry));
            let _ = tokio::task::spawn_blocking(accept).await;
        }
        Ok(Message::Unread(station, mut sighting)) => {
            let correct = |dated| with_clock(hub, clocks, &station, |it| it.correct(dated, now));
            sighting.time = sighting.line.burst.time.map_or(now, correct).min(now);
            hub.board().unread.event(&sighting.event).received = Some(now);
            let hub = hub.clone();
            let _ = tokio::task::spawn_blocking(move || hub.accept_sighting(*sighting)).await;
        }
        Ok(Message::Homer(station, mut level)) => {
            level.time =
                with_clock(hub, clocks, &station, |it| it.correct(level.time, now)).min(now);
            let hub = hub.clone();
            let _ = tokio::task::spawn_blocking(move || hub.accept_homer(*level)).await;
        }
        Ok(Message::Presence(name, presence)) => {
            let is_fresh = !publish.retain && publish.qos == QoS::AtMostOnce;
            if let Some(stated) = presence.time.filter(|_| is_fresh) {
                with_clock(hub, clocks, &name, |clock| clock.read(stated, now));
            }
            note_presence(hub, name, *presence);
        }
        Ok(Message::Gone(name)) => {
            clocks.remove(&name);
            let mut board = hub.board();
            board.peers.remove(&name);
            board.listening_peers.remove(&name);
            board.problems.remove(&Part::Clock(name));
        }
        Err(refusal) => count(hub, refusal, &publish.topic),
    }
}

/// Uses a station's clock, and then shows what is wrong with it.
fn with_clock<T>(
    hub: &Hub,
    clocks: &mut Clocks,
    station: &Name,
    work: impl FnOnce(&mut RemoteClock) -> T,
) -> T {
    if clocks.len() >= MAX_PEERS && !clocks.contains_key(station) {
        return work(&mut RemoteClock::default());
    }
    let clock = clocks.entry(station.clone()).or_default();
    let (before, result, part) = (clock.ahead(), work(clock), Part::Clock(station.clone()));
    if let Some(keeper) = hub.keeper.as_ref().filter(|_| clock.ahead() != before) {
        keeper.set_clock(station.clone(), clock.ahead());
    }
    match clock.problem(station) {
        Some(problem) => hub.failed(part, problem),
        None => hub.recovered(part, &format!("the times of {station} are right again")),
    }
    result
}

fn note_presence(hub: &Hub, name: Name, presence: Presence) {
    let mut board = hub.board();
    if board.peers.len() >= MAX_PEERS && !board.peers.contains_key(&name) {
        return;
    }
    let is_listening = presence.health.as_ref().is_some_and(|health| health.live);
    if is_listening || board.listening_peers.contains_key(&name) {
        board.listening_peers.insert(name.clone(), presence.clone());
    }
    let place = |presence: &Presence| presence.location.zip(presence.height_m);
    let (now, before) = (place(&presence), board.peers.insert(name, presence));
    drop(board);
    // Its records may have come before its place.
    if now.is_some() && now != before.as_ref().and_then(place) {
        hub.fixer.as_ref().inspect(|fixer| fixer.redo_all());
    }
}

/// Reports the 1st, 2nd, 4th, 8th… of each kind, so that a flood cannot fill the log.
fn count(hub: &Hub, refusal: Refusal, topic: &str) {
    let mut board = hub.board();
    let (kind, counter) = match refusal {
        Refusal::Malformed => ("a malformed", &mut board.link().malformed),
        Refusal::Oversized => ("an oversized", &mut board.link().oversized),
    };
    *counter += 1;
    let count = *counter;
    drop(board);
    if count.is_power_of_two() {
        let topic: String = topic.chars().take(100).collect();
        hub.notice(&format!("dropped {kind} message on {topic:?} ({count} so far)"));
    }
}

pub(super) fn read(topic: &str, payload: &[u8]) -> Result<Message, Refusal> {
    if payload.len() > MAX_PAYLOAD {
        return Err(Refusal::Oversized);
    }
    let payload = payload.strip_prefix("\u{feff}".as_bytes()).unwrap_or(payload);
    let message = match topic::parse(topic).ok_or(Refusal::Malformed)? {
        (station, kind @ (Kind::Bursts | Kind::Resent)) => {
            record(&station, payload).map(|record| Message::Record {
                station,
                record: Box::new(record),
                is_resent: kind == Kind::Resent,
            })
        }
        (station, Kind::Unread) => Sighting::from_station(&station, payload)
            .map(|sighting| Message::Unread(station, Box::new(sighting))),
        (station, Kind::Homer) => HomerLevel::from_station(&station, payload)
            .map(|level| Message::Homer(station, Box::new(level))),
        (name, Kind::Status) if payload.is_empty() => Some(Message::Gone(name)),
        (name, Kind::Status) => {
            serde_json::from_slice(payload).ok().map(|presence| Message::Presence(name, presence))
        }
        (_, Kind::Resend | Kind::Probe) => None,
    };
    message.ok_or(Refusal::Malformed)
}

/// The message is decoded afresh from its hex, and must give the ID that the sender saw. The name
/// is that of the topic, which the broker can hold each user to.
fn record(station: &Name, payload: &[u8]) -> Option<Record> {
    let json: serde_json::Value = serde_json::from_slice(payload).ok()?;
    let mut record: Record = serde::Deserialize::deserialize(&json).ok()?;
    record.message.message_hex()?;
    record.station = Some(station.to_string());
    record.station_position.take_if(|place| Location::try_from(*place).is_err());
    record.direction.take_if(|direction| !direction.is_valid());
    json.get("hex_id").is_none_or(|id| id == record.message.hex_id()).then_some(record)
}
