//! How a burst came down from a satellite.

use serde::{Deserialize, Serialize};

use crate::Downlink;

/// The way that a record took through a satellite.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Relay {
    /// The kind of downlink.
    pub downlink: Downlink,
    /// The part of it.
    pub channel: RelayChannel,
    /// Whether the satellite may have kept the message for hours. The record's time is then that of
    /// the downlink, and says nothing of when the beacon sent.
    #[serde(default)]
    pub stored: bool,
    /// All 24 bytes that the processed data stream gave the message, uncorrected.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub raw_hex: Option<String>,
}

impl Relay {
    /// By that channel of that downlink.
    pub fn new(downlink: Downlink, channel: RelayChannel) -> Self {
        Self { downlink, channel, stored: channel == RelayChannel::Processed, raw_hex: None }
    }
}

/// The parts of a downlink.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RelayChannel {
    /// The 406 MHz band as the satellite hears it.
    Repeater,
    /// Messages that the satellite decoded, perhaps hours ago.
    Processed,
}
