//! `lut406 incidents`: lists the distress calls in a history.

use std::io;
use std::path::PathBuf;
use std::process::ExitCode;

use lut406_station::{History, Incident, Signature};
use lut406_text::csv;
use lut406_text::escape::printable;
use serde_json::json;

use crate::output::{self, Format, buffered, say};

const COLUMNS: [&str; 9] = [
    "id",
    "state",
    "start",
    "last_heard",
    "raised",
    "acknowledged.by",
    "acknowledged.time",
    "closed.by",
    "closed.time",
];

#[derive(clap::Args)]
pub struct Args {
    /// The history that `listen`, `replay` or `serve` wrote
    #[arg(long, value_name = "FILE")]
    db: PathBuf,
    /// How to print incidents
    #[arg(long, value_enum, default_value_t, value_name = "FORMAT", ignore_case = true)]
    output: Format,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let all = History::open(&args.db)?.incidents()?;
    if all.is_empty() {
        say("no incidents");
    }
    let rows = Vec::from_iter(all.iter().map(|incident| json!(incident)));
    let text = match args.output {
        Format::Text => all.iter().map(line).collect(),
        Format::Json => rows.iter().map(|row| format!("{row}\n")).collect(),
        Format::Csv => buffered(|to| csv::write(&COLUMNS, &rows, true, to))?,
    };
    let _ = output::write(io::stdout(), &text)?;
    Ok(ExitCode::SUCCESS)
}

fn line(incident: &Incident) -> String {
    let by = |what, signature: &Option<Signature>| {
        signature
            .as_ref()
            .map(|it| format!(", {what} by {}", printable(&it.by)))
            .unwrap_or_default()
    };
    let [start, last] = [incident.start, incident.last_heard].map(|it| it.strftime("%F %T"));
    let signed = by("acknowledged", &incident.acknowledged) + &by("closed", &incident.closed);
    format!("{}  {:12}  {start} to {last} UTC{signed}\n", incident.id, incident.state)
}
