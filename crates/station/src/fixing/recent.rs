//! The latest measurements of all beacons. Those by one station share its clock and its passes.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use lut406_locate::{Measurement, Settings, Source};
use lut406_message::Message;

use super::attempt::{MAX_MEASUREMENTS, measure};
use crate::entry::Entry;

/// Twenty passes that each bring a dozen beacons.
const KEPT: usize = 4000;

struct Measured {
    station: Option<String>,
    message: Message,
    measurement: Measurement,
}

/// It is cheap to clone, so that no lock is held during a fix.
#[derive(Clone, Default)]
pub struct Recent(VecDeque<Arc<Measured>>);

/// Another beacon's measurements, the latest first, and its latest message.
pub struct Other<'a> {
    message: &'a Message,
    measurements: Vec<Measurement>,
}

impl Recent {
    pub fn add(&mut self, entry: &Entry) {
        let Ok(measurement) = measure(entry) else { return };
        let (station, message) = (entry.station().map(String::from), entry.record.message.clone());
        self.0.push_back(Arc::new(Measured { station, message, measurement }));
        self.0.drain(..self.0.len().saturating_sub(KEPT));
    }

    /// What `station` measured of all beacons but this one.
    pub fn besides(&self, hex_id: &str, station: Option<&str>) -> Vec<Other<'_>> {
        let mut others = BTreeMap::new();
        for Measured { station: by, message, measurement } in self.0.iter().rev().map(Arc::as_ref) {
            if by.as_deref() == station && message.hex_id() != hex_id {
                let new = Other { message, measurements: Vec::new() };
                let all = &mut others.entry(message.hex_id()).or_insert(new).measurements;
                all.extend((all.len() < MAX_MEASUREMENTS).then(|| measurement.clone()));
            }
        }
        others.into_values().collect()
    }
}

impl Other<'_> {
    pub fn source(&self, settings: &Settings) -> Source<'_> {
        source(&self.measurements, self.message, settings)
    }
}

pub fn source<'a>(all: &'a [Measurement], message: &Message, settings: &Settings) -> Source<'a> {
    let mut source = Source::new(all);
    source.place = settings.place_of(message.hex_id(), Some(message));
    source
}
