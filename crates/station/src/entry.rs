//! A record with its place in time.

use jiff::{SignedDuration, Timestamp};
use lut406_message::Integrity;
use lut406_record::{Burst, Record};
use serde::Serialize;
use serde_json::json;

use crate::homer::HomerLevel;
use crate::unread::Sighting;

/// Two decodings of one recording agree on a burst's time far better than this.
pub(crate) const SAME_RECEPTION: SignedDuration = SignedDuration::from_millis(10);

/// Copies of a burst by two satellites differ by more than this, in time or in hertz.
const SAME_COPY: (SignedDuration, f64) = (SignedDuration::from_micros(100), 2.0);

/// A burst by a satellite comes no later than this after the first that is heard of it: the way
/// up to a geostationary one and down again is at most 84,000 km.
pub(crate) const LONGEST_RELAY_S: f64 = 0.3;

/// A satellite keeps a message for about 18 hours. One that comes a day later was sent anew.
pub(crate) const SATELLITE_MEMORY: SignedDuration = SignedDuration::from_hours(24);

/// Only a satellite's downlink is above this.
const DOWNLINKS_HZ: f64 = 1e9;

/// How far the clocks of two stations may differ. It is under half the shortest interval between
/// bursts, which is the 5 s of an ELT(DT).
pub(crate) const CLOCK_TOLERANCE: SignedDuration = SignedDuration::from_secs(2);

/// A little more than the rounding of `toa_s` in a stored record.
pub(crate) const TOA_ROUNDING_S: f64 = 2e-8;

/// Bits 25 to 104 of a first-generation message. For one ID, only the coarse position changes them.
const FIRST_FIELD_DIGITS: usize = 20;

/// How a record reached its station, the nearest way first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Route {
    Direct,
    /// Through a satellite, as it was sent.
    Relayed,
    /// Out of a satellite's memory.
    Stored,
}

impl Route {
    /// As a command has it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Direct => "direct",
            Self::Relayed => "relayed",
            Self::Stored => "stored",
        }
    }
}

/// What can be published, or be the subject of an alert.
#[derive(Clone, Debug)]
pub(crate) enum Heard {
    Record(Box<Entry>),
    Unread(Box<Sighting>),
    Homer(Box<HomerLevel>),
}

impl Heard {
    pub fn json(&self) -> String {
        match self {
            Self::Record(entry) => json!(entry.record).to_string(),
            Self::Unread(sighting) => json!(sighting).to_string(),
            Self::Homer(level) => json!(level).to_string(),
        }
    }
}

impl From<Entry> for Heard {
    fn from(entry: Entry) -> Self {
        Self::Record(Box::new(entry))
    }
}

/// One station's reception of one burst.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Entry {
    /// When the burst arrived or, from a recording without a clock, when it was decoded. For a
    /// station at the broker whose clock is wrong, it is by this computer's clock.
    pub time: Timestamp,
    /// What was heard.
    pub record: Record,
    /// When the record reached this computer, if its own time cannot be taken on trust: it came
    /// from another station, or is dated ahead.
    pub(crate) received: Option<Timestamp>,
}

impl Entry {
    /// The entry of a record that has just been decoded or delivered.
    pub fn new(record: Record) -> Self {
        let time = record.burst.as_ref().and_then(|burst| burst.time);
        let now = Timestamp::now();
        Self { time: time.unwrap_or(now), record, received: (time > Some(now)).then_some(now) }
    }

    /// The time by which entries are ordered. No burst is heard after its record has come.
    pub(crate) fn heard(&self) -> Timestamp {
        self.received.map_or(self.time, |received| received.min(self.time))
    }

    /// How far apart [`heard`](Self::heard) may be for this and another record of the same burst.
    pub(crate) fn tolerance(&self) -> SignedDuration {
        let is_by_its_clock = self.dated() == Some(self.heard());
        if is_by_its_clock { CLOCK_TOLERANCE } else { SignedDuration::ZERO }
    }

    /// The time that the record itself gives.
    pub(crate) fn dated(&self) -> Option<Timestamp> {
        self.burst()?.time
    }

    pub(crate) fn route(&self) -> Route {
        match &self.record.relay {
            None => Route::Direct,
            Some(relay) if relay.stored => Route::Stored,
            Some(_) => Route::Relayed,
        }
    }

    pub(crate) fn first_field(&self) -> Option<&str> {
        self.record.message.message_hex()?.get(..FIRST_FIELD_DIGITS)
    }

