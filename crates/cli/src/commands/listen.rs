//! `lut406 listen`: decodes live.

use std::io;
use std::process::ExitCode;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Context;
use lut406_source::{Error, Kind, Radio};

use crate::output::say;
use crate::radio::RadioArgs;
use crate::session::{SampleArgs, Session, SessionArgs};
use crate::time::parse_seconds;

const REOPEN_DELAY: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub struct Args {
    /// rtlsdr[:SERIAL][@PORT] for a dongle, SoapySDR arguments like driver=airspy,
    /// rtl_tcp:HOST:PORT, audio[:NAME] for a sound card, or - for standard input [default: the
    /// first radio found]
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

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let device = args.device.clone().unwrap_or_default();
    let is_pipe = device == "-";
    args.radio.check(&device, &args.samples);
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
        let SessionArgs { receiver, satellites, .. } = &self.session;
        let tuning = self.radio.tuning(&self.samples, receiver, satellites.downlink);
        let (device, overrides) = (device.to_owned(), self.samples.overrides());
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
}
