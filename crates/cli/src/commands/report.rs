//! `lut406 report`: one printable page about a beacon, for the rescue centre.

use std::io;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use lut406_locate::Antenna;
use lut406_station::{History, NamesFile, ReportOptions, Subject, Units};

use super::locate::read_orbits;
use crate::output;
use crate::station::{ErrorArgs, antenna};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  lut406 report 2024F72524FFBFF --db team.db > report.html")]
pub struct Args {
    /// The beacon's ID, for its last incident, or an incident as `lut406 incidents` names it
    #[arg(value_name = "ID")]
    subject: Subject,
    /// The history that `listen`, `replay` or `serve` wrote
    #[arg(long, value_name = "FILE")]
    db: PathBuf,
    /// Name the beacon by this table, and not as it was named when it was heard
    #[arg(long, value_name = "FILE")]
    names: Option<PathBuf>,
    /// Give positions in this notation too, such as mgrs
    #[arg(long, value_name = "UNITS")]
    units: Option<Units>,
    /// Fix a relayed beacon, by the satellites' elements in this file. It may be repeated
    #[arg(long, value_name = "FILE")]
    orbits: Vec<String>,
    /// Where the antenna is that heard the satellites
    #[arg(long, value_name = "LAT,LON[,METRES]", value_parser = antenna, allow_hyphen_values = true)]
    location: Option<Antenna>,
    #[command(flatten)]
    errors: ErrorArgs,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let mut options = ReportOptions::default();
    options.units = args.units.unwrap_or_default();
    options.known = args.names.map(|path| NamesFile::table(path).read()).transpose()?;
    if !args.orbits.is_empty() {
        let mut settings = args.errors.settings();
        settings.antenna = args.location;
        options.orbits = Some((read_orbits(&args.orbits)?, settings));
    }
    let html = History::open(&args.db)?.report(&args.subject, &options)?.with_context(|| {
        let (db, subject) = (args.db.display(), &args.subject);
        format!("{db} has nothing of {subject}; `lut406 incidents` lists its distress calls")
    })?;
    let _ = output::write(io::stdout(), &html)?;
    Ok(ExitCode::SUCCESS)
}
