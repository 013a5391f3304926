//! Gathers the measurements of each beacon, from records and tables.

use std::collections::HashMap;
use std::io::{self, Read};

use anyhow::Context;
use jiff::Timestamp;
use lut406_message::Position;
use lut406_record::{Downlink, Record};
use lut406_text::json::records;
use lut406_text::lines::read_text;
use unicode_normalization::UnicodeNormalization;

use super::beacon::Beacon;
use super::locator::Locator;
use super::remark::Remark;
use super::streams::{StreamCheck, Streams};
use super::{readings, table};
use crate::ground::Reading;
use crate::{Measurement, Orbits, Settings};

const NO_TABLE: &str = "it has no row of headings with time and frequency_hz, or with time, latitude \
    and longitude: give a table of measurements, or records as `--output json` prints them";

/// Measurements, sorted by their beacons.
#[derive(Clone, Debug)]
pub struct Beacons {
    all: Vec<Beacon>,
    by_name: HashMap<String, usize>,
    downlink: Option<Downlink>,
    streams: Streams,
}

impl Beacons {
    /// `downlink` is for records that name none.
    pub fn new(downlink: Option<Downlink>) -> Self {
        Self { all: Vec::new(), by_name: HashMap::new(), downlink, streams: Streams::default() }
    }

    /// In the order of their first mention.
    pub fn all(&self) -> &[Beacon] {
        &self.all
    }

    /// What fixes them, once all have been gathered.
    pub fn locator<'a>(&'a self, orbits: &'a Orbits, settings: &'a Settings) -> Locator<'a> {
        Locator::new(&self.all, orbits, settings)
    }

    /// Reads records in JSON or a table of measurements or readings, of up to 32 MiB and in any usual encoding.
    /// A table without labels is of one beacon called `name`. A bad row is a remark, not an error.
    pub fn read(
        &mut self,
        name: &str,
        reader: impl Read,
        mut remark: impl FnMut(Remark),
    ) -> io::Result<()> {
        let text = read_text(reader)?;
        let left_out = |line, why: anyhow::Error| Remark::LeftOut { line, why: format!("{why:#}") };
        let opens_record = |line: &str| line.trim_start_matches(['[', ' ', '\t']).starts_with('{');
        if text.lines().take(100).any(opens_record)
            || text.trim_matches(['[', ']', ' ', '\n']).is_empty()
        {
            for (line, record) in records(&text) {
                let record = record.and_then(|it| {
                    serde_json::from_value(it.into())
                        .context("it is not a record as `--output json` prints one")
                });
                record.map_or_else(|why| remark(left_out(line, why)), |record| self.add(record));
            }
        } else if let Some(rows) =
            table::read(name, &text, &mut remark).map_err(io::Error::other)?
        {
            for (line, row) in rows {
                match row {
                    Ok((label, measurement)) => self.named(&label).measurements.push(measurement),
                    Err(why) => remark(left_out(line, why)),
                }
            }
        } else {
            let rows = readings::read(name, &text, &mut remark).and_then(|it| it.context(NO_TABLE));
            for (line, row) in rows.map_err(io::Error::other)? {
                match row {
                    Ok((label, reading)) => self.named(&label).readings.push(reading),
                    Err(why) => remark(left_out(line, why)),
                }
            }
        }
        Ok(())
    }

    /// Adds a record to the beacon that has its ID.
    pub fn add(&mut self, record: Record) {
        let downlink = self.downlink;
        self.streams.add(&record);
        self.named(record.message.hex_id()).add(record, downlink);
    }

    /// Adds a reading from the ground to the beacon with this label or ID.
    pub fn add_reading(&mut self, name: &str, reading: Reading) {
        self.named(name).readings.push(reading);
    }

    /// Adds a position from a rescue centre, with the radius that holds the beacon 95 times in 100.
    /// Only the latest counts, and only beside readings of the same day.
    pub fn add_reported_position(
        &mut self,
        name: &str,
        time: Timestamp,
        place: Position,
        radius_m: f64,
    ) {
        let known = &mut self.named(name).reported_position;
        if known.is_none_or(|(before, ..)| before <= time) {
            *known = Some((time, place, radius_m));
        }
    }

    /// Checks the processed data stream of each pass against its repeater, once all has been gathered.
    /// The words of those that pass become measurements.
    pub fn check_streams(&mut self) -> Vec<StreamCheck> {
        let mut checks = Vec::new();
        for (check, dated) in std::mem::take(&mut self.streams).check() {
            for (record, measurement) in dated {
                self.named(record.message.hex_id()).recall(record, measurement);
            }
            checks.push(check);
        }
        checks.sort_by_key(|it| it.time);
        checks
    }

    /// Drops and counts the beacons that were only in a satellite's data stream, with too few dated
    /// bursts for a fix. A pass brings hundreds.
    pub fn leave_out_stored(&mut self) -> usize {
        let count = self.all.extract_if(.., |it| it.is_only_stored()).count();
        self.by_name = self.all.iter().zip(0..).map(|(it, index)| (key(&it.name), index)).collect();
        count
    }

    /// Labels that differ only in case or punctuation, which may be a slip, or may be two beacons.
    pub fn lookalikes(&self) -> impl Iterator<Item = [&str; 2]> {
        let mut seen = HashMap::new();
        self.all.iter().filter_map(move |Beacon { name, .. }| {
            let letters = name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
            Some([seen.insert(letters, name.as_str())?, name])
        })
    }

    /// Whether any measurement needs [`Settings::antenna`](crate::Settings::antenna).
    pub fn need_antenna(&self) -> bool {
        self.all.iter().flat_map(|beacon| &beacon.measurements).any(Measurement::needs_antenna)
    }

    fn named(&mut self, name: &str) -> &mut Beacon {
        let index = *self.by_name.entry(key(name)).or_insert_with(|| {
            self.all.push(Beacon::new(name));
            self.all.len() - 1
        });
        &mut self.all[index]
    }
}

/// Labels that look the same are one beacon's, however an accent or a wide letter is encoded.
fn key(name: &str) -> String {
    name.nfkc().collect()
}
