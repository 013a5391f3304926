//! A receiver's side: each record stays queued until the broker has acknowledged it.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use rumqttc::{LastWill, Packet, Publish, QoS};
use serde::Serialize;
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::time::{Instant, sleep, sleep_until};

use super::topic::{Kind, Resend};
use super::{Connection, Dialer};
use crate::board::{Part, Presence};
use crate::hub::Hub;
use crate::stopping::Stopping;
use crate::{Entry, Name};

/// After an outage, subscribers get this long to return before the queue is sent.
const HEAD_START: Duration = Duration::from_secs(2);

/// A station that is stopping gives up when the broker takes nothing for this long.
const PATIENCE: Duration = Duration::from_secs(10);

const STATUS_INTERVAL: Duration = Duration::from_secs(30);

/// The interval until the receiver has reported its health.
const STARTING_INTERVAL: Duration = Duration::from_secs(2);

/// How many published records are kept for a collector that missed them.
const RECENT: usize = 1000;

/// How many collectors' requests are remembered.
const MAX_COLLECTORS: usize = 100;

/// Publishes until the station stops and the queue is empty, or the broker takes no more.
pub async fn publish(
    hub: Arc<Hub>,
    mut dialer: Dialer,
    unsent: UnboundedReceiver<Entry>,
    stopping: Stopping,
) {
    // The broker also sends the will after a normal stop, since we close without a DISCONNECT.
    let offline = Presence { location: hub.board().location, ..Presence::default() };
    let will = LastWill::new(Kind::Status.of(&dialer.name), json(&offline), QoS::AtLeastOnce, true);
    dialer.options.set_last_will(will);
    let mut publisher = Publisher {
        hub: hub.clone(),
        name: dialer.name.clone(),
        unsent,
        current: None,
        recent: VecDeque::new(),
        to_resend: VecDeque::new(),
        requests: HashMap::new(),
    };
    let work = async {
        loop {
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
    loop {
        match hub.board().link().waiting {
            0 => return,
            now if now < waiting => (waiting, deadline) = (now, Instant::now() + PATIENCE),
            _ if Instant::now() >= deadline => break,
            _ => {}
        }
        sleep(Duration::from_millis(20)).await;
    }
    let fate = match hub.keeper {
        Some(_) => "they are sent at the next start with this history",
        None => "with a history, they would be sent at the next start",
    };
    hub.notice(&format!("records that the broker did not take: {waiting}; {fate}"));
}

struct Publisher {
    hub: Arc<Hub>,
    name: Name,
    unsent: UnboundedReceiver<Entry>,
    /// Taken from `unsent`, and not yet acknowledged.
    current: Option<Entry>,
    /// Payloads, with the time that each was acknowledged.
    recent: VecDeque<(Timestamp, String)>,
    to_resend: VecDeque<String>,
    /// The last request on each collector's topic.
    requests: HashMap<String, Resend>,
}

impl Publisher {
    /// Sends one message at a time, new records first, until the connection is gone.
    async fn talk(&mut self, mut connection: Connection, was_down: bool) -> Option<()> {
        connection.client.subscribe(Kind::Resend.of_all(), QoS::AtMostOnce).await.ok()?;
        if was_down {
            sleep(HEAD_START).await;
        }
        let mut status_due = Instant::now();
        loop {
            self.current = self.current.take().or_else(|| self.unsent.try_recv().ok());
            if Instant::now() >= status_due {
                let presence = self.hub.board().presence();
                self.send(&mut connection, Kind::Status, json(&presence)).await?;
                status_due =
                    Instant::now() + presence.health.map_or(STARTING_INTERVAL, |_| STATUS_INTERVAL);
            } else if let Some(entry) = &self.current {
                let mut record = entry.record.clone();
                record.station.get_or_insert_with(|| self.name.to_string());
                let payload = json(&record);
                self.send(&mut connection, Kind::Bursts, payload.clone()).await?;
                self.delivered(payload);
            } else if let Some(payload) = self.to_resend.front() {
                self.send(&mut connection, Kind::Resent, payload.clone()).await?;
                self.to_resend.pop_front();
            } else {
                tokio::select! {
                    entry = self.unsent.recv() => self.current = entry,
                    packet = connection.packets.recv() => self.note(packet?),
                    () = sleep_until(status_due) => {}
                }
            }
        }
    }

    /// Publishes, and waits for the acknowledgement.
    async fn send(
        &mut self,
        connection: &mut Connection,
        kind: Kind,
        payload: String,
    ) -> Option<()> {
        let retain = kind == Kind::Status;
        connection
            .client
            .publish(kind.of(&self.name), QoS::AtLeastOnce, retain, payload)
            .await
            .ok()?;
        loop {
            match connection.packets.recv().await? {
                Packet::PubAck(_) => return Some(()),
                other => self.note(other),
            }
        }
    }

    fn delivered(&mut self, payload: String) {
        if let (Some(entry), Some(keeper)) = (self.current.take(), &self.hub.keeper) {
            keeper.published(entry);
        }
        self.hub.board().link().waiting -= 1;
        if self.recent.len() == RECENT {
            self.recent.pop_front();
        }
        self.recent.push_back((Timestamp::now(), payload));
    }

    /// Queues what a collector asks for, once for each request.
    fn note(&mut self, packet: Packet) {
        let Packet::Publish(Publish { topic, payload, .. }) = packet else { return };
        let Ok(request) = serde_json::from_slice::<Resend>(&payload) else { return };
        if self.requests.len() == MAX_COLLECTORS {
            self.requests.clear();
        }
        if self.requests.insert(topic, request) == Some(request) {
            return;
        }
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
