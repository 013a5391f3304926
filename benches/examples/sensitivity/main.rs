//! Measures the share of bursts decoded against C/N0, prints the table and draws the plot.

mod curve;
mod limit;
mod outdoors;
mod plot;
mod point;
mod town;
mod trial;
mod white_noise;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::ensure;
use clap::Parser;

/// Measures the share of bursts that the receiver decodes against C/N0: in white noise, unless a
/// command says otherwise.
#[derive(Parser)]
struct Args {
    #[command(subcommand)]
    command: Option<Command>,
    /// Bursts for each point
    #[arg(long, global = true, default_value = "200", value_name = "N")]
    bursts: NonZeroUsize,
    /// Decides the messages, the beacons' tolerances, the fading and the noise
    #[arg(long, global = true, default_value_t = 406)]
    seed: u64,
    /// Where to write the plot [default: docs/pictures/sensitivity.svg, or docs/pictures/outdoors.svg]
    #[arg(long, global = true, value_name = "FILE")]
    plot: Option<PathBuf>,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Measure the curves on foot and in a car
    Outdoors,
    /// Count every kind of record for one input at one C/N0
    Point(point::Args),
    /// Measure what each kind of interference costs, in bursts and in work
    Town(town::Args),
}

fn main() -> anyhow::Result<()> {
    let Args { command, bursts, seed, plot } = Args::parse();
    let plot_or = |usual| plot.as_deref().unwrap_or(Path::new(usual));
    match command {
        None => white_noise::run(bursts.get(), seed, plot_or("docs/pictures/sensitivity.svg")),
        Some(Command::Outdoors) => {
            outdoors::run(bursts.get(), seed, plot_or("docs/pictures/outdoors.svg"))
        }
        Some(Command::Point(args)) => {
            ensure!(plot.is_none(), "one point makes no plot: leave out --plot");
            point::run(&args, bursts.get(), seed)
        }
        Some(Command::Town(args)) => {
            ensure!(plot.is_none(), "the town makes no plot: leave out --plot");
            town::run(&args, bursts.get(), seed)
        }
    }
}
