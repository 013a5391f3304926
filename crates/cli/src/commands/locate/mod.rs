//! `lut406 locate`: fixes beacons from their times and frequencies at satellites, and from bearings
//! and levels on the ground.

mod gather;
mod text;

use std::io;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use lut406_locate::batch::{self, Beacon, Beacons, Located, Unlocated};
use lut406_locate::{Antenna, Motion, Orbits, Unusable};
use lut406_record::Downlink;
use lut406_text::escape::quoted;
use lut406_text::lines::read_text;
use rayon::prelude::*;

use crate::filter::FilterArgs;
use crate::input;
use crate::output::{self, buffered, note, say, wrong_call};
use crate::station::{ErrorArgs, antenna, height};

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
    /// The satellites' OMM or two-line elements, of about the same date. It may be repeated.
    /// Bearings and levels from the ground need none
    #[arg(long, value_name = "FILE")]
    orbits: Vec<String>,
    /// Where the antenna is, for what was measured through a downlink: 48.33,-4.77 or, with its
    /// height, 48.33,-4.77,60
    #[arg(long, value_name = "LAT,LON[,METRES]", value_parser = antenna, allow_hyphen_values = true)]
    location: Option<Antenna>,
    /// The downlink of records that do not name theirs, as from `replay --band`
    #[arg(long, value_name = "NAME")]
    downlink: Option<Downlink>,
    #[command(flatten)]
    errors: ErrorArgs,
    /// Whether the beacons move, if you know
    #[arg(long, value_enum, ignore_case = true)]
    motion: Option<Known>,
    /// How high the ground under the beacons is, if a map or a first fix tells you
    #[arg(long, value_name = "METRES", value_parser = height, allow_hyphen_values = true)]
    height: Option<f64>,
    /// How to print fixes
    #[arg(long, value_enum, default_value_t, value_name = "FORMAT", ignore_case = true)]
    output: Format,
    /// Take records from this history
    #[arg(long, value_name = "FILE", help_heading = "History")]
    db: Option<PathBuf>,
    #[command(flatten, next_help_heading = "History")]
    filter: FilterArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Known {
    /// On land, and not carried
    Still,
    /// At sea, or carried
    Moving,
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
    let mut settings = args.errors.settings();
    (settings.antenna, settings.height_m) = (args.location, args.height);
    settings.motion = match args.motion {
        None => Motion::Unknown,
        Some(Known::Still) => Motion::Still,
        Some(Known::Moving) => Motion::Moving,
    };
    let orbits = read_orbits(&args.orbits)?;

    let (mut beacons, mut is_whole) = (Beacons::new(args.downlink), true);
    for path in &args.files {
        is_whole &= gather::read(&mut beacons, path)?;
    }
    if let Some(path) = &args.db {
        is_whole &= gather::recall(&mut beacons, path, &args.filter.filter())?;
    }
    // Beside readings from the ground, the records of a satellite can be done without.
    let has = |any: fn(&Beacon) -> bool| beacons.all().iter().any(any);
    if args.orbits.is_empty()
        && has(|it| !it.measurements.is_empty())
        && !has(|it| !it.readings.is_empty())
    {
        wrong_call("these were measured by satellites: give their elements with --orbits FILE");
    }
    anyhow::ensure!(
        args.orbits.is_empty() || settings.antenna.is_some() || !beacons.need_antenna(),
        "these were measured through a downlink: say where with --location LAT,LON"
    );
    gather::review(&mut beacons);

    for (name, _) in &settings.known_places {
        if !beacons.all().iter().any(|it| it.name.eq_ignore_ascii_case(name)) {
            note(format!(
                "--known-place names {}, of which there are no measurements",
                quoted(name)
            ));
        }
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

/// Where a flag would give a fix, the reason names it.
fn with_flags(mut located: Located) -> Located {
    let reason = match located.fix {
        Err(Unlocated::Unusable(Unusable::UnknownDownlink)) => {
            "its frequency is of no known downlink: name one with --downlink"
        }
        Err(Unlocated::SeveralStations) => {
            "several stations heard it, and --location is of one: give that station's records \
             alone, or choose it with --station"
        }
        _ => return located,
    };
    located.reason = Some(reason.into());
    located
}
