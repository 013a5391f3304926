//! The topics, `lut406/STATION/KIND`, and what they carry.

use jiff::Timestamp;
use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};

use crate::Name;

/// The last level of a topic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A record, as it is heard.
    Bursts,
    /// A station's presence, retained.
    Status,
    /// A collector's [`Resend`], retained.
    Resend,
    /// A record sent again, apart so that other subscribers see it once.
    Resent,
    /// Asks whether the broker lets a station use a name.
    Probe,
    /// A burst of a beacon that cannot be read, apart so that nobody takes it for a record.
    Unread,
    /// A homer's level.
    Homer,
}

/// A collector's request for what it may have missed. A broker that restarts without persistence
/// forgets its subscribers, and takes records for nobody until they are back.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Resend {
    /// Tells this request from the last.
    pub time: Timestamp,
    /// `None` asks for all that a station still has.
    pub since: Option<Timestamp>,
}

impl Kind {
    fn level(self) -> &'static str {
        match self {
            Self::Bursts => "bursts",
            Self::Status => "status",
            Self::Resend => "resend",
            Self::Resent => "resent",
            Self::Probe => "probe",
            Self::Unread => "unread",
            Self::Homer => "homer",
        }
    }

    pub fn of(self, station: &Name) -> String {
        format!("lut406/{}/{}", escaped(station), self.level())
    }

    pub fn of_all(self) -> String {
        format!("lut406/+/{}", self.level())
    }
}

/// The entries of every station's log, which have a level more.
pub const ALL_LOGS: &str = "lut406/+/log/+";

pub fn of_log(station: &Name, entry_id: &str) -> String {
    format!("lut406/{}/log/{entry_id}", escaped(station))
}

/// The station that sent it, if the topic is of a log.
pub fn parse_log(topic: &str) -> Option<Name> {
    split(topic).filter(|(_, rest)| rest.starts_with("log/")).map(|(name, _)| name)
}

fn escaped(station: &Name) -> String {
    let escapes = [('%', "%25"), ('/', "%2F"), ('+', "%2B"), ('#', "%23")];
    escapes.iter().fold(station.to_string(), |name, (c, escape)| name.replace(*c, escape))
}

fn split(topic: &str) -> Option<(Name, &str)> {
    let (name, rest) = topic.strip_prefix("lut406/")?.split_once('/')?;
    Some((percent_decode_str(name).decode_utf8().ok()?.parse().ok()?, rest))
}

pub fn parse(topic: &str) -> Option<(Name, Kind)> {
    let (name, level) = split(topic)?;
    let kinds = [Kind::Bursts, Kind::Status, Kind::Resend, Kind::Resent, Kind::Unread, Kind::Homer];
    let kind = kinds.into_iter().find(|kind| kind.level() == level)?;
    Some((name, kind))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_is_one_level() {
        let name: Name = "Hütte #2 / N+E 100%".parse().unwrap();
        let topic = Kind::Bursts.of(&name);
        assert_eq!(topic, "lut406/Hütte %232 %2F N%2BE 100%25/bursts");
        assert_eq!(parse(&topic), Some((name, Kind::Bursts)));
    }

    #[test]
    fn the_topics_keep_their_released_names() {
        let kinds = [Kind::Bursts, Kind::Status, Kind::Resend, Kind::Resent];
        assert_eq!(
            kinds.map(Kind::of_all),
            ["lut406/+/bursts", "lut406/+/status", "lut406/+/resend", "lut406/+/resent"]
        );
    }
}
