//! `lut406 history`: prints stored records.

use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use lut406_station::{Export, Filter, History};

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
    let filter = args.filter.filter();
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
