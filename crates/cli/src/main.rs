//! The `lut406` command: arguments and printing.

mod array;
mod commands;
mod filter;
mod homing;
mod input;
mod output;
mod radio;
mod saved;
mod session;
mod settings;
mod station;
mod time;
mod typed;
#[cfg(windows)]
mod windows;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

/// Receives and decodes Cospas-Sarsat 406 MHz distress beacons. It never transmits.
#[derive(Parser)]
#[command(name = "lut406", version)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    #[command(flatten)]
    settings: settings::Args,
}

fn main() -> ExitCode {
    #[cfg(windows)]
    if windows::double_click::is_the_cause() {
        return windows::double_click::run();
    }
    let cli: Cli = settings::parse(wild::args_os());
    let status = cli.command.run(Cli::command).unwrap_or_else(|error| {
        format!("lut406: {error:#}").lines().for_each(output::say);
        ExitCode::FAILURE
    });
    output::stderr::flush();
    status
}
