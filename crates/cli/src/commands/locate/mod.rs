//! `lut406 locate`: fixes beacons from their times and frequencies at satellites, and from bearings
//! and levels on the ground.

mod gather;
mod text;

use std::io;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use lut406_commands::locate::{ModelArgs, check_antenna, check_without_orbits, review, with_flags};
use lut406_locate::Orbits;
use lut406_locate::batch::{self, Beacons, Located};
use lut406_text::lines::read_text;
use rayon::prelude::*;

use crate::filter::FilterArgs;
use crate::input;
use crate::output::{self, buffered, note, say, wrong_call};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lut406 locate recordings/passes.csv --orbits recordings/invented.tle
  lut406 locate records.jsonl --orbits sarsat.csv --location 48.33,-4.77 --output gpx
  lut406 locate bearings.csv")]
pub struct Args {
    /// Records in JSON, or CSV tables of measurements; - is standard input
    #[arg(value_name = "FILE", required_unless_present = "db")]
    files: Vec<String>,
    /// A file of satellite orbits (OMM or two-line elements) from about the date of the
    /// measurements. The flag may be repeated. Bearings and levels from the ground need no orbits
    #[arg(long, value_name = "FILE")]
    orbits: Vec<String>,
    #[command(flatten)]
    model: ModelArgs,
    /// How to print fixes
    #[arg(long, value_enum, default_value_t, value_name = "FORMAT", ignore_case = true)]
    output: Format,
    /// Take records from this history
    #[arg(long, value_name = "FILE", help_heading = "History")]
    db: Option<PathBuf>,
    #[command(flatten, next_help_heading = "History")]
    filter: FilterArgs,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    /// For people
    #[default]
    Text,
    /// One JSON object for each beacon, on a line
    Json,
    /// A header, then one row for each candidate
    Csv,
    /// For maps: a point and an ellipse for each candidate
    Geojson,
    /// For GPS receivers: a waypoint for each candidate, and its ellipse as a track
    Gpx,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    if args.files.iter().chain(&args.orbits).filter(|path| *path == "-").count() > 1 {
        wrong_call("standard input can be read only once");
    }
    let settings = args.model.settings();
    let orbits = read_orbits(&args.orbits)?;

    let (mut beacons, mut is_whole) = (Beacons::new(args.model.downlink), true);
    for path in &args.files {
        is_whole &= gather::read(&mut beacons, path)?;
    }
    if let Some(path) = &args.db {
        is_whole &= gather::recall(&mut beacons, path, &args.filter.filter())?;
    }
    if args.orbits.is_empty() {
        check_without_orbits(&beacons).unwrap_or_else(|fault| wrong_call(fault));
    } else {
        check_antenna(&beacons, &settings)?;
    }
    review(&mut beacons, &settings, note);
    if beacons.all().is_empty() {
        say("no measurements");
    }

    let (locator, indices) = (beacons.locator(&orbits, &settings), 0..beacons.all().len());
    let all: Vec<_> = indices.into_par_iter().map(|it| with_flags(locator.locate(it))).collect();
    let text = match args.output {
        Format::Text => text::render(&all, &orbits),
        Format::Json => buffered(|to| batch::write_json(&all, to))?,
        Format::Csv => buffered(|to| batch::write_csv(&all, to))?,
        // As released, an empty collection has a blank line in it.
        Format::Geojson => buffered(|to| batch::write_geojson(&all, to))?.replace("[\n]", "[\n\n]"),
        Format::Gpx => {
            for Located { name, reason, .. } in &all {
                reason.as_ref().inspect(|reason| say(&format!("{name}: no fix: {reason}")));
            }
            buffered(|to| batch::write_gpx(&all, to))?
        }
    };
    let _ = match args.output {
        Format::Text => output::write(anstream::stdout(), &text),
        _ => output::write(io::stdout(), &text),
    }?;
    Ok(if is_whole { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

pub fn read_orbits(paths: &[String]) -> anyhow::Result<Orbits> {
    let read = |path| anyhow::Ok(read_text(input::open(path)?)?.parse()?);
    let mut orbits = Orbits::default();
    for path in paths {
        let failed = || format!("cannot read the orbits in {}", input::name(path));
        orbits.merge(read(path).with_context(failed)?);
    }
    Ok(orbits)
}
