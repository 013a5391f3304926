//! `lut406 doctor`: finds out why nothing is heard, and says what to do.

mod antenna;
mod clock;
mod diagnosis;
mod evidence;
mod report;
mod trial;

use std::io;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use lut406_receiver::Config;
use lut406_record::Downlink;
use lut406_source::{Error, Gain, Kind, Radio, Source, Tuning};

use self::evidence::Evidence;
use self::report::{Check, Report};
use self::trial::Trial;
use crate::output::{OutputArgs, say, wrong_call};
use crate::radio::RadioArgs;
use crate::session::{ReceiverArgs, SampleArgs, Stop};
use crate::time::parse_seconds;

/// A fault that the receiver tells from a passing burst must last for 5 s, and jamming for 10 s.
const SHORTEST: Duration = Duration::from_secs(6);

/// Enough for a level of the noise.
const LOWEST_GAIN_TRIAL: Duration = Duration::from_millis(1500);

#[derive(clap::Args)]
pub struct Args {
    /// The radio, as for `listen` [default: the first radio found]
    #[arg(long, short)]
    device: Option<String>,
    /// Listen for this long. The minimum is 6 s
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, default_value = "15")]
    duration: Duration,
    /// Save the report, a short recording and any bursts in this new folder, to send to others
    #[arg(long, value_name = "DIR")]
    save: Option<PathBuf>,
    /// Check the clock against this NTP server, such as pool.ntp.org
    #[arg(long, value_name = "HOST")]
    time_server: Option<String>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    radio: RadioArgs,
    #[command(flatten)]
    samples: SampleArgs,
    #[command(flatten, next_help_heading = "Receiver")]
    receiver: ReceiverArgs,
    /// Tune to this downlink, as `listen` does
    #[arg(long, value_name = "NAME", conflicts_with = "band")]
    downlink: Option<Downlink>,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let device = args.device.as_deref().unwrap_or_default();
    args.radio.check(device, &args.samples);
    let mut config = args.receiver.config();
    (config.downlink, config.unread) = (args.downlink, true);
    config.check().unwrap_or_else(|fault| wrong_call(&fault.to_string()));
    let evidence = args.save.as_deref().map(Evidence::new).transpose()?;
    let mut report = Report::new(args.output.output_format);
    match args.open(device) {
        Ok(radio) => args.examine(radio, config, evidence.as_ref(), &mut report)?,
        Err(fault) => report.add(Check::Radio.fault(fault))?,
    }
    report.add(clock::check(args.time_server.as_deref()))?;
    report.conclude()?;
    if let Some(evidence) = evidence {
        evidence.close(&report)?;
    }
    Ok(if report.has_fault() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

impl Args {
    fn tuning(&self) -> Tuning {
        self.radio.tuning(&self.samples, &self.receiver, self.downlink)
    }

    fn open(&self, device: &str) -> Result<Radio, Error> {
        match device {
            "-" => Radio::from_reader(io::stdin(), &self.samples.overrides()),
            _ => Radio::open(device, &self.tuning()),
        }
    }

    fn examine(
        &self,
        radio: Radio,
        mut config: Config,
        evidence: Option<&Evidence>,
        report: &mut Report,
    ) -> anyhow::Result<()> {
        // A pipe and a sound card cannot be set to another gain or frequency.
        let device = self.device.as_deref().unwrap_or_default();
        let tuner = (device != "-" && radio.info().kind == Kind::Iq).then_some(device);
        if device != "-" {
            config.ppm = radio.uncorrected_ppm();
        }
        let (stop, duration) = (Stop::on_signals()?, self.duration.max(SHORTEST));
        let description = radio.description().to_owned();
        say(&format!("Listening for {:.0} s.", duration.as_secs_f64()));
        let trial = match Trial::run(radio, config.clone(), duration, &stop, evidence) {
            Ok(trial) => trial,
            Err(fault) => return report.add(Check::Radio.fault(format!("{description}: {fault}"))),
        };
        report.add(Check::Radio.good(description))?;
        report.add(diagnosis::samples(&trial, tuner.is_some()))?;
        if let Some(noise_db) = trial.noise_db() {
            let tuner = tuner.filter(|_| !stop.is_due());
            let lowest_db = tuner.and_then(|it| self.noise_at_lowest_gain_db(it, config, &stop));
            report.add(diagnosis::gain(&trial, lowest_db.map(|lowest_db| noise_db - lowest_db)))?;
            // What feeds a converter or hears a satellite passes no broadcasts.
            let tuner = tuner.filter(|_| self.receiver.band.is_none() && self.downlink.is_none());
            report.add(antenna::check(tuner, &self.tuning(), &stop))?;
            report.add(diagnosis::interference(&trial))?;
            report.add(diagnosis::computer(&trial))?;
        }
        diagnosis::heard(&trial).into_iter().try_for_each(|finding| report.add(finding))
    }

    fn noise_at_lowest_gain_db(&self, device: &str, config: Config, stop: &Stop) -> Option<f32> {
        let mut tuning = self.tuning();
        tuning.gain = Some(Gain::Db(0.0));
        let radio = Radio::open(device, &tuning).ok()?;
        Trial::run(radio, config, LOWEST_GAIN_TRIAL, stop, None).ok()?.noise_db()
    }
}
