//! One module for each subcommand.

mod bench;
mod completions;
mod decode;
mod devices;
mod doctor;
mod drill;
mod encode;
mod history;
pub mod homer;
mod incidents;
mod inspect;
mod join;
mod listen;
mod locate;
mod manual;
mod prune;
mod replay;
mod report;
mod serve;
mod synth;

use std::process::ExitCode;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Decode recordings
    Replay(replay::Args),
    /// Decode live from a radio, an rtl_tcp server, a sound card or a pipe
    Listen(listen::Args),
    /// Find and follow the swept tone on 121.5 MHz, in a recording or live
    Homer(homer::Args),
    /// List radios and sound cards
    Devices(devices::Args),
    /// Find out why nothing is heard, and what to do about it
    Doctor(doctor::Args),
    /// Explain messages and IDs given as hex
    Decode(decode::Args),
    /// Build messages from the JSON that `decode` prints
    Encode(encode::Args),
    /// Work out where beacons are, using satellites or bearings and levels from the ground
    Locate(locate::Args),
    /// Measure a beacon against the standard, from a recording or live
    Inspect(inspect::Args),
    /// Write a recording with known beacons in it
    Synth(synth::Args),
    /// Measure how fast this computer runs the receiver
    Bench(bench::Args),
    /// Print stored records
    History(history::Args),
    /// Show stored records on a web page, and merge those of other stations
    Serve(serve::Args),
    /// List the distress calls in a history
    Incidents(incidents::Args),
    /// Write a printable page about a beacon, for the rescue centre
    Report(report::Args),
    /// Show the QR code that lets a phone write to a station's page
    Join(join::Args),
    /// Send a test alert, to see that a real one would arrive
    Drill(drill::Args),
    /// Remove old records and saved bursts
    Prune(prune::Args),
    /// Print a script that completes commands and flags in a shell
    Completions(completions::Args),
    /// Write the manual pages
    #[command(hide = true)]
    Manual(manual::Args),
}

impl Command {
    /// `grammar` gives the whole command line, for the commands that describe it.
    pub fn run(self, grammar: fn() -> clap::Command) -> anyhow::Result<ExitCode> {
        match self {
            Self::Replay(args) => replay::run(args),
            Self::Listen(args) => listen::run(args),
            Self::Homer(args) => homer::run(args),
            Self::Devices(args) => devices::run(args),
            Self::Doctor(args) => doctor::run(args),
            Self::Decode(args) => decode::run(args),
            Self::Encode(args) => encode::run(args),
            Self::Locate(args) => locate::run(args),
            Self::Inspect(args) => inspect::run(args),
            Self::Synth(args) => synth::run(args),
            Self::Bench(args) => bench::run(args),
            Self::History(args) => history::run(args),
            Self::Serve(args) => serve::run(args),
            Self::Incidents(args) => incidents::run(args),
            Self::Report(args) => report::run(args),
            Self::Join(args) => join::run(args),
            Self::Drill(args) => drill::run(args),
            Self::Prune(args) => prune::run(args),
            Self::Completions(args) => completions::run(args, grammar()),
            Self::Manual(args) => manual::run(args, grammar()),
        }
    }
}
