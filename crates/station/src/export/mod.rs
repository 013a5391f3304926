//! Entries as files for maps and GPS receivers.

mod geojson;
mod gpx;
mod group;
mod kml;
mod nmea;
mod reception;

use std::io::{self, Write};

use lut406_text::geojson::Features;

use self::group::Groups;
use crate::Entry;

pub(crate) use self::nmea::{Targets, waypoint};

/// A file being written from entries in order of time. Only their tracks are kept in memory.
///
/// For a beacon without a position, GeoJSON, GPX and KML have a point where a receiver was at each
/// burst, whose name starts with `RECEIVER`.
#[derive(Debug)]
pub struct Export<W> {
    to: W,
    format: Format,
    groups: Groups,
    /// The entries without a position.
    unplaced: u64,
}

#[derive(Debug)]
enum Format {
    GeoJson(Features),
    Gpx,
    Kml,
    Nmea,
    Tll,
}

impl<W: Write> Export<W> {
    /// GeoJSON (RFC 7946): a point for each entry with a position, whose properties are the record,
    /// and a line for each beacon that moved.
    pub fn geojson(to: W) -> Self {
        Self::new(to, Format::GeoJson(Features::default()))
    }

    /// GPX 1.1: for each beacon with a position, a waypoint at the last and a track through all.
    pub fn gpx(to: W) -> Self {
        Self::new(to, Format::Gpx)
    }

    /// KML 2.2: the same as placemarks and lines.
    pub fn kml(to: W) -> Self {
        Self::new(to, Format::Kml)
    }

    /// NMEA 0183: for each beacon with a position, a WPL sentence with the last.
    pub fn nmea(to: W) -> Self {
        Self::new(to, Format::Nmea)
    }

    /// NMEA 0183: the same as radar targets, in TLL sentences numbered from 99 down.
    pub fn tll(to: W) -> Self {
        Self::new(to, Format::Tll)
    }

    fn new(to: W, format: Format) -> Self {
        Self { to, format, groups: Groups::default(), unplaced: 0 }
    }

    /// Takes the next entry.
    pub fn add(&mut self, entry: &Entry) -> io::Result<()> {
        self.groups.add(entry);
        self.unplaced += u64::from(entry.record.message.position().is_none());
        match &mut self.format {
            Format::GeoJson(features) => geojson::add_point(features, entry, &mut self.to),
            Format::Gpx | Format::Kml | Format::Nmea | Format::Tll => Ok(()),
        }
    }

    /// How many of the entries so far give no point, for want of a position.
    pub fn left_out(&self) -> u64 {
        match self.format {
            Format::Nmea | Format::Tll => self.unplaced,
            _ => self.unplaced.saturating_sub(self.groups.receptions().count() as u64),
        }
    }

    /// Writes the rest of the file.
    pub fn finish(mut self) -> io::Result<()> {
        match self.format {
            Format::GeoJson(features) => geojson::finish(features, &self.groups, &mut self.to)?,
            Format::Gpx => gpx::write(&self.groups, &mut self.to)?,
            Format::Kml => kml::write(&self.groups, &mut self.to)?,
            Format::Nmea => nmea::write(&self.groups, &mut self.to)?,
            Format::Tll => nmea::write_targets(&self.groups, &mut self.to)?,
        }
        self.to.flush()
    }

    pub(crate) fn all_of(mut self, entries: &[Entry]) -> io::Result<()> {
        entries.iter().try_for_each(|entry| self.add(entry))?;
        self.finish()
    }
}

/// Writes a whole [`Export::geojson`]. `entries` are in order of time.
pub fn write_geojson(entries: &[Entry], to: impl Write) -> io::Result<()> {
    Export::geojson(to).all_of(entries)
}

/// Writes a whole [`Export::gpx`]. `entries` are in order of time.
pub fn write_gpx(entries: &[Entry], to: impl Write) -> io::Result<()> {
    Export::gpx(to).all_of(entries)
}
