//! Shares the team's log, between receivers and collectors alike.
//!
//! Each entry is retained on a topic of its own, so a station that was away gets it when it is back.
//! And each station sends its own again whenever it connects, in case the broker has forgotten them.

use std::collections::HashSet;
use std::sync::Arc;

use jiff::{SignedDuration, Timestamp};
use lut406_team::LogEntry;
use rumqttc::{AsyncClient, Publish, QoS};

use super::topic;
use crate::Name;
use crate::board::Part;
use crate::hub::Hub;

/// After this long, an entry is taken off the broker. The histories keep it.
const SHARED_FOR: SignedDuration = SignedDuration::from_hours(7 * 24);

/// A note of 2000 characters, each escaped as JSON's longest, is well within this.
const MAX_PAYLOAD: usize = 32 * 1024;

/// One connection's share of the work. A station without a key does none.
pub struct Sharer {
    hub: Arc<Hub>,
    /// The topics that have been sent on.
    sent: HashSet<String>,
    to_clear: Vec<String>,
}

impl Sharer {
    pub fn new(hub: Arc<Hub>) -> Self {
        Self { hub, sent: HashSet::new(), to_clear: Vec::new() }
    }

    /// At QoS 0 a broker puts no limit on how many retained messages it hands over.
    pub async fn subscribe(&self, client: &AsyncClient) -> Option<()> {
        match self.hub.key {
            Some(_) => client.subscribe(topic::ALL_LOGS, QoS::AtMostOnce).await.ok(),
            None => Some(()),
        }
    }

    /// The next topic and payload that the station called `name` has to publish, as retained.
    pub fn next(&mut self, name: &Name) -> Option<(String, String)> {
        let (key, own) = (self.hub.key.as_ref()?, self.hub.board().own_name());
        let log = self.hub.log();
        let ours = log.all().filter(|it| it.station == own.as_str() && is_recent(it));
        let mut ours = ours.map(|it| (topic::of_log(name, &it.id), it));
        match ours.find(|(topic, _)| self.sent.insert(topic.clone())) {
            Some((topic, entry)) => Some((topic, key.sign(entry).ok()?)),
            None => Some((self.to_clear.pop()?, String::new())),
        }
    }

    /// False if the message is not of the log.
    pub fn take(&mut self, publish: &Publish, name: &Name) -> bool {
        let Some(sender) = topic::parse_log(&publish.topic) else { return false };
        let Some(key) = self.hub.key.as_ref().filter(|_| !publish.payload.is_empty()) else {
            return true;
        };
        let is_small = publish.payload.len() <= MAX_PAYLOAD;
        let has_named_one =
            || self.hub.board().problems.keys().any(|it| matches!(it, Part::Key(_)));
        match is_small.then(|| key.verify(&publish.payload)).flatten() {
            Some(entry) if is_recent(&entry) => {
                let (hub, news) =
                    (self.hub.clone(), format!("entries from {sender} are accepted again"));
                hub.recovered(Part::Key(sender), &news);
                tokio::task::spawn_blocking(move || hub.add_to_log(entry));
            }
            Some(_) => self.to_clear.extend((sender == *name).then(|| publish.topic.clone())),
            // One that is retained may be from before the key was changed. And one station at a time
            // is named, so that a flood cannot fill the page.
            None if publish.retain || has_named_one() => {}
            None => {
                let why = "it has another key, or a newer lut406";
                let problem = format!("entries from {sender} are dropped: {why}");
                self.hub.failed(Part::Key(sender), problem);
            }
        }
        true
    }
}

fn is_recent(entry: &LogEntry) -> bool {
    Timestamp::now().duration_since(entry.time) < SHARED_FOR
}
