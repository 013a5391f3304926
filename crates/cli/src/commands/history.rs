//! `lut406 history`: prints stored records.

use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use jiff::Timestamp;
use lut406_message::Category;
use lut406_station::{Export, Filter, History, Name};

use crate::output::{self, OutputArgs, say, wrong_call};
use crate::time::parse_time;

/// The length of a 23 Hex ID.
const LONGEST_ID: usize = 23;

#[derive(clap::Args)]
pub struct Args {
    /// The history that `listen`, `replay` or `serve` wrote
    #[arg(long, value_name = "FILE")]
    db: PathBuf,
    /// From this time on: 2026-06-03, "2026-06-03 08:30" (UTC unless it has an offset), or an age
    /// such as 2h or 7d
    #[arg(long, value_name = "TIME", value_parser = |text: &str| parse_time(text, 0), allow_hyphen_values = true)]
    since: Option<Timestamp>,
    /// Before this time; a date alone means the end of that day
    #[arg(long, value_name = "TIME", value_parser = |text: &str| parse_time(text, 1), allow_hyphen_values = true)]
    until: Option<Timestamp>,
    /// Only the beacons with these IDs, or whose IDs start so
    #[arg(long, value_name = "HEX", value_delimiter = ',', value_parser = id)]
    id: Vec<String>,
    /// Only what this station heard
    #[arg(long, value_name = "NAME")]
    station: Option<Name>,
    /// Only these of distress, self-test, test and orbitography
    #[arg(long, value_name = "KIND", value_delimiter = ',', value_parser = category)]
    category: Vec<Category>,
    /// How to print records
    #[arg(long, value_enum, default_value_t, value_name = "FORMAT", ignore_case = true)]
    output: Format,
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
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    if args.since.zip(args.until).is_some_and(|(since, until)| since > until) {
        wrong_call("--since is later than --until");
    }
    let mut filter = Filter::default();
    (filter.since, filter.until) = (args.since, args.until);
    filter.id_prefixes = args.id;
    filter.station = args.station.map(|name| name.to_string());
    filter.categories = args.category;
    let history = History::open(&args.db)?;
    let stdout = || BufWriter::new(io::stdout().lock());
    let damaged = match args.output {
        Format::Text => print(&history, &filter, output::Format::Text),
        Format::Json => print(&history, &filter, output::Format::Json),
        Format::Csv => print(&history, &filter, output::Format::Csv),
        Format::Geojson => export(&history, &filter, Export::geojson(stdout())),
        Format::Gpx => export(&history, &filter, Export::gpx(stdout())),
    }?;
    anyhow::ensure!(damaged == 0, "damaged rows passed over in {}: {damaged}", args.db.display());
    Ok(ExitCode::SUCCESS)
}

/// Returns the number of damaged rows.
fn print(history: &History, filter: &Filter, output_format: output::Format) -> anyhow::Result<u64> {
    let mut printer = OutputArgs { output_format }.printer();
    let mut last = None;
    let damaged =
        history.read(filter, |entry| match last.insert(printer.print(&entry.record)) {
            Ok(flow) => *flow,
            Err(_) => ControlFlow::Break(()),
        })?;
    if last.transpose()?.is_none() {
        say("no records");
    }
    Ok(damaged)
}

/// Returns the number of damaged rows.
fn export(
    history: &History,
    filter: &Filter,
    mut export: Export<impl Write>,
) -> anyhow::Result<u64> {
    let (mut written, mut unplaced) = (Ok(()), 0);
    let damaged = history.read(filter, |entry| {
        let message = &entry.record.message;
        unplaced += u64::from(message.position().is_none());
        if message.position().is_some() || message.is_cancellation() {
            written = export.add(&entry);
        }
        if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    match written.and_then(|()| export.finish()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {}
        written => written.context("cannot write to standard output")?,
    }
    if unplaced > 0 {
        say(&format!("note: records left out for want of a position: {unplaced}"));
    }
    Ok(damaged)
}

/// IDs are printed on labels in groups of five.
fn id(text: &str) -> Result<String, &'static str> {
    let digits = text.to_ascii_uppercase().replace(|c: char| c.is_whitespace() || c == '-', "");
    let digits = digits.trim_start_matches("0X");
    let is_id =
        (1..=LONGEST_ID).contains(&digits.len()) && digits.chars().all(|c| c.is_ascii_hexdigit());
    is_id.then(|| digits.into()).ok_or("give a 15 or 23 Hex ID, or its first digits")
}

fn category(text: &str) -> Result<Category, &'static str> {
    serde_json::from_value(text.trim().to_lowercase().replace('-', "_").into())
        .map_err(|_| "the categories are distress, self-test, test and orbitography")
}
