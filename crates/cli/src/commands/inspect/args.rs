//! The flags of `inspect`.

use std::path::PathBuf;
use std::time::Duration;

use jiff::civil::Date;
use lut406_commands::inspect::{BAND_HZ, Entry, TestArgs, items, parse_date};
use lut406_conformance::Setup;
use lut406_receiver::Config;
use lut406_source::{Gain, Overrides, Tuning, parse_hertz};

use crate::output::{OutputArgs, note, wrong_call};
use crate::session::SampleArgs;
use crate::time::parse_seconds;

#[derive(clap::Args)]
pub struct Args {
    /// Recordings, of any kind that `replay` reads; - is standard input
    #[arg(value_name = "FILE", required_unless_present_any = ["device", "table"], conflicts_with = "device")]
    pub files: Vec<PathBuf>,
    /// Also write the results, with their plots, as one HTML file. An existing file is renamed, not
    /// replaced
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Test many beacons from a spreadsheet that has a row for each. Its columns are id, file, or
    /// the names of these flags. --report then writes a summary, and a folder with each beacon's
    /// report
    #[arg(long, value_name = "FILE", conflicts_with_all = ["id", "mmsi", "address", "homer", "serial"])]
    pub table: Option<PathBuf>,
    /// Add the results to this file, and show how they have drifted since the earlier results in
    /// the file
    #[arg(long, value_name = "FILE")]
    pub keep: Option<PathBuf>,
    /// An IQ recording of the beacon's 121.5 MHz homer, made with the same radio
    #[arg(long, value_name = "FILE")]
    homer: Option<PathBuf>,
    /// Measure the radio's clock error from this recording of a steady carrier, instead of giving
    /// --ppm
    #[arg(long, value_name = "FILE", requires = "known", conflicts_with = "ppm")]
    pub calibrate: Option<PathBuf>,
    /// The true frequency of the carrier given to --calibrate
    #[arg(long, value_name = "HZ", value_parser = parse_hertz, requires = "calibrate")]
    pub known: Option<f64>,
    #[command(flatten)]
    pub output: OutputArgs,
    #[command(flatten)]
    test: TestArgs,
    #[command(flatten)]
    papers: PaperArgs,
    #[command(flatten)]
    pub live: LiveArgs,
    #[command(flatten)]
    pub samples: SampleArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "For the report")]
struct PaperArgs {
    /// The vessel, aircraft or owner
    #[arg(long, value_name = "NAME")]
    vessel: Option<String>,
    /// Who made the beacon
    #[arg(long, value_name = "NAME")]
    make: Option<String>,
    /// Its model
    #[arg(long, value_name = "NAME")]
    model: Option<String>,
    /// Its serial number
    #[arg(long, value_name = "TEXT")]
    serial: Option<String>,
    /// Who makes the test
    #[arg(long, value_name = "NAME")]
    technician: Option<String>,
    /// The date on the battery, such as 2031-05. A date in the past fails the test
    #[arg(long, value_name = "DATE", value_parser = parse_date)]
    battery_expiry: Option<Date>,
    /// The date on the hydrostatic release unit. A date in the past fails the test
    #[arg(long, value_name = "DATE", value_parser = parse_date)]
    release_expiry: Option<Date>,
    /// When the next test is due [default: in a year]
    #[arg(long, value_name = "DATE", value_parser = parse_date)]
    due: Option<Date>,
    /// What you looked at and found in good order, such as case,antenna,light
    #[arg(long, value_name = "LIST")]
    eye_ok: Vec<String>,
    /// What you found faulty, which fails the test
    #[arg(long, value_name = "LIST")]
    eye_fault: Vec<String>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Live")]
pub struct LiveArgs {
    /// The radio, as for `listen`; `any` is the first one found
    #[arg(long, short)]
    pub device: Option<String>,
    /// The gain in decibels, like 10 or LNA=8,VGA=10 [default: 0, as the beacon is near]
    #[arg(long, allow_hyphen_values = true, requires = "device")]
    gain: Option<Gain>,
    /// Listen for this long [default: until just after the first burst, or until every beacon of
    /// --table is heard]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, requires = "device")]
    pub duration: Option<Duration>,
}

impl Args {
    pub fn setup(&self) -> Setup {
        let mut setup = self.test.setup(&self.samples.overrides(), note);
        setup.has_automatic_gain |= self.live.gain == Some(Gain::Auto);
        setup
    }

    /// The beacon that the flags describe.
    pub fn entry(&self, setup: &Setup) -> Entry {
        let mut entry = Entry { homer: self.homer.clone(), ..Entry::default() };
        entry.label = setup.label.clone();
        let (to, from) = (&mut entry.particulars, &self.papers);
        (to.vessel, to.technician) = (from.vessel.clone(), from.technician.clone());
        (to.make, to.model, to.serial) =
            (from.make.clone(), from.model.clone(), from.serial.clone());
        (to.battery_expiry, to.release_expiry) = (from.battery_expiry, from.release_expiry);
        to.due = from.due;
        to.sound_by_eye = items(&from.eye_ok.join(","));
        to.faulty_by_eye = items(&from.eye_fault.join(","));
        entry
    }

    /// What the report must say of the flags that are no part of a setup.
    pub fn method(&self) -> Vec<String> {
        let config = self.test.config();
        let band =
            config.band_hz.map(|hz| format!("406.05 MHz was taken to appear at {} MHz.", hz / 1e6));
        band.into_iter().chain(config.swap_iq.then(|| "I and Q were swapped.".into())).collect()
    }

    /// For a recording of the homer or of a known carrier, whose centre is its own.
    pub fn side_overrides(&self) -> Overrides {
        let mut overrides = self.samples.overrides();
        overrides.center_hz = None;
        overrides
    }

    pub fn config(&self) -> Config {
        let config = self.test.config();
        config.check().unwrap_or_else(|fault| wrong_call(&fault.to_string()));
        config
    }

    pub fn tuning(&self, is_iq: bool, ppm: f64) -> Tuning {
        let config = self.test.config();
        let mut tuning = Tuning::new(config.band_hz.unwrap_or(BAND_HZ));
        tuning.rate_hz = self.samples.rate;
        tuning.center_hz = self.samples.center;
        tuning.ppm = ppm;
        tuning.gain = self.live.gain.clone().or(is_iq.then_some(Gain::Db(0.0)));
        tuning.channel = self.samples.overrides().channel;
        tuning
    }
}
