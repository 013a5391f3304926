//! A receiver's side: each record stays queued until the broker has acknowledged it.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use rumqttc::{LastWill, Packet, Publish, QoS};
use serde::Serialize;
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::time::{Instant, sleep, sleep_until, timeout_at};

use super::log::Sharer;
use super::topic::{Kind, Resend};
use super::{Connection, Dialer};
use crate::Name;
use crate::board::{Part, Presence};
use crate::entry::Heard;
use crate::hub::Hub;
use crate::stopping::Stopping;

/// After an outage, subscribers get this long to return before the queue is sent.
const HEAD_START: Duration = Duration::from_secs(2);

/// A station that is stopping gives up when the broker takes nothing for this long.
const PATIENCE: Duration = Duration::from_secs(10);

/// How long after its acknowledgement a message may take to come back.
const ECHO_WAIT: Duration = Duration::from_secs(2);

const STATUS_INTERVAL: Duration = Duration::from_secs(30);

/// The interval until the receiver has reported its health, and that of a station which moves.
const SHORT_INTERVAL: Duration = Duration::from_secs(2);

/// How many published records are kept for a collector that missed them.
const RECENT: usize = 1000;

/// How many collectors' requests are remembered.
const MAX_COLLECTORS: usize = 100;

/// Publishes until the station stops and the queue is empty, or the broker takes no more.
pub async fn publish(
    hub: Arc<Hub>,
    mut dialer: Dialer,
    unsent: UnboundedReceiver<Heard>,
    stopping: Stopping,
) {
    let Presence { location, height_m, is_mobile, .. } = hub.board().presence();
    let location = location.filter(|_| !is_mobile);
    let offline = json(&Presence { location, height_m, is_mobile, ..Presence::default() });
    let mut publisher = Publisher {
        hub: hub.clone(),
        name: dialer.name.clone(),
        user: dialer.user.take(),
        status_due: Instant::now(),
        unsent,
        current: None,
        recent: VecDeque::new(),
        to_resend: VecDeque::new(),
        requests: HashMap::new(),
        sharer: Sharer::new(hub.clone()),
    };
    let work = async {
        loop {
            // The broker also sends the will after a normal stop, since we close without a DISCONNECT.
            let will = LastWill::new(
                Kind::Status.of(&publisher.name),
                offline.clone(),
                QoS::AtLeastOnce,
                true,
            );
            dialer.options.set_last_will(will);
            let was_down = hub.board().problems.contains_key(&Part::Broker);
            let publisher = &mut publisher;
            dialer
                .converse(&hub, async move |connection| publisher.talk(connection, was_down).await)
                .await;
        }
    };
    tokio::select! {
        () = work => {}
        () = drained(&hub, stopping) => {}
    }
}

/// Returns when it is time to stop, and reports what is left.
async fn drained(hub: &Hub, mut stopping: Stopping) {
    stopping.wait().await;
    let (mut waiting, mut deadline) = (usize::MAX, Instant::now());
    let (stopped, mut has_connected) = (Instant::now(), false);
    loop {
        let (left, is_connected) = {
            let mut board = hub.board();
            (board.link().waiting, board.link().connected)
        };
        // A short replay ends before a slow broker has answered at all. Its next answers, to the
        // status and to the first record, may each take as long.
        if is_connected && !std::mem::replace(&mut has_connected, true) {
            deadline = Instant::now() + PATIENCE + 2 * stopped.elapsed();
        }
        let is_dialling = !has_connected && !hub.board().problems.contains_key(&Part::Broker);
        match left {
            0 => return,
            now if now < waiting => {
                (waiting, deadline) = (now, deadline.max(Instant::now() + PATIENCE))
            }
            _ if Instant::now() >= deadline && !is_dialling => break,
            _ => {}
        }
        sleep(Duration::from_millis(20)).await;
    }
    let fate = match hub.keeper {
        Some(_) => "they will be sent at the next start with this history",
        None => "with a history, they would be sent at the next start",
    };
    hub.notice(&format!("records that the broker did not take: {waiting}; {fate}"));
}

struct Publisher {
    hub: Arc<Hub>,
    name: Name,
    /// Another name to try, if the broker drops what is sent under the first.
    user: Option<Name>,
    status_due: Instant,
    unsent: UnboundedReceiver<Heard>,
    /// Taken from `unsent`, and not yet acknowledged.
    current: Option<Heard>,
    /// Payloads, with the time that each was acknowledged.
    recent: VecDeque<(Timestamp, String)>,
    to_resend: VecDeque<String>,
    /// The last request on each collector's topic.
    requests: HashMap<String, Resend>,
    sharer: Sharer,
}

