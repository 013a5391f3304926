//! Entries as files for maps and GPS receivers.

mod geojson;
mod gpx;
mod group;
mod kml;
mod nmea;

use std::io::{self, Write};

use lut406_text::geojson::Features;

use self::group::Groups;
use crate::Entry;

pub(crate) use self::nmea::{Targets, waypoint};

/// A file being written from entries in order of time. Only their tracks are kept in memory.
#[derive(Debug)]
pub struct Export<W> {
    to: W,
    format: Format,
    groups: Groups,
}

#[derive(Debug)]
enum Format {
    GeoJson(Features),
    Gpx,
    Kml,
    Nmea,
}

impl<W: Write> Export<W> {
    /// GeoJSON (RFC 7946): a point for each entry with a position, whose properties are the record,
    /// and a line for each beacon that moved.
    pub fn geojson(to: W) -> Self {
        Self { to, format: Format::GeoJson(Features::default()), groups: Groups::default() }
    }

    /// GPX 1.1: for each beacon with a position, a waypoint at the last and a track through all.
    pub fn gpx(to: W) -> Self {
        Self { to, format: Format::Gpx, groups: Groups::default() }
    }

    /// KML 2.2: the same as placemarks and lines.
    pub fn kml(to: W) -> Self {
        Self { to, format: Format::Kml, groups: Groups::default() }
    }

    /// NMEA 0183: for each beacon with a position, a WPL sentence with the last.
    pub fn nmea(to: W) -> Self {
        Self { to, format: Format::Nmea, groups: Groups::default() }
    }

    /// Takes the next entry.
    pub fn add(&mut self, entry: &Entry) -> io::Result<()> {
        self.groups.add(entry);
        match &mut self.format {
            Format::GeoJson(features) => geojson::add_point(features, entry, &mut self.to),
            Format::Gpx | Format::Kml | Format::Nmea => Ok(()),
        }
    }

    /// Writes the rest of the file.
    pub fn finish(mut self) -> io::Result<()> {
        match self.format {
            Format::GeoJson(features) => geojson::finish(features, &self.groups, &mut self.to)?,
            Format::Gpx => gpx::write(&self.groups, &mut self.to)?,
            Format::Kml => kml::write(&self.groups, &mut self.to)?,
            Format::Nmea => nmea::write(&self.groups, &mut self.to)?,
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
