//! How a burst came down from a satellite.

use std::fmt;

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
    /// The kind of processor that wrote the word, once the stream has shown its layout.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub processor: Option<Processor>,
    /// The burst's power at the satellite, as the word gives it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub level_dbm: Option<f64>,
    /// When the satellite heard the burst, in ticks of its own counter of [`Self::TIME_CODE_BITS`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time_code: Option<u32>,
    /// With a time code, the seconds from the first sample to when the carrier was found. Words that
    /// share this are of one pass, and so of one counter.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub carrier_found_s: Option<f64>,
}

impl Relay {
    /// The length of a time code.
    pub const TIME_CODE_BITS: u32 = 23;

    /// A live word is taken to come down within this of its burst: under half of the 5 s between
    /// the bursts of an ELT(DT), and ten frames of the stream.
    pub const LIVE_WITHIN_S: f64 = 2.4;

    /// By that channel of that downlink.
    pub fn new(downlink: Downlink, channel: RelayChannel) -> Self {
        let stored = channel == RelayChannel::Processed;
        Self {
            downlink,
            channel,
            stored,
            raw_hex: None,
            carrier_offset_hz: None,
            processor: None,
            level_dbm: None,
            time_code: None,
            carrier_found_s: None,
        }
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

/// The processors of low satellites, whose words differ in where the message's format flag is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Processor {
    /// The second Search and Rescue Processor.
    #[serde(rename = "sarp-2")]
    Sarp2,
    /// The third.
    #[serde(rename = "sarp-3")]
    Sarp3,
}

impl fmt::Display for Processor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Sarp2 => "SARP-2",
            Self::Sarp3 => "SARP-3",
        })
    }
}
