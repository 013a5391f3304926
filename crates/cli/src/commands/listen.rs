//! `lut406 listen`: decodes live.

use std::io;
use std::process::ExitCode;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Context;
use lut406_source::{Error, Kind, Radio, Source, Tuning};

use crate::homing::HomerArgs;
use crate::output::say;
use crate::radio::RadioArgs;
use crate::session::{SampleArgs, Session, SessionArgs};
use crate::time::parse_seconds;

const REOPEN_DELAY: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub struct Args {
    /// The radio to use: rtlsdr[:SERIAL][@PORT] for a dongle, SoapySDR arguments like
    /// driver=airspy, rtl_tcp:HOST:PORT, kraken:HOST or kraken2:HOST for a KrakenSDR, audio[:NAME]
    /// for a sound card, or - for standard input [default: the first radio found]
    #[allow(rustdoc::broken_intra_doc_links, reason = "this is the text of --help")]
    #[arg(long, short)]
    device: Option<String>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    duration: Option<Duration>,
    /// Exit with status 1 after this long without samples, so that a service manager can restart
    /// lut406
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    give_up: Option<Duration>,
    /// Wait for a radio that is missing at the start, and say so on the web page
    #[arg(long)]
    wait: bool,
    #[command(flatten)]
    radio: RadioArgs,
    #[command(flatten)]
    homer: HomerArgs,
    #[command(flatten)]
    samples: SampleArgs,
    #[command(flatten)]
    session: SessionArgs,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let device = args.device.clone().unwrap_or_default();
    let is_pipe = device == "-";
    args.radio.check(&device, &args.samples);
    let homer = args.homer.settings(args.session.station.http.is_some());
    let mut session = Session::live(&args.session)?;
    #[cfg(windows)]
    let _awake = crate::windows::keep_awake();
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
    let title = format!("Listening to {via}{}", radio.description());
    let source: Box<dyn Source> = if args.homer.is_wanted() {
        let (source, homing) =
            args.homer.start(radio, args.tuning(), homer, session.homer_sink(), args.waits())?;
        session.homing = Some(homing);
        source
    } else {
        Box::new(radio)
    };
    session.receive(&title, source)?;
    // A pipe that ends soon was a file.
    let was_radio = args.session.station.fault_delay().is_some_and(|delay| began.elapsed() > delay);
    if was_radio && !session.is_over() {
        session.report_radio_gone("the samples have ended, and the station stops");
    }
    Ok(session.close())
}

impl Args {
    fn waits(&self) -> bool {
        self.wait || self.session.station.fault_delay().is_some()
    }

    fn tuning(&self) -> Tuning {
        let SessionArgs { receiver, satellites, .. } = &self.session;
        let mut tuning = self.radio.tuning(&self.samples, receiver, satellites.downlink);
        tuning.aerials = self.session.array.aerials();
        tuning
    }

    /// `None` if a stop came first. A fault command implies `--wait` for a radio that is missing:
    /// to end and be restarted would tell nobody.
    fn open(&self, device: &str, session: &mut Session) -> anyhow::Result<Option<Radio>> {
        if device == "-" {
            let mut overrides = self.samples.overrides();
            overrides.aerials = self.session.array.aerials();
            let open = move || Radio::from_reader(io::stdin(), &overrides);
            return session.wait_for(open).transpose().context("standard input");
        }
        let tuning = self.tuning();
        let mut last_cause = None;
        loop {
            let (device, tuning, is_retry) =
                (device.to_owned(), tuning.clone(), last_cause.is_some());
            let open = move || {
                if is_retry {
                    thread::sleep(REOPEN_DELAY);
                }
                Radio::open(&device, &tuning)
            };
            match session.wait_for(open).transpose() {
                Err(Error::Device(cause)) if self.waits() => {
                    let news = format!("{cause}; still trying");
                    if last_cause.replace(cause.clone()) != Some(cause) {
                        say(&format!("note: {news}"));
                    }
                    if self.wait {
                        session.report_radio_gone(&news);
                    }
                }
                Ok(Some(radio)) => {
                    session.report_radio_back();
                    return Ok(Some(radio));
                }
                stopped_or_failed => return Ok(stopped_or_failed?),
            }
        }
    }
}
