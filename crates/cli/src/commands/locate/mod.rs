//! `lut406 locate`: fixes beacons from their times and frequencies at satellites.

mod beacons;
mod map;
mod report;
mod table;
mod text;

use std::io;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use lut406_locate::{Antenna, Motion, Orbits};
use lut406_record::Downlink;
use rayon::prelude::*;

use self::beacons::Beacons;
use self::report::Report;
use crate::filter::FilterArgs;
use crate::input;
use crate::output::{self, say, wrong_call};
use crate::station::{ErrorArgs, antenna, height};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lut406 locate recordings/passes.csv --orbits recordings/invented.tle
  lut406 locate records.jsonl --orbits sarsat.tle --location 48.33,-4.77 --output gpx")]
pub struct Args {
    /// Records in JSON, or CSV tables of measurements; - is standard input
    #[arg(value_name = "FILE", required_unless_present = "db")]
    files: Vec<String>,
    /// The satellites' two-line elements or OMM JSON, of about the same date. It may be repeated
    #[arg(long, value_name = "FILE", required = true)]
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
    let mut orbits = Orbits::default();
    for path in &args.orbits {
        let elements = read(path).and_then(|text| Ok(text.parse()?));
        orbits.merge(
            elements.with_context(|| format!("cannot read the orbits in {}", input::name(path)))?,
        );
    }

    let mut beacons = Beacons::new(args.downlink);
    for path in &args.files {
        let name = input::name(path);
        read(path)
            .and_then(|text| beacons.read(name, &text))
            .with_context(|| format!("cannot read {name}"))?;
    }
    if let Some(path) = &args.db {
        beacons.recall(path, &args.filter.filter())?;
    }
    anyhow::ensure!(
        settings.antenna.is_some() || !beacons.need_antenna(),
        "these were measured through a downlink: say where with --location LAT,LON"
    );
    beacons.leave_out_stored();
    beacons.note_lookalikes();
    if beacons.all.is_empty() {
        say("no measurements");
    }

    let reports: Vec<_> =
        beacons.all.par_iter().map(|it| Report::new(it, &orbits, &settings)).collect();
    let _ = match args.output {
        Format::Text => output::write(anstream::stdout(), &text::render(&reports, &orbits)),
        Format::Json => output::write(io::stdout(), &report::json_lines(&reports)),
        Format::Csv => output::write(io::stdout(), &report::csv(&reports)?),
        Format::Geojson => output::write(io::stdout(), &map::geojson(&reports)),
        Format::Gpx => output::write(io::stdout(), &map::gpx(&reports)),
    }?;
    Ok(if beacons.had_fault { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn read(path: &str) -> anyhow::Result<String> {
    Ok(input::read_text(input::open(path)?)?)
}
