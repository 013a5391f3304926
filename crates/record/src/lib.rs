//! The record of one burst: its message, what was measured of it, and who heard it.
//!
//! A record serializes flat, with the measurements under `burst`. It deserializes from the same
//! form. The message is then decoded afresh from its hex, so a record stored by an older release
//! gains the fields of this one, and no derived field is taken on trust.
//!
//! ```
//! use lut406_message::{Message, Standard};
//! use lut406_record::{Burst, Record};
//!
//! let message = Message::parse("90127B92922BC02B4968F50450220B", Standard::Current)?;
//! let record = Record::received(message, Burst::new(0.25));
//! let json = serde_json::to_string(&record)?;
//! assert_eq!(serde_json::from_str::<Record>(&json)?, record);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod burst;
mod direction;
mod downlink;
pub mod homer;
mod rejection;
mod relay;
mod unread;

use lut406_message::{Category, Message, Position};
use serde::{Deserialize, Serialize};

pub use burst::Burst;
pub use direction::Direction;
pub use downlink::{Constellation, Downlink, Orbit, Repeater, UnknownDownlink};
pub use rejection::Rejection;
pub use relay::{Processor, Relay, RelayChannel};
pub use unread::{Diagnosis, Unread, UnreadKind, UnreadReason};

/// One message, and how it arrived.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    /// What the beacon sent.
    #[serde(flatten)]
    pub message: Message,
    /// The measurements of the burst. `None` for a message that came as text.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub burst: Option<Burst>,
    /// The name of the station that heard it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub station: Option<String>,
    /// The file that it was replayed from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    /// From that station to the position, over the WGS 84 ellipsoid.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub range_km: Option<f64>,
    /// The same way's start, clockwise from true north.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bearing_deg: Option<f64>,
    /// The satellite downlink that it came by. `None` for a beacon heard directly.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub relay: Option<Relay>,
    /// Where the station was as the burst came: by its GPS, or as it was told.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub station_position: Option<Position>,
    /// Whether the radio was seen to clip, so that the burst's C/N0 says nothing of its strength.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub clipped: bool,
    /// The name that the station's user has given the beacon.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub known_as: Option<String>,
    /// Where the burst came from, if an array of aerials could tell.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub direction: Option<Direction>,
}

impl Record {
    /// The record of a message that did not come over the air.
    pub fn new(message: Message) -> Self {
        Self {
            message,
            burst: None,
            station: None,
            source: None,
            range_km: None,
            bearing_deg: None,
            relay: None,
            station_position: None,
            clipped: false,
            known_as: None,
            direction: None,
        }
    }

    /// The record of a burst.
    pub fn received(message: Message, burst: Burst) -> Self {
        Self { burst: Some(burst), ..Self::new(message) }
    }

    /// [`Burst::confirmed`], if there is a burst and it was judged.
    pub fn confirmed(&self) -> Option<bool> {
        self.burst.as_ref()?.confirmed
    }

    /// Whether it comes from a satellite's memory, and so is no sign that the beacon is still on.
    pub fn is_stored(&self) -> bool {
        self.relay.as_ref().is_some_and(|relay| relay.stored)
    }

    /// Whether a satellite decoded it, just now or hours ago. Its time is then that of the downlink.
    pub fn is_processed(&self) -> bool {
        self.relay.as_ref().is_some_and(|relay| relay.channel == RelayChannel::Processed)
    }

    /// Whether this counts as distress only because its burst could not be told from a self-test.
    pub fn may_be_self_test(&self) -> bool {
        self.burst.is_some()
            && self.message.self_test().is_none()
            && self.message.category() == Category::Distress
    }
}
