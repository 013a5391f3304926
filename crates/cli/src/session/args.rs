//! The flags that `replay` and `listen` share.

use std::path::PathBuf;

use lut406_commands::receive::SatelliteArgs;
pub use lut406_commands::receive::{ReceiverArgs, SampleArgs};
use lut406_receiver::Config;

use crate::output::{Format, OutputArgs, wrong_call};
use crate::station::StationArgs;

/// How to receive, and where the results go.
#[derive(Debug, clap::Args)]
pub struct SessionArgs {
    #[command(flatten, next_help_heading = "Receiver")]
    pub receiver: ReceiverArgs,
    #[command(flatten, next_help_heading = "Satellites")]
    pub satellites: SatelliteArgs,
    #[command(flatten, next_help_heading = "Results")]
    pub output: OutputArgs,
    /// Print every field of each message, with its bits, as `decode --explain` does
    #[arg(long)]
    pub explain: bool,
    /// Also print a line for each signal that gave no record, with the reason
    #[arg(long)]
    pub unread: bool,
    /// Keep each burst, decoded or not, as a small SigMF recording in this folder
    #[arg(long, value_name = "DIR")]
    pub save_bursts: Option<PathBuf>,
    /// Beside each saved burst, write the demodulator's inner signals as CSV, for plotting
    #[arg(long, requires = "save_bursts")]
    pub dump_signals: bool,
    #[command(flatten)]
    pub station: StationArgs,
}

impl SessionArgs {
    /// A setting out of range is a wrong call, and ends the program as clap's own checks do.
    pub fn config(&self) -> Config {
        let mut config = self.satellites.apply(self.receiver.config());
        // The summary and the station need them, whether or not they are printed.
        config.unread = true;
        if self.unread && self.explain && self.output.output_format == Format::Csv {
            wrong_call(
                "--explain makes a table of bits, which --unread has none of; leave one out",
            );
        }
        if let Err(fault) = config.check() {
            wrong_call(&fault.to_string());
        }
        config
    }
}
