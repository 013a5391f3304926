//! `lut406 bench`: measures how fast this computer runs the receiver.

mod bounds;
mod report;
mod tape;
mod workload;

use std::io::{self, ErrorKind, Write};
use std::num::NonZeroUsize;
use std::process::ExitCode;
use std::thread::available_parallelism;
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use lut406_receiver::Search;
use lut406_record::Downlink;
use lut406_source::{Hertz, SampleFormat, parse_hertz};

use self::bounds::Bounds;
use self::report::Figures;
use self::tape::Tape;
use self::workload::Workload;
use crate::output::{Format, note, say, wrong_call};

/// Rounds go on for this long, within these counts. A median needs three.
const BUDGET: Duration = Duration::from_secs(15);
const FEWEST_ROUNDS: usize = 3;
const MOST_ROUNDS: usize = 9;

/// One of each kind: the others take the same work as one of these.
const DOWNLINKS: [Downlink; 3] = [Downlink::Sarr1, Downlink::Sarr2, Downlink::Galileo];

#[derive(clap::Args)]
pub struct Args {
    /// The sample rate of your radio, like 2400000 or 2.4M
    #[arg(long, value_name = "HZ", default_value = "2.4M")]
    #[arg(value_parser = parse_hertz, allow_hyphen_values = true)]
    rate: f64,
    /// The format of its samples: cu8 (RTL-SDR), cs8, cs16 or cf32
    #[arg(long, value_name = "FORMAT", default_value = "cu8")]
    sample_format: SampleFormat,
    /// How many threads to use for demodulating [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// How many times to run each test [default: 3 to 9, for about twenty seconds in all]
    #[arg(long, value_name = "N")]
    runs: Option<NonZeroUsize>,
    /// How to print the results
    #[arg(long, value_enum, default_value_t, value_name = "FORMAT", ignore_case = true)]
    output: Format,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let Args { rate: rate_hz, sample_format, .. } = args;
    let rates_hz = Tape::rates_hz(sample_format);
    if !rates_hz.contains(&rate_hz) {
        let [lowest, highest] = [*rates_hz.start(), *rates_hz.end()].map(Hertz);
        wrong_call(&format!(
            "--rate must be from {lowest:#} to {highest:#} for a test signal of {sample_format}"
        ));
    }
    let mut config = lut406_receiver::Config::default();
    config.threads = args.threads;
    config.check().unwrap_or_else(|fault| crate::output::wrong_call(&fault.to_string()));
    let cores = available_parallelism().unwrap_or(NonZeroUsize::MIN);
    let threads = args.threads.unwrap_or(cores);

    say("Timing the receiver on test signals. Other busy programs will lower the figures.");
    let quiet = Tape::quiet_band(rate_hz, sample_format)?;
    let [sarr_1, sarr_2, galileo] = DOWNLINKS.map(|downlink| {
        let tape = Tape::downlink(rate_hz, sample_format, downlink)?;
        anyhow::Ok(Workload::of_downlink(tape, downlink, threads))
    });
    let mut workloads = [
        Workload::new(quiet.clone(), Search::Quick, threads),
        Workload::new(quiet, Search::Deep, threads),
        Workload::new(Tape::full_band(sample_format)?, Search::Quick, threads),
        sarr_1?,
        sarr_2?,
        galileo?,
    ];
    let runs = alternate(&mut workloads, args.runs)?;

    let [quick, deep, full_band, relayed @ ..] = workloads.map(Workload::finish);
    let downlinks = DOWNLINKS.into_iter().zip(relayed).collect();
    let bounds = Bounds::measure(rate_hz, sample_format, threads.min(cores).get());
    let report = Figures {
        rate_hz,
        sample_format,
        threads,
        runs,
        quick,
        deep,
        full_band,
        downlinks,
        bounds,
    };
    match io::stdout().write_all(&report.render(args.output)?) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ if report.score().is_perfect() => Ok(ExitCode::SUCCESS),
        _ => {
            note("the bursts did not all come out right, which is a fault in this build");
            Ok(ExitCode::FAILURE)
        }
    }
}

/// Runs the workloads in turn, so that a busy or hot spell slows them all alike. Gives the number
/// of rounds.
fn alternate(workloads: &mut [Workload], runs: Option<NonZeroUsize>) -> anyhow::Result<usize> {
    let began = Instant::now();
    let spinner = ProgressBar::new_spinner().with_finish(indicatif::ProgressFinish::AndClear);
    spinner.set_message("warming up");
    workloads.iter_mut().try_for_each(Workload::warm_up)?;
    let mut rounds = 0;
    while match runs {
        Some(runs) => rounds < runs.get(),
        None => rounds < FEWEST_ROUNDS || rounds < MOST_ROUNDS && began.elapsed() < BUDGET,
    } {
        rounds += 1;
        spinner.set_message(format!("round {rounds}"));
        workloads.iter_mut().try_for_each(Workload::run)?;
    }
    Ok(rounds)
}
