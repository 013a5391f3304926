//! `lut406 homer`: finds and follows the swept tone on 121.5 MHz.

mod meter;

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::Context;
use indicatif::{ProgressBar, ProgressStyle};
use lut406_receiver::homing::{Follower, Interval, NOMINAL_HZ, Progress, Reading, Settings};
use lut406_source::{Radio, Recording, Source, Tuning, parse_hertz};
use lut406_station::{Health, Role, Station};
use serde_json::json;

use self::meter::Meter;
pub use self::meter::describe;
use super::replay;
use crate::array::ArrayArgs;
use crate::homing::{self, QUICKEST_S};
use crate::output::{self, Format, buffered, say, stderr, wrong_call};
use crate::radio::RadioArgs;
use crate::session::{SampleArgs, Stop};
use crate::station::StationArgs;
use crate::time::parse_seconds;

const COLUMNS: [&str; 14] = [
    "time_s",
    "time",
    "kind",
    "frequency_hz",
    "cn0_dbhz",
    "level_dbfs",
    "sweep.rate_hz",
    "sweep.low_hz",
    "sweep.high_hz",
    "sweep.upward",
    "remembered",
    "direction.relative_deg",
    "direction.sigma_deg",
    "direction.other_deg",
];

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lut406 homer recordings/homer.sigmf-meta
  lut406 homer --http 8406                  # the first radio, with a meter on a page
  lut406 homer --frequency 121.775M         # a training beacon")]
pub struct Args {
    /// A recording of IQ, or of the sound of an AM receiver; - is standard input [default: a radio]
    #[arg(value_name = "FILE", conflicts_with_all = ["device", "gain", "antenna", "bias_tee"])]
    file: Option<PathBuf>,
    /// The radio or sound card, as for `listen` [default: the first radio found]
    #[arg(long, short)]
    device: Option<String>,
    /// The homer's channel, such as 243M or a training frequency [default: 121.5M]
    #[arg(long, value_name = "HZ", value_parser = parse_hertz)]
    frequency: Option<f64>,
    /// How often each signal is reported, 0.1 s or more [default: 1, or 0.1 for a meter or a
    /// station]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    every: Option<Duration>,
    /// The tuner's error, as rtl_test -p reports it
    #[arg(long, default_value_t = 0.0, allow_hyphen_values = true)]
    ppm: f64,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, conflicts_with = "file")]
    duration: Option<Duration>,
    /// How to print the readings. With a live radio and a terminal, text is shown as a meter
    #[arg(long, value_enum, default_value_t, value_name = "FORMAT", ignore_case = true)]
    output: Format,
    #[command(flatten)]
    radio: RadioArgs,
    #[command(flatten)]
    samples: SampleArgs,
    #[command(flatten)]
    array: ArrayArgs,
    #[command(flatten)]
    station: StationArgs,
}

enum Input {
    Recording(Box<Recording>),
    Radio(Box<Radio>, Tuning),
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let has_meter =
        args.file.is_none() && args.output == Format::Text && io::stdout().is_terminal();
    let mut settings = Settings::default();
    let usual_s =
        if has_meter || args.station.has_part() { QUICKEST_S } else { settings.interval_s };
    settings.interval_s = args.every.map_or(usual_s, |it| it.as_secs_f64());
    (settings.nominal_hz, settings.ppm) = (args.frequency.unwrap_or(NOMINAL_HZ), args.ppm);
    settings.sound = args.station.http.is_some();
    if args.station.has_part() && settings.interval_s > 1.0 {
        wrong_call("a station needs an --every of 1 s or less");
    }
    settings.array = args.array.array();
    if settings.array.as_ref().is_some_and(|array| !array.has_places()) {
        wrong_call(
            "a homer is found on the first antenna, so --array needs the positions of the others",
        );
    }
    settings.check().unwrap_or_else(|why| wrong_call(&why.to_string()));

    let (mut input, title) = args.open(&mut settings)?;
    let info = match &input {
        Input::Recording(recording) => recording.info(),
        Input::Radio(radio, _) => radio.info(),
    };
    let mut follower = Follower::new(info, &settings).context(title.clone())?;
    let mut health = Health::default();
    (health.source, health.live) = (title.clone(), args.file.is_none());
    let station = args.station.start(Role::Receiver, health.live)?;
    let sink = station.as_ref().map(Station::homer_sink);
    say(&title);

