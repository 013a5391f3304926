//! `lut406 listen`: decodes live.

use std::io::{self, IsTerminal};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::Context;
use lut406_source::{Gain, Kind, Radio, Tuning};

use crate::output::wrong_call;
use crate::session::{SampleArgs, Session, SessionArgs};

const BAND_HZ: f64 = 406.05e6;

#[derive(clap::Args)]
pub struct Args {
    /// SoapySDR arguments like driver=rtlsdr, rtl_tcp:HOST:PORT, or - for standard input
    /// [default: the first radio found]
    #[arg(long, short)]
    device: Option<String>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    duration: Option<Duration>,
    #[command(flatten)]
    radio: RadioArgs,
    #[command(flatten)]
    samples: SampleArgs,
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Radio")]
struct RadioArgs {
    /// Decibels, like 40 or LNA=32,VGA=20, or auto [default: fixed and fairly high]
    #[arg(long, allow_hyphen_values = true)]
    gain: Option<Gain>,
    /// The antenna port
    #[arg(long, value_name = "NAME")]
    antenna: Option<String>,
    /// Power an amplifier through the antenna port
    #[arg(long)]
    bias_tee: bool,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let device = args.device.clone().unwrap_or_default();
    let is_pipe = device == "-";
    args.check(is_pipe);
    let mut session = Session::new(&args.session)?;
    let limit = |session: &mut Session| args.duration.map(|duration| session.stop.after(duration));
    limit(&mut session);
    let (tuning, overrides) = (args.tuning(), args.samples.overrides());
    let open = move || match is_pipe {
        true => Radio::from_reader(io::stdin(), &overrides).context("standard input"),
        false => Ok(Radio::open(&device, &tuning)?),
    };
    let Some(radio) = session.wait_for(open).transpose()? else { return Ok(session.close()) };
    if !is_pipe {
        session.config.ppm = radio.uncorrected_ppm();
        // A radio can take seconds to open, and they are not time spent listening.
        limit(&mut session);
    }
    let via = if is_pipe { "standard input: " } else { "" };
    session.receive(&format!("Listening to {via}{}", radio.description()), Box::new(radio))?;
    Ok(session.close())
}

impl Args {
    /// A flag that can have no effect is refused, so that nobody relies on it.
    fn check(&self, is_pipe: bool) {
        let RadioArgs { gain, antenna, bias_tee } = &self.radio;
        if is_pipe && (gain.is_some() || antenna.is_some() || *bias_tee) {
            wrong_call("with --device -, set gain, antenna and bias tee in the program that sends");
        }
        if is_pipe && io::stdin().is_terminal() {
            wrong_call(
                "--device - reads samples from a pipe, like `rtl_sdr ... - | lut406 listen`",
            );
        }
        if !is_pipe && self.samples.overrides().kind == Some(Kind::Audio) {
            wrong_call("a radio gives IQ: pipe audio to --device -");
        }
    }

    fn tuning(&self) -> Tuning {
        let mut tuning = Tuning::new(self.session.receiver.band.unwrap_or(BAND_HZ));
        tuning.rate_hz = self.samples.rate;
        tuning.center_hz = self.samples.center;
        tuning.ppm = self.session.receiver.ppm;
        tuning.gain.clone_from(&self.radio.gain);
        tuning.antenna.clone_from(&self.radio.antenna);
        tuning.bias_tee = self.radio.bias_tee;
        tuning
    }
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.trim().trim_end_matches('s').trim().parse().ok();
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("give seconds above 0, like 60 or 2.5")
}
