//! How a burst came down from a satellite.

use serde::{Deserialize, Serialize};

use crate::Downlink;

/// The way that a record took through a satellite.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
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
    /// How far above its nominal frequency the downlink's carrier was at the burst's time, if it
    /// has one. Its Doppler curve tells which satellite it is, and how early or late.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub carrier_offset_hz: Option<f64>,
}

impl Relay {
    /// By that channel of that downlink.
    pub fn new(downlink: Downlink, channel: RelayChannel) -> Self {
        let stored = channel == RelayChannel::Processed;
        Self { downlink, channel, stored, raw_hex: None, carrier_offset_hz: None }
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