impl Publisher {
    /// Sends one message at a time, new records first, until the connection is gone.
    async fn talk(&mut self, mut connection: Connection, was_down: bool) -> Option<()> {
        connection.client.subscribe(Kind::Resend.of_all(), QoS::AtMostOnce).await.ok()?;
        if was_down {
            sleep(HEAD_START).await;
        }
        if self.takes_another_name(&mut connection).await? {
            return Some(());
        }
        self.sharer = Sharer::new(self.hub.clone());
        self.sharer.subscribe(&connection.client).await?;
        // Records get a turn after each status, even if the next is due before the broker answers.
        let mut was_status = true;
        loop {
            self.current = self.current.take().or_else(|| self.unsent.try_recv().ok());
            let is_due = Instant::now() >= self.status_due;
            was_status = is_due && !was_status;
            if was_status {
                let status = self.status();
                self.send(&mut connection, Kind::Status, status).await?;
            } else if let Some(Heard::Record(entry)) = &self.current {
                let mut record = entry.record.clone();
                record.station.get_or_insert_with(|| self.name.to_string());
                let payload = json(&record);
                self.send(&mut connection, Kind::Bursts, payload.clone()).await?;
                self.delivered();
                self.keep_for_resending(payload);
            } else if let Some(Heard::Unread(sighting)) = &self.current {
                let mut sighting = sighting.clone();
                sighting.line.station.get_or_insert_with(|| self.name.to_string());
                self.send(&mut connection, Kind::Unread, json(&sighting)).await?;
                self.delivered();
            } else if let Some(Heard::Homer(level)) = &self.current {
                self.send(&mut connection, Kind::Homer, json(level)).await?;
                self.delivered();
            } else if let Some((topic, payload)) = self.sharer.next(&self.name) {
                self.send_on(&mut connection, topic, true, payload).await?;
            } else if let Some(payload) = self.to_resend.front() {
                self.send(&mut connection, Kind::Resent, payload.clone()).await?;
                self.to_resend.pop_front();
            } else {
                tokio::select! {
                    entry = self.unsent.recv() => self.current = entry,
                    packet = connection.packets.recv() => self.note(packet?),
                    () = sleep_until(self.status_due) => {}
                    () = self.hub.log_grew.notified() => {}
                }
            }
        }
    }

    fn status(&mut self) -> String {
        let presence = self.hub.board().presence();
        let is_settled = presence.health.is_some() && !presence.is_mobile;
        let interval = if is_settled { STATUS_INTERVAL } else { SHORT_INTERVAL };
        self.status_due = Instant::now() + interval;
        json(&presence)
    }

    /// A broker acknowledges what its access list then drops (MQTT 3.1.1, 3.3.5), so only an echo
    /// shows that a message has got through. True if that takes the user's name, and a new will.
    async fn takes_another_name(&mut self, connection: &mut Connection) -> Option<bool> {
        let (topic, status) = (Kind::Status.of(&self.name), self.status());
        if self.echoes(connection, topic.clone(), status, true).await? {
            self.hub.recovered(Part::BrokerAccess, "the broker passes on our messages again");
            return Some(false);
        }
        if let Some(user) = self.user.clone().filter(|user| *user != self.name)
            && self.echoes(connection, Kind::Probe.of(&user), "{}".into(), false).await?
        {
            self.hub.notice(&format!(
                "the broker drops what is sent on {topic}, so this station is {user} there"
            ));
            self.name = user;
            return Some(true);
        }
        let problem = format!(
            "the broker does not send {topic} back: its access list drops this station's records, or \
             does not let it read them; --station may have to be the user's name"
        );
        self.hub.failed(Part::BrokerAccess, problem);
        Some(false)
    }

    async fn echoes(
        &mut self,
        connection: &mut Connection,
        topic: String,
        payload: String,
        retain: bool,
    ) -> Option<bool> {
        let Connection { client, packets } = connection;
        client.subscribe(&topic, QoS::AtMostOnce).await.ok()?;
        client.publish(&topic, QoS::AtLeastOnce, retain, payload.clone()).await.ok()?;
        let (mut acknowledged, mut echoed) = (None, false);
        while acknowledged.is_none() || !echoed {
            let packet = match acknowledged {
                Some(at) => timeout_at(at + ECHO_WAIT, packets.recv()).await,
                None => Ok(packets.recv().await),
            };
            let Ok(packet) = packet else { break };
            match packet? {
                Packet::PubAck(_) => acknowledged = Some(Instant::now()),
                Packet::Publish(echo) if echo.topic == topic => echoed |= echo.payload == payload,
                other => self.note(other),
            }
        }
        Some(echoed)
    }

    /// Publishes, and waits for the acknowledgement.
    async fn send(
        &mut self,
        connection: &mut Connection,
        kind: Kind,
        payload: String,
    ) -> Option<()> {
        self.send_on(connection, kind.of(&self.name), kind == Kind::Status, payload).await
    }

    async fn send_on(
        &mut self,
        connection: &mut Connection,
        topic: String,
        retain: bool,
        payload: String,
    ) -> Option<()> {
        connection.client.publish(topic, QoS::AtLeastOnce, retain, payload).await.ok()?;
        loop {
            match connection.packets.recv().await? {
                Packet::PubAck(_) => return Some(()),
                other => self.note(other),
            }
        }
    }

    fn delivered(&mut self) {
        if let (Some(heard), Some(keeper)) = (self.current.take(), &self.hub.keeper) {
            keeper.published(heard);
        }
        self.hub.board().link().waiting -= 1;
    }

    fn keep_for_resending(&mut self, payload: String) {
        if self.recent.len() == RECENT {
            self.recent.pop_front();
        }
        self.recent.push_back((Timestamp::now(), payload));
    }

    /// Queues what a collector asks for, once for each request.
    fn note(&mut self, packet: Packet) {
        let Packet::Publish(publish) = packet else { return };
        if self.sharer.take(&publish, &self.name) {
            return;
        }
        let Publish { topic, payload, .. } = publish;
        if topic == Kind::Status.of(&self.name) {
            return self
                .hub
                .recovered(Part::BrokerAccess, "the broker passes on our messages again");
        }
        let Ok(request) = serde_json::from_slice::<Resend>(&payload) else { return };
        if self.requests.len() == MAX_COLLECTORS {
            self.requests.clear();
        }
        if self.requests.insert(topic, request) == Some(request) {
            return;
        }
        // A collector that has just come needs our clock before our records.
        self.status_due = Instant::now();
        for (_, payload) in self.recent.iter().filter(|(time, _)| Some(*time) >= request.since) {
            if !self.to_resend.contains(payload) {
                self.to_resend.push_back(payload.clone());
            }
        }
    }
}

pub(super) fn json(value: &impl Serialize) -> String {
    serde_json::json!(value).to_string()
}
