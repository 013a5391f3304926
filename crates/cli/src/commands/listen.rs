//! `lut406 listen`: decodes live.

use std::io::{self, IsTerminal};
use std::process::ExitCode;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Context;
use lut406_record::{Downlink, Repeater};
use lut406_source::{Error, Gain, Kind, Overrides, Radio, Tuning};

use crate::output::{say, wrong_call};
use crate::session::{SampleArgs, Session, SessionArgs};
use crate::time::parse_seconds;

const BAND_HZ: f64 = 406.05e6;

const REOPEN_DELAY: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub struct Args {
    /// SoapySDR arguments like driver=rtlsdr, rtl_tcp:HOST:PORT, audio[:NAME] for a sound card,
    /// or - for standard input [default: the first radio found]
    #[allow(rustdoc::broken_intra_doc_links, reason = "this is the text of --help")]
    #[arg(long, short)]
    device: Option<String>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    duration: Option<Duration>,
    /// Exit with status 1 after this long without samples, for a supervisor to start afresh
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    give_up: Option<Duration>,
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
    args.check(&device);
    let mut session = Session::live(&args.session)?;
    let limit = |session: &mut Session| args.duration.map(|duration| session.stop.after(duration));
    limit(&mut session);
    session.patience = args.give_up;
    session.expect_radio(match device.as_str() {
        "-" => "standard input",
        "" => "the first radio found",
        named => named,
    });
    let Some(radio) = args.open(&device, &mut session)? else { return Ok(session.close()) };
    if !is_pipe {
        session.config.ppm = radio.uncorrected_ppm();
        // A radio can take seconds to open, and they are not time spent listening.
        limit(&mut session);
    }
    session.is_paced = !is_pipe && Radio::kind_of(&device) == Kind::Iq;
    let via = if is_pipe { "standard input: " } else { "" };
    let began = Instant::now();
    session.receive(&format!("Listening to {via}{}", radio.description()), Box::new(radio))?;
    // A pipe that ends soon was a file.
    let was_radio = args.session.station.fault_delay().is_some_and(|delay| began.elapsed() > delay);
    if was_radio && !session.is_over() {
        session.report_radio_gone("the samples have ended, and the station stops");
    }
    Ok(session.close())
}

impl Args {
    /// `None` if a stop came first. With a fault command, a radio that is missing is waited for:
    /// to end and be restarted would tell nobody.
    fn open(&self, device: &str, session: &mut Session) -> anyhow::Result<Option<Radio>> {
        let (device, tuning, overrides) =
            (device.to_owned(), self.tuning(), self.samples.overrides());
        let waits = self.session.station.fault_delay().is_some();
        let open = move || {
            if device == "-" {
                return Radio::from_reader(io::stdin(), &overrides).context("standard input");
            }
            let mut last_cause = String::new();
            loop {
                match Radio::open(&device, &tuning) {
                    Err(Error::Device(cause)) if waits => {
                        if cause != last_cause {
                            say(&format!("note: {cause}; still trying"));
                        }
                        last_cause = cause;
                        thread::sleep(REOPEN_DELAY);
                    }
                    opened => return Ok(opened?),
                }
            }
        };
        session.wait_for(open).transpose()
    }

    /// A flag that can have no effect is refused, so that nobody relies on it.
    fn check(&self, device: &str) {
        let is_pipe = device == "-";
        let RadioArgs { gain, antenna, bias_tee } = &self.radio;
        if is_pipe && (gain.is_some() || antenna.is_some() || *bias_tee) {
            wrong_call("with --device -, set gain, antenna and bias tee in the program that sends");
        }
        if is_pipe && io::stdin().is_terminal() {
            wrong_call(
                "--device - reads samples from a pipe, like `rtl_sdr ... - | lut406 listen`",
            );
        }
        let Overrides { kind, upper_sideband, .. } = self.samples.overrides();
        if !is_pipe && (upper_sideband || kind.is_some_and(|kind| kind != Radio::kind_of(device))) {
            wrong_call(
                "a radio gives IQ, and a sound card FM audio: pipe any other --input to --device -",
            );
        }
    }

    fn tuning(&self) -> Tuning {
        let downlink = self.session.satellites.downlink;
        let band_hz = self.session.receiver.band.or(downlink.map(Downlink::center_hz));
        let mut tuning = Tuning::new(band_hz.unwrap_or(BAND_HZ));
        tuning.rate_hz = self.samples.rate;
        // A carrier's sidebands need the room on both sides, and pass clear of the DC spike.
        let has_sidebands = |it: &Downlink| it.repeater() != Repeater::Translating;
        tuning.center_hz = self
            .samples
            .center
            .or(band_hz.filter(|_| downlink.as_ref().is_some_and(has_sidebands)));
        tuning.ppm = self.session.receiver.ppm;
        tuning.gain.clone_from(&self.radio.gain);
        tuning.antenna.clone_from(&self.radio.antenna);
        tuning.bias_tee = self.radio.bias_tee;
        tuning.channel = self.samples.overrides().channel;
        tuning
    }
}
