//! The flags that `replay` and `listen` share.

use std::path::PathBuf;

use lut406_commands::receive::SatelliteArgs;
pub use lut406_commands::receive::{ReceiverArgs, SampleArgs};
use lut406_message::{Message, Position, Standard};
use lut406_receiver::{Config, Search};

use crate::array::ArrayArgs;
use crate::filter::whole_id;
use crate::output::{Format, OutputArgs, wrong_call};
use crate::station::StationArgs;

/// How to receive, and where the results go.
#[derive(Debug, clap::Args)]
pub struct SessionArgs {
    #[command(flatten, next_help_heading = "Receiver")]
    pub receiver: ReceiverArgs,
    #[command(flatten)]
    pub array: ArrayArgs,
    /// Work out --array-turn from the bursts of a test beacon at this position
    #[arg(long, value_name = "LAT,LON", requires = "array", allow_hyphen_values = true)]
    pub calibrate: Option<Position>,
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
    /// Look for this beacon even when it is too weak to decode. A match gives no record and raises
    /// no alert. The flag may be repeated
    #[arg(long, value_name = "ID", value_parser = expected, value_delimiter = ',', conflicts_with = "downlink")]
    expect: Vec<Message>,
    /// Keep each burst, decoded or not, as a small SigMF recording in this folder
    #[arg(long, value_name = "DIR")]
    pub save_bursts: Option<PathBuf>,
    /// Beside each saved burst, write the demodulator's internal signals as CSV, for plotting
    #[arg(long, requires = "save_bursts")]
    pub dump_signals: bool,
    #[command(flatten)]
    pub station: StationArgs,
}

fn expected(text: &str) -> anyhow::Result<Message> {
    Ok(Message::parse(&whole_id(text).map_err(anyhow::Error::msg)?, Standard::Current)?)
}

impl SessionArgs {
    /// A setting out of range is a wrong call, and ends the program as clap's own checks do.
    pub fn config(&self) -> Config {
        let mut config = self.satellites.apply(self.receiver.config());
        config.array = self.array.array();
        // The summary and the station need them, whether or not they are printed.
        config.unread = true;
        config.expected.clone_from(&self.expect);
        // It costs several times what the quick search does.
        config.expects_distress = self.station.has_part() && config.search == Search::Deep;
        if self.unread && self.explain && self.output.output_format == Format::Csv {
            wrong_call(
                "--explain makes a table of bits, and the signals of --unread have no bits; leave \
                 one flag out",
            );
        }
        if let Err(fault) = config.check() {
            wrong_call(&fault.to_string());
        }
        config
    }
}
