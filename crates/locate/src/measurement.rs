//! What is measured of one copy of a burst.

use jiff::Timestamp;
use lut406_message::{BeaconType, Generation, Message};
use lut406_record::{Downlink, Orbit, Record, RelayChannel};

/// From the start of a first-generation burst to the end of bit 24: 160 ms and 24 bits at 400 bit/s.
const FGB_TOA_S: f64 = 0.22;

/// Bits 25 to 112.
const SHORT_DIGITS: usize = 22;

/// A record this near the frequency of a downlink came by it: half of the band, and its Doppler.
const DOWNLINK_REACH_HZ: f64 = 55e3;

/// Only a downlink is above this.
const DOWNLINKS_HZ: f64 = 1e9;

/// The arrival of one burst by one satellite.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// When it arrived. Those within 0.2 s of each other are copies of one burst.
    pub time: Timestamp,
    /// Its carrier, with the downlink's nominal translation taken off or not.
    pub frequency_hz: f64,
    /// How long after `time` the carrier had that frequency.
    pub frequency_delay_s: f64,
    /// The NORAD number of the satellite, if it is known.
    pub satellite: Option<u32>,
    /// The downlink through which it was measured on the ground. `None` means aboard the satellite.
    /// A low satellite's downlink also gives the frequency as it was aboard.
    pub downlink: Option<Downlink>,
    /// How far above its nominal frequency a low satellite's carrier reached the antenna, at `time`.
    pub carrier_offset_hz: Option<f64>,
    /// The standard deviation of `time`. `None` if the time only dates the frequency.
    pub time_sigma_s: Option<f64>,
    /// The standard deviation of `frequency_hz`. `None` if it is to be found from the scatter.
    pub frequency_sigma_hz: Option<f64>,
    /// Whether T.001 2.3.1 limits the drift of the carrier. Nothing limits that of an ELT(DT) or a
    /// second-generation beacon.
    pub drift_is_limited: bool,
    /// If it is from a low satellite's processed data stream.
    pub(crate) recalled: Option<Recalled>,
}

/// How a burst that a satellite decoded was dated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Recalled {
    /// The time of a measurement through the repeater, in the pass that sent it down.
    pub with: Timestamp,
    /// The rms error of its time against that one's. Bursts of about the same age share it.
    pub time_sigma_s: f64,
}

/// Why a record is no measurement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
#[non_exhaustive]
pub enum Unusable {
    /// It has neither a relay nor the frequency of a downlink.
    #[error("heard directly, not through a satellite")]
    Direct,
    /// It has no relay, and its frequency is of no known downlink.
    #[error("from a downlink that is not named")]
    UnknownDownlink,
    /// It is from a satellite's processed data stream, and has not been dated.
    #[error("from a satellite's data stream, with no checked time")]
    Stored,
    /// It came as text, or from a recording without a clock.
    #[error("without a time in UTC")]
    NoTime,
    /// It came from audio, or from a recording without a centre frequency.
    #[error("without a frequency")]
    NoFrequency,
}

impl Measurement {
    /// A frequency measured aboard a satellite that is not named.
    pub fn new(time: Timestamp, frequency_hz: f64) -> Self {
        Self {
            time,
            frequency_hz,
            frequency_delay_s: 0.0,
            satellite: None,
            downlink: None,
            carrier_offset_hz: None,
            time_sigma_s: None,
            frequency_sigma_hz: None,
            drift_is_limited: true,
            recalled: None,
        }
    }

    /// The measurement in a record. One without a `relay` came by `downlink` if that is given, or
    /// else by the downlink that it is near in frequency.
    pub fn from_record(record: &Record, downlink: Option<Downlink>) -> Result<Self, Unusable> {
        if record.relay.as_ref().is_some_and(|relay| relay.channel != RelayChannel::Repeater) {
            return Err(Unusable::Stored);
        }
        let burst = record.burst.as_ref().ok_or(Unusable::NoTime)?;
        let frequency_hz = burst.frequency_hz.filter(|_| burst.frequency_is_absolute);
        let frequency_hz = frequency_hz.ok_or(Unusable::NoFrequency)?;
        let downlink = record.relay.as_ref().map(|relay| relay.downlink).or(downlink);
        let downlink = downlink.map_or_else(|| downlink_at(frequency_hz), Ok)?;
        let is_first = record.message.generation() == Generation::First;
        let time = burst.time.ok_or(Unusable::NoTime)?;
        Ok(Self {
            downlink: Some(downlink),
            carrier_offset_hz: record.relay.as_ref().and_then(|relay| relay.carrier_offset_hz),
            // Where a record states none, what Cospas-Sarsat asks of a ground station.
            time_sigma_s: burst
                .toa_sigma_s
                .or(Some(if is_first { 25e-6 } else { 1e-6 }))
                .filter(|_| downlink.orbit() != Orbit::Low),
            frequency_sigma_hz: burst.frequency_sigma_hz,
            ..Self::of_burst(&record.message, time, frequency_hz, burst.duration_s)
        })
    }

    /// With the time and the frequency each of the instant at which a record has it.
    pub(crate) fn of_burst(
        message: &Message,
        time: Timestamp,
        frequency_hz: f64,
        duration_s: Option<f64>,
    ) -> Self {
        let is_first = message.generation() == Generation::First;
        let is_short = message.message_hex().is_some_and(|hex| hex.len() == SHORT_DIGITS);
        let (toa_s, usual_duration_s) = match is_first {
            true => (FGB_TOA_S, if is_short { 0.44 } else { 0.52 }),
            false => (0.0, 1.0),
        };
        Self {
            frequency_delay_s: duration_s.unwrap_or(usual_duration_s) / 2.0 - toa_s,
            drift_is_limited: is_first && message.fields().beacon_type != Some(BeaconType::EltDt),
            ..Self::new(time, frequency_hz)
        }
    }

    /// Whether the way down to the antenna counts, so that [`Settings::antenna`] is needed. From a
    /// low orbit it takes under 10 ms, in which the satellite moves by less than 80 m.
    ///
    /// [`Settings::antenna`]: crate::Settings::antenna
    pub fn needs_antenna(&self) -> bool {
        self.downlink.is_some_and(|downlink| matches!(downlink.orbit(), Orbit::Medium(_)))
    }

    /// The frequency with the downlink's translation taken off.
    pub(crate) fn uplink_hz(&self) -> f64 {
        let translation_hz = self.downlink.map_or(0.0, Downlink::translation_hz);
        self.frequency_hz - if self.frequency_hz > translation_hz { translation_hz } else { 0.0 }
    }

    pub(crate) fn is_valid(&self) -> bool {
        let is_sigma = |sigma: Option<f64>| sigma.is_none_or(|it| it.is_finite() && it >= 0.0);
        (1e6..1e11).contains(&self.uplink_hz())
            && self.frequency_delay_s.abs() < 10.0
            && self.carrier_offset_hz.is_none_or(|hz| hz.abs() < 1e7)
            && is_sigma(self.time_sigma_s)
            && is_sigma(self.frequency_sigma_hz)
    }
}

fn downlink_at(frequency_hz: f64) -> Result<Downlink, Unusable> {
    let is_near = |it: &Downlink| {
        it.orbit() != Orbit::Low && (frequency_hz - it.center_hz()).abs() < DOWNLINK_REACH_HZ
    };
    let why =
        if frequency_hz > DOWNLINKS_HZ { Unusable::UnknownDownlink } else { Unusable::Direct };
    Downlink::all().find(is_near).ok_or(why)
}
