//! What is known of one beacon.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;
use lut406_message::{Message, Position};
use lut406_record::{Downlink, Record, Relay};

use super::located::{Located, Unlocated};
use crate::ground::{self, Clues, Reading};
use crate::pass::LONGEST_S;
use crate::{Fix, Measurement, Motion, NoFix, Orbits, Settings, Source, Unusable, locate};

/// What has been gathered of one beacon.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Beacon {
    /// Its label, or its ID.
    pub name: String,
    /// In the order in which they were read.
    pub measurements: Vec<Measurement>,
    /// What searchers measured on the ground, in the same order.
    pub readings: Vec<Reading>,
    /// The latest of its measured messages, of those with a position if there are any.
    message: Option<(Timestamp, Message)>,
    /// How many of its records are no measurement, by reason.
    unusable: BTreeMap<Unusable, usize>,
    /// The named stations that measured it.
    stations: BTreeSet<String>,
    /// The latest from a rescue centre, with its radius in metres.
    pub(super) reported_position: Option<(Timestamp, Position, f64)>,
}

impl Beacon {
    pub(super) fn new(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    pub(super) fn add(&mut self, record: Record, downlink: Option<Downlink>) {
        match (Measurement::from_record(&record, downlink), Reading::from_record(&record)) {
            (Ok(measurement), _) => self.take(record, measurement),
            (Err(Unusable::Direct), Some(reading)) => {
                self.keep_message(reading.time, record.message);
                self.readings.push(reading);
            }
            (Err(why), _) => *self.unusable.entry(why).or_default() += 1,
        }
    }

    /// Takes a word that was added as unusable, and has since been dated. Its burst counts once, though
    /// the repeater may have given it too. And since each pass dates a satellite's memory with an error
    /// of its own, one Doppler curve is not pieced together from two.
    pub(super) fn recall(&mut self, record: Record, measurement: Measurement) {
        self.unusable.entry(Unusable::Stored).and_modify(|count| *count -= 1);
        self.unusable.retain(|_, count| *count > 0);
        let with = measurement.recalled.map_or(measurement.time, |it| it.with);
        let stands_for_it = |known: &Measurement| {
            let apart_s = |time: Timestamp| known.time.duration_since(time).as_secs_f64().abs();
            let is_of_the_pass =
                known.recalled.map_or(apart_s(with) < LONGEST_S, |it| it.with == with);
            apart_s(measurement.time)
                < if is_of_the_pass { Relay::LIVE_WITHIN_S } else { LONGEST_S }
        };
        if !self.measurements.iter().filter(|it| !it.needs_antenna()).any(stands_for_it) {
            self.take(record, measurement);
        }
    }

    fn take(&mut self, record: Record, measurement: Measurement) {
        self.keep_message(measurement.time, record.message);
        self.stations.extend(record.station);
        self.measurements.push(measurement);
    }

    fn keep_message(&mut self, time: Timestamp, message: Message) {
        let rank = |time: Timestamp, message: &Message| (message.position().is_some(), time);
        let known = self.message.as_ref().map(|(time, message)| rank(*time, message));
        if Some(rank(time, &message)) > known {
            self.message = Some((time, message));
        }
    }

    pub(super) fn is_only_stored(&self) -> bool {
        /// Two for the place, and one for the beacon's own frequency.
        const LEAST_BURSTS: usize = 3;
        self.measurements.len() < LEAST_BURSTS
            && self.readings.is_empty()
            && self.measurements.iter().all(|it| it.recalled.is_some())
            && self.unusable.keys().all(|&why| why == Unusable::Stored)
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
        self.located(settings.motion, || locate(&self.measurements, orbits, settings))
    }

    pub(super) fn located(
        &self,
        motion: Motion,
        locate: impl FnOnce() -> Result<Fix, NoFix>,
    ) -> Located {
        let commonest = self.unusable.iter().max_by_key(|(_, count)| **count);
        let fix = match commonest {
            Some((&why, _)) if self.measurements.is_empty() => Err(Unlocated::Unusable(why)),
            _ if self.stations.len() > 1 => Err(Unlocated::SeveralStations),
            _ => locate().map_err(Unlocated::NoFix),
        };
        let fix = self.with_readings(fix, motion);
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

    /// Readings that give nothing leave the satellites' fix as it is.
    fn with_readings(
        &self,
        by_satellites: Result<Fix, Unlocated>,
        motion: Motion,
    ) -> Result<Fix, Unlocated> {
        if self.readings.is_empty() {
            return by_satellites;
        }
        let message = self.message.as_ref().map(|(_, message)| message);
        let last = self.readings.iter().map(|it| it.time).max().unwrap_or(Timestamp::MIN);
        let reported_position = (self.reported_position)
            .filter(|(time, ..)| last.duration_since(*time).abs() <= ground::MEMORY)
            .map(|(_, place, radius_m)| (place, radius_m));
        let satellite_fix = by_satellites.as_ref().ok();
        let clues = Clues { satellite_fix, message, motion, reported_position };
        match ground::locate(&self.readings, &clues) {
            Err(_) if !self.measurements.is_empty() => by_satellites,
            fix => fix.map_err(Unlocated::NoFix),
        }
    }
}
