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
    /// An incident as `lut406 incidents` lists it, or a beacon's ID for its latest incident
    #[arg(value_name = "ID")]
    subject: Subject,
    /// The history that `listen`, `replay` or `serve` wrote
    #[arg(long, value_name = "FILE")]
    db: PathBuf,
    /// Take the beacon's name from this table, instead of the name that was stored
    #[arg(long, value_name = "FILE")]
    names: Option<PathBuf>,
    /// Give positions in this notation too, such as mgrs
    #[arg(long, value_name = "UNITS")]
    units: Option<Units>,
    /// Locate a relayed beacon, using the satellite orbits in this file. The flag may be repeated
    #[arg(long, value_name = "FILE")]
    orbits: Vec<String>,
    /// The position of the antenna that received the satellites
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
        format!("{db} has no record of {subject}; `lut406 incidents` lists its distress calls")
    })?;
    let _ = output::write(io::stdout(), &html)?;
    Ok(ExitCode::SUCCESS)
}