    // A recording leaves Ctrl-C as it is, since a pipe may never return from a read.
    let mut stop = (health.live || station.is_some()).then(Stop::on_signals).transpose()?;
    stop.iter_mut().zip(args.duration).for_each(|(stop, duration)| stop.after(duration));
    let mut printer = Printer::new(args.output, has_meter);
    let began = Instant::now();
    while !stop.as_ref().is_some_and(Stop::is_due) {
        let progress = match &mut input {
            Input::Recording(recording) => follower.read(recording.as_mut()),
            Input::Radio(radio, tuning) => follower.read_radio(radio, tuning),
        };
        let progress = progress.context(title.clone())?;
        progress.notice.as_ref().inspect(|notice| say(&format!("note: {notice}")));
        sink.as_ref().inspect(|sink| homing::show(sink, &progress, None));
        if let Some((station, last)) = station.as_ref().zip(progress.intervals.last()) {
            health.position_s =
                if health.live { began.elapsed().as_secs_f64() } else { last.time_s };
            health.noise_dbfs_per_hz = last.noise_dbfs_per_hz.map(|db| db as f32);
            station.show_health(health.clone());
        }
        if printer.print(&progress)?.is_break() || progress.has_ended {
            break;
        }
    }
    stderr::set_bar(None);
    say(&printer
        .last_homer
        .map_or("No homer was heard.".into(), |it| format!("Last heard: {}", describe(&it))));
    Ok(ExitCode::SUCCESS)
}

impl Args {
    /// The input, with a line that says what it is.
    fn open(&self, settings: &mut Settings) -> anyhow::Result<(Input, String)> {
        let stdin = (self.device.as_deref() == Some("-")).then(|| PathBuf::from("-"));
        if let Some(path) = self.file.as_ref().or(stdin.as_ref()) {
            let name = crate::input::name(&path.to_string_lossy()).to_owned();
            let mut overrides = self.samples.overrides();
            overrides.aerials = self.array.aerials();
            let recording = replay::open(path, &overrides).context(name.clone())?;
            let title = format!("{name}: {}", recording.description().replace("FM audio", "sound"));
            return Ok((Input::Recording(recording.into()), title));
        }
        let device = self.device.as_deref().unwrap_or_default();
        self.radio.check(device, &self.samples);
        let mut tuning = self.radio.tuned_to(settings.nominal_hz, &self.samples, self.ppm);
        tuning.aerials = self.array.aerials();
        let radio = Radio::open(device, &tuning)?;
        settings.ppm = radio.uncorrected_ppm();
        let title = format!("Listening for homers with {}", radio.description());
        Ok((Input::Radio(radio.into(), tuning), title))
    }
}

struct Printer {
    format: Format,
    meter: Option<Meter>,
    has_started: bool,
    last_homer: Option<Reading>,
}

impl Printer {
    fn new(format: Format, has_meter: bool) -> Self {
        let style = ProgressStyle::with_template("{wide_msg}").expect("the template is valid");
        stderr::set_bar(has_meter.then(|| ProgressBar::no_length().with_style(style)));
        Self { format, meter: has_meter.then(Meter::default), has_started: false, last_homer: None }
    }

    fn print(&mut self, progress: &Progress) -> anyhow::Result<ControlFlow<()>> {
        let mut text = String::new();
        for interval in &progress.intervals {
            let homer = interval.readings.first().filter(|it| it.sweep.is_some());
            match &mut self.meter {
                Some(meter) => {
                    stderr::update_bar(0, meter.show(interval, progress.clips));
                    homer.filter(|_| self.last_homer.is_none()).inspect(|it| say(&describe(it)));
                }
                None => text += &self.lines(interval)?,
            }
            self.last_homer = homer.cloned().or(self.last_homer.take());
        }
        output::write(io::stdout(), &text)
    }

    fn lines(&mut self, interval: &Interval) -> anyhow::Result<String> {
        let readings = interval.readings.iter();
        Ok(match self.format {
            Format::Text => {
                readings.map(|it| format!("{:8.1} s  {}\n", it.time_s, describe(it))).collect()
            }
            Format::Json => readings.map(|it| format!("{}\n", json!(it))).collect(),
            Format::Csv => {
                let rows = Vec::from_iter(readings.map(|it| json!(it)));
                let with_header = !std::mem::replace(&mut self.has_started, true);
                buffered(|to| lut406_text::csv::write(&COLUMNS, &rows, with_header, to))?
            }
        })
    }
}
