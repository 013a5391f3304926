//! Gathers the measurements of each beacon, from records and tables.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::ControlFlow;
use std::path::Path;

use anyhow::Context;
use jiff::Timestamp;
use lut406_locate::{Measurement, Unusable};
use lut406_message::Message;
use lut406_record::{Downlink, Record};
use lut406_station::{Filter, History};
use unicode_normalization::UnicodeNormalization;

use super::table;
use crate::input::{self, quoted};
use crate::output::{note, say};

/// After so many bad rows of one file, the rest are only counted.
const MOST_NAMED_FAULTS: usize = 20;

/// What is known of one beacon.
#[derive(Default)]
pub struct Beacon {
    /// Its label, or its ID.
    pub name: String,
    pub measurements: Vec<Measurement>,
    /// The latest of its measured messages, of those with a position if there are any.
    pub message: Option<(Timestamp, Message)>,
    /// How many of its records are no measurement, by reason.
    pub unusable: BTreeMap<Unusable, usize>,
    /// The named stations that measured it.
    pub stations: BTreeSet<String>,
}

pub struct Beacons {
    /// In the order of their first mention.
    pub all: Vec<Beacon>,
    /// Whether anything could not be read.
    pub had_fault: bool,
    by_name: HashMap<String, usize>,
    downlink: Option<Downlink>,
}

impl Beacons {
    /// `downlink` is for records that name none.
    pub fn new(downlink: Option<Downlink>) -> Self {
        Self { all: Vec::new(), had_fault: false, by_name: HashMap::new(), downlink }
    }

    /// Names each bad row or record, and goes on.
    pub fn read(&mut self, name: &str, text: &str) -> anyhow::Result<()> {
        let opens_record = |line: &str| line.trim_start_matches(['[', ' ', '\t']).starts_with('{');
        let mut faults = Vec::new();
        if text.lines().take(100).any(opens_record)
            || text.trim_matches(['[', ']', ' ', '\n']).is_empty()
        {
            for (line, record) in input::json::records(text) {
                let record = record.and_then(|it| {
                    serde_json::from_value(it.into())
                        .context("it is not a record as `--output json` prints one")
                });
                record.map_or_else(|why| faults.push((line, why)), |record| self.add(record));
            }
        } else {
            for (line, row) in table::read(name, text)? {
                match row {
                    Ok((label, measurement)) => self.named(&label).measurements.push(measurement),
                    Err(why) => faults.push((line, why)),
                }
            }
        }
        for (line, why) in faults.iter().take(MOST_NAMED_FAULTS) {
            say(&format!("lut406: {name}, line {line} is left out: {why:#}"));
        }
        if faults.len() > MOST_NAMED_FAULTS {
            say(&format!("lut406: {name}: so are {} more", faults.len() - MOST_NAMED_FAULTS));
        }
        self.had_fault |= !faults.is_empty();
        Ok(())
    }

    pub fn recall(&mut self, path: &Path, filter: &Filter) -> anyhow::Result<()> {
        let damaged = History::open(path)?.read(filter, |entry| {
            self.add(entry.record);
            ControlFlow::Continue(())
        })?;
        if damaged > 0 {
            note(format!("damaged rows passed over in {}: {damaged}", path.display()));
            self.had_fault = true;
        }
        Ok(())
    }

    /// A pass brings thousands of beacons that were only in the satellite's memory.
    pub fn leave_out_stored(&mut self) {
        let is_stored = |it: &mut Beacon| {
            it.measurements.is_empty() && it.unusable.keys().eq([&Unusable::Stored])
        };
        let count = self.all.extract_if(.., is_stored).count();
        self.by_name = self.all.iter().zip(0..).map(|(it, index)| (key(&it.name), index)).collect();
        if count > 0 {
            note(format!("beacons left out, whose records are all {}: {count}", Unusable::Stored));
        }
    }

    /// Labels that differ only in case or punctuation may be a slip, or may be two beacons.
    pub fn note_lookalikes(&self) {
        let mut seen = HashMap::new();
        for Beacon { name, .. } in &self.all {
            let letters = name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
            if let Some(other) = seen.insert(letters, name) {
                note(format!("{} and {} are taken for two beacons", quoted(other), quoted(name)));
            }
        }
    }

    pub fn need_antenna(&self) -> bool {
        self.all.iter().flat_map(|beacon| &beacon.measurements).any(Measurement::needs_antenna)
    }

    fn add(&mut self, record: Record) {
        let measurement = Measurement::from_record(&record, self.downlink);
        let beacon = self.named(record.message.hex_id());
        match measurement {
            Ok(measurement) => {
                let rank =
                    |time: Timestamp, message: &Message| (message.position().is_some(), time);
                let known = beacon.message.as_ref().map(|(time, message)| rank(*time, message));
                if Some(rank(measurement.time, &record.message)) > known {
                    beacon.message = Some((measurement.time, record.message));
                }
                beacon.stations.extend(record.station);
                beacon.measurements.push(measurement);
            }
            Err(why) => *beacon.unusable.entry(why).or_default() += 1,
        }
    }

    fn named(&mut self, name: &str) -> &mut Beacon {
        let index = *self.by_name.entry(key(name)).or_insert_with(|| {
            self.all.push(Beacon { name: name.into(), ..Beacon::default() });
            self.all.len() - 1
        });
        &mut self.all[index]
    }
}

/// Labels that look the same are one beacon's, however an accent or a wide letter is encoded.
fn key(name: &str) -> String {
    name.nfkc().collect()
}
