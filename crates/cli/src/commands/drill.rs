//! `lut406 drill`: sends a test alert.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::builder::NonEmptyStringValueParser;
use lut406_station::{Drill, Location, Name};

use crate::output::say;
use crate::session::Stop;
use crate::time::parse_seconds;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("path").required(true).multiple(true))]
pub struct Args {
    /// Ask the running station that uses this history to send the drill, with its own command, user
    /// and settings
    #[arg(long, value_name = "FILE", group = "path")]
    db: Option<PathBuf>,
    /// Run this alert command here instead
    #[arg(long, value_name = "COMMAND", group = "path", value_parser = NonEmptyStringValueParser::new())]
    on_alert: Option<String>,
    /// The name of the station in the alert
    #[arg(long, value_name = "NAME")]
    station: Option<Name>,
    /// The position in the alert, like 47.61,-122.33 [default: none]
    #[arg(long, value_name = "LAT,LON", allow_hyphen_values = true)]
    location: Option<Location>,
    /// How long to wait for the alert to go out
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, default_value = "30")]
    timeout: Duration,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let drill = Drill::new(args.station.as_ref(), args.location);
    let mut stop = Stop::on_signals()?;
    stop.after(args.timeout);
    if let Some(command) = &args.on_alert {
        if args.db.is_some() {
            say("note: the command is run here; with --db alone, the running station is tested");
        }
        drill.run(command, || stop.is_due())?;
    } else if let Some(db) = &args.db {
        say(&format!("Waiting for the station on {} to send the drill", db.display()));
        drill.leave_in(db, || stop.is_due())?;
    }
    say("The alert command succeeded. Check that the drill has reached a person.");
    Ok(ExitCode::SUCCESS)
}
