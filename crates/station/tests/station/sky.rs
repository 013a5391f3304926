//! Records as they come through invented satellites.

use lut406_message::{Message, Position};
use lut406_record::{Burst, Downlink, Record, Relay, RelayChannel};
use lut406_synth::sky::{Place, Satellite, Signal};

pub const ELEMENTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../recordings/invented.tle");
pub const ANTENNA: Position = Position { latitude: 48.3, longitude: -4.8 };
pub const HEIGHT_M: f64 = 60.0;

/// From the end of bit 24 to the middle of a long burst.
const MIDDLE_S: f64 = 0.04;

/// Without noise, but with the deviations that Cospas-Sarsat asks of a ground station.
fn record(
    message: &Message,
    downlink: Downlink,
    time_s: f64,
    way: impl Fn(Signal) -> Option<Signal>,
) -> Option<Record> {
    let arrival = |time_s| way(Signal { time_s, frequency_hz: 406.031e6 });
    let (start, middle) = (arrival(time_s)?, arrival(time_s + MIDDLE_S)?);
    let mut burst = Burst::new(start.time_s);
    (burst.time, burst.frequency_hz) = (Some(start.time()), Some(middle.frequency_hz));
    (burst.frequency_is_absolute, burst.duration_s) = (true, Some(0.52));
    (burst.toa_sigma_s, burst.frequency_sigma_hz) = (Some(25e-6), Some(0.2));
    let mut record = Record::received(message.clone(), burst);
    record.relay = Some(Relay::new(downlink, RelayChannel::Repeater));
    Some(record)
}

/// Every copy of the burst that is sent so long after the elements' epoch.
pub fn by_galileo(message: &Message, from: Position, time_s: f64) -> Vec<Record> {
    let copy = |satellite: &Satellite| {
        record(message, Downlink::Galileo, time_s, |sent| {
            let mut aboard = satellite.hear(&Place::new(from, 0.0), sent)?;
            aboard.frequency_hz += Downlink::Galileo.translation_hz();
            satellite.send(&Place::new(ANTENNA, HEIGHT_M), aboard)
        })
    };
    Satellite::medium().iter().filter_map(copy).collect()
}

/// Nine bursts in the afternoon's pass of the first low satellite over Scotland.
pub fn pass(message: &Message, from: Position) -> Vec<Record> {
    let satellite = &Satellite::low()[0];
    let burst = |number: u8| {
        let time_s = 55_600.0 + 50.0 * f64::from(number);
        record(message, Downlink::Sarr1, time_s, |it| satellite.hear(&Place::new(from, 0.0), it))
    };
    (0..9).filter_map(burst).collect()
}

pub fn relayed(mut record: Record) -> Record {
    record.relay = Some(Relay::new(Downlink::Galileo, RelayChannel::Repeater));
    record
}

pub fn stored(mut record: Record) -> Record {
    record.relay = Some(Relay::new(Downlink::Sarr1, RelayChannel::Processed));
    record.burst.iter_mut().for_each(|burst| burst.cn0_dbhz = None);
    record
}
