//! What is known of one beacon.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;
use lut406_message::Message;
use lut406_record::{Downlink, Record};

use super::located::{Located, Unlocated};
use crate::{Fix, Measurement, NoFix, Orbits, Settings, Source, Unusable, locate};

/// What has been gathered of one beacon.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Beacon {
    /// Its label, or its ID.
    pub name: String,
    /// In the order in which they were read.
    pub measurements: Vec<Measurement>,
    /// The latest of its measured messages, of those with a position if there are any.
    message: Option<(Timestamp, Message)>,
    /// How many of its records are no measurement, by reason.
    unusable: BTreeMap<Unusable, usize>,
    /// The named stations that measured it.
    stations: BTreeSet<String>,
}

impl Beacon {
    pub(super) fn new(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    pub(super) fn add(&mut self, record: Record, downlink: Option<Downlink>) {
        match Measurement::from_record(&record, downlink) {
            Ok(measurement) => {
                let rank =
                    |time: Timestamp, message: &Message| (message.position().is_some(), time);
                let known = self.message.as_ref().map(|(time, message)| rank(*time, message));
                if Some(rank(measurement.time, &record.message)) > known {
                    self.message = Some((measurement.time, record.message));
                }
                self.stations.extend(record.station);
                self.measurements.push(measurement);
            }
            Err(why) => *self.unusable.entry(why).or_default() += 1,
        }
    }

    pub(super) fn is_only_stored(&self) -> bool {
        self.measurements.is_empty() && self.unusable.keys().eq([&Unusable::Stored])
    }

    /// The one station that measured it, which may have no name. `None` if several did.
    pub(super) fn station(&self) -> Option<Option<&str>> {
        (self.stations.len() <= 1).then(|| self.stations.first().map(String::as_str))
    }

    pub(super) fn source(&self, settings: &Settings) -> Source<'_> {
        let place = settings.place_of(&self.name, self.message.as_ref().map(|it| &it.1));
        Source { place, ..Source::new(&self.measurements) }
    }

    /// Its fix from its own measurements alone, or why it has none. [`Beacons::locator`] also uses
    /// what other beacons show of the satellite and the clock.
    ///
    /// [`Beacons::locator`]: super::Beacons::locator
    pub fn locate(&self, orbits: &Orbits, settings: &Settings) -> Located {
        self.located(|| locate(&self.measurements, orbits, settings))
    }

    pub(super) fn located(&self, locate: impl FnOnce() -> Result<Fix, NoFix>) -> Located {
        let commonest = self.unusable.iter().max_by_key(|(_, count)| **count);
        let fix = match commonest {
            Some((&why, _)) if self.measurements.is_empty() => Err(Unlocated::Unusable(why)),
            _ if self.stations.len() > 1 => Err(Unlocated::SeveralStations),
            _ => locate().map_err(Unlocated::NoFix),
        };
        let left_out = fix.iter().flat_map(|fix| {
            let unusable = self.unusable.iter().map(|(why, count)| format!("{count} {why}"));
            unusable.chain(fix.left_out.iter().map(|(why, count)| format!("{count} {why}")))
        });
        Located {
            name: self.name.clone(),
            message: self.message.clone().map(|(_, message)| message),
            reason: fix.as_ref().err().map(Unlocated::to_string),
            left_out: left_out.collect(),
            fix,
        }
    }
}
