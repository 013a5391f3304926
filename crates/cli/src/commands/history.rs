//! `lut406 history`: prints stored records.

use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use lut406_station::{Entry, Export, Filter, History, KnownBeacons, NamesFile, Units};

use crate::filter::FilterArgs;
use crate::output::{self, OutputArgs, say};

#[derive(clap::Args)]
pub struct Args {
    /// The history that `listen`, `replay` or `serve` wrote
    #[arg(long, value_name = "FILE")]
    db: PathBuf,
    #[command(flatten)]
    filter: FilterArgs,
    /// How to print records
    #[arg(long, value_enum, default_value_t, value_name = "FORMAT", ignore_case = true)]
    output: Format,
    /// Take the beacons' names from this table, instead of the names that were stored
    #[arg(long, value_name = "FILE")]
    names: Option<PathBuf>,
    /// The units for text: km, nm or mi, and degrees, minutes, mgrs or utm, as in nm,minutes
    /// [default: km,degrees]
    #[arg(long, value_name = "UNITS")]
    units: Option<Units>,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    /// For people
    #[default]
    Text,
    /// One JSON object a line
    Json,
    /// A header, then one row a record
    Csv,
    /// For maps: a point for each record with a position, and a line for each track
    Geojson,
    /// For GPS receivers: a waypoint and a track for each beacon
    Gpx,
    /// For Google Earth: a placemark and a line for each beacon
    Kml,
    /// For chart plotters: a WPL sentence for each beacon
    Nmea,
    /// For chart plotters: a radar target (TLL) for each beacon
    Tll,
}

/// The records that are asked for.
struct Records {
    history: History,
    filter: Filter,
    known: Option<KnownBeacons>,
}

impl Records {
    /// Returns the number of damaged rows.
    fn read(&self, mut take: impl FnMut(Entry) -> ControlFlow<()>) -> anyhow::Result<u64> {
        Ok(self.history.read(&self.filter, |mut entry| {
            self.known.as_ref().inspect(|known| known.label(&mut entry.record));
            take(entry)
        })?)
    }
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let filter = args.filter.filter();
    let known = args.names.map(|path| NamesFile::table(path).read()).transpose()?;
    let records = Records { history: History::open(&args.db)?, filter, known };
    let (stdout, units) = (|| BufWriter::new(io::stdout().lock()), args.units.unwrap_or_default());
    let damaged = match args.output {
        Format::Text => print(&records, output::Format::Text, units),
        Format::Json => print(&records, output::Format::Json, units),
        Format::Csv => print(&records, output::Format::Csv, units),
        Format::Geojson => export(&records, Export::geojson(stdout())),
        Format::Gpx => export(&records, Export::gpx(stdout())),
        Format::Kml => export(&records, Export::kml(stdout())),
        Format::Nmea => export(&records, Export::nmea(stdout())),
        Format::Tll => export(&records, Export::tll(stdout())),
    }?;
    anyhow::ensure!(damaged == 0, "damaged rows skipped in {}: {damaged}", args.db.display());
    Ok(ExitCode::SUCCESS)
}

/// Returns the number of damaged rows.
fn print(records: &Records, output_format: output::Format, units: Units) -> anyhow::Result<u64> {
    let mut printer = OutputArgs { output_format }.printer().with_units(units);
    let mut last = None;
    let damaged = records.read(|entry| match last.insert(printer.print(&entry.record)) {
        Ok(flow) => *flow,
        Err(_) => ControlFlow::Break(()),
    })?;
    if last.transpose()?.is_none() {
        say("no records");
    }
    Ok(damaged)
}

/// Returns the number of damaged rows.
fn export(records: &Records, mut export: Export<impl Write>) -> anyhow::Result<u64> {
    let mut written = Ok(());
    let damaged = records.read(|entry| {
        written = export.add(&entry);
        if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    let unplaced = export.left_out();
    match written.and_then(|()| export.finish()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {}
        written => written.context("cannot write to standard output")?,
    }
    if unplaced > 0 {
        say(&format!("note: records left out because they have no position: {unplaced}"));
    }
    Ok(damaged)
}