    pub(crate) fn hex_id(&self) -> &str {
        self.record.message.hex_id()
    }

    pub(crate) fn station(&self) -> Option<&str> {
        self.record.station.as_deref()
    }

    pub(crate) fn burst(&self) -> Option<&Burst> {
        self.record.burst.as_ref()
    }

    pub(crate) fn toa_s(&self) -> Option<f64> {
        self.burst().map(|burst| burst.toa_s)
    }

    /// Whether `time` is that of the burst itself.
    pub(crate) fn has_clock(&self) -> bool {
        self.dated().is_some() && !self.record.is_stored()
    }

    /// Seconds since `earlier`: by the clock, or else by the position in the recording.
    pub(crate) fn seconds_since(&self, earlier: &Self) -> Option<f64> {
        match (self.has_clock(), earlier.has_clock()) {
            (true, true) => Some(self.time.duration_since(earlier.time).as_secs_f64()),
            (false, false) => Some(self.toa_s()? - earlier.toa_s()?),
            _ => None,
        }
    }

    fn time_code(&self) -> Option<u32> {
        self.record.relay.as_ref()?.time_code
    }

    /// The frequency of a burst that came through a satellite.
    fn relayed_hz(&self) -> Option<f64> {
        self.burst()?.frequency_hz.filter(|&hz| self.record.relay.is_some() || hz > DOWNLINKS_HZ)
    }

    /// Whether `other` is this very reception, replayed or delivered again, or a stored message
    /// that has come round again.
    pub(crate) fn repeats(&self, other: &Self) -> bool {
        let (ours, theirs) = (&self.record.message, &other.record.message);
        if self.station() != other.station()
            || ours.message_hex() != theirs.message_hex()
            || ours.self_test() != theirs.self_test()
            || self.record.is_stored() != other.record.is_stored()
            || other.time_code().is_some() && self.time_code() != other.time_code()
        {
            return false;
        }
        if self.is_stored_with(other) {
            return true;
        }
        if let Some((ours, theirs)) = self.dated().zip(other.dated()) {
            let apart = ours.duration_since(theirs).abs();
            return match self.relayed_hz().zip(other.relayed_hz()) {
                Some((ours, theirs)) => {
                    apart <= SAME_COPY.0 && (ours - theirs).abs() <= SAME_COPY.1
                }
                None => apart <= SAME_RECEPTION,
            };
        }
        // Without a clock, the noise in the measurements tells one recording from another.
        let agree = |measure: fn(&Burst) -> Option<f64>, rounding: f64| {
            let of = |entry: &Self| entry.burst().and_then(measure).filter(|x| x.is_finite());
            match (of(self), of(other)) {
                (Some(a), Some(b)) => (a - b).abs() <= rounding,
                (a, b) => a == b,
            }
        };
        agree(|burst| Some(burst.toa_s), TOA_ROUNDING_S)
            && agree(|burst| burst.frequency_hz, 0.001)
            && agree(|burst| burst.cn0_dbhz, 0.01)
    }

    /// Whether both are stored, and may be one and the same message in a satellite's memory.
    pub(crate) fn is_stored_with(&self, other: &Self) -> bool {
        self.record.is_stored()
            && other.record.is_stored()
            && self.record.message.message_hex() == other.record.message.message_hex()
            && self.time.duration_since(other.time).abs() <= SATELLITE_MEMORY
    }

    /// Whether `other`, of the same beacon, is the same transmission as heard by another station or
    /// through another satellite.
    pub(crate) fn coincides(&self, other: &Self) -> bool {
        let (ours, theirs) = (&self.record.message, &other.record.message);
        let is_partial = [ours, theirs].iter().any(|it| it.integrity() == Integrity::Partial);
        let is_relayed = self.route().max(other.route()) == Route::Relayed;
        // Without a clock, times are comparable only within a recording.
        let is_comparable = self.has_clock() || self.record.source == other.record.source;
        let within_s = match self.station() == other.station() {
            false => CLOCK_TOLERANCE.as_secs_f64(),
            true if is_relayed && is_comparable => {
                match [self, other].map(|it| it.record.is_processed()) {
                    [false, false] => LONGEST_RELAY_S,
                    _ => lut406_record::Relay::LIVE_WITHIN_S,
                }
            }
            true => return false,
        };
        self.seconds_since(other).is_some_and(|s| s.abs() <= within_s)
            && ours.category() == theirs.category()
            && self.first_field() == other.first_field()
            && (is_partial || ours.position() == theirs.position())
    }
}
