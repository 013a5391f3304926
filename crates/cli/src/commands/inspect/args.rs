//! The flags of `inspect`.

use std::path::PathBuf;
use std::time::Duration;

use lut406_commands::inspect::{BAND_HZ, TestArgs};
use lut406_conformance::Setup;
use lut406_receiver::Config;
use lut406_source::{Gain, Tuning};

use crate::output::{OutputArgs, note, wrong_call};
use crate::session::SampleArgs;
use crate::time::parse_seconds;

#[derive(clap::Args)]
pub struct Args {
    /// Recordings, of any kind that `replay` reads; - is standard input
    #[arg(value_name = "FILE", required_unless_present = "device", conflicts_with = "device")]
    pub files: Vec<PathBuf>,
    /// Also write the results, with their plots, as one HTML file
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub output: OutputArgs,
    #[command(flatten)]
    test: TestArgs,
    #[command(flatten)]
    pub live: LiveArgs,
    #[command(flatten)]
    pub samples: SampleArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Live")]
pub struct LiveArgs {
    /// The radio, as for `listen`; `any` is the first one found
    #[arg(long, short)]
    pub device: Option<String>,
    /// Decibels, like 10 or LNA=8,VGA=10 [default: 0, as the beacon is near]
    #[arg(long, allow_hyphen_values = true, requires = "device")]
    gain: Option<Gain>,
    /// Listen for this long [default: until just after the first beacon's burst]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, requires = "device")]
    pub duration: Option<Duration>,
}

impl Args {
    pub fn setup(&self) -> Setup {
        let mut setup = self.test.setup(&self.samples.overrides(), note);
        setup.has_automatic_gain |= self.live.gain == Some(Gain::Auto);
        setup
    }

    pub fn config(&self) -> Config {
        let config = self.test.config();
        config.check().unwrap_or_else(|fault| wrong_call(&fault.to_string()));
        config
    }

    pub fn tuning(&self, is_iq: bool) -> Tuning {
        let config = self.test.config();
        let mut tuning = Tuning::new(config.band_hz.unwrap_or(BAND_HZ));
        tuning.rate_hz = self.samples.rate;
        tuning.center_hz = self.samples.center;
        tuning.ppm = config.ppm;
        tuning.gain = self.live.gain.clone().or(is_iq.then_some(Gain::Db(0.0)));
        tuning.channel = self.samples.overrides().channel;
        tuning
    }
}
