//! The flags of `inspect`.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, ensure};
use lut406_conformance::Setup;
use lut406_message::{AircraftAddress, Country, Mmsi, Position, Standard};
use lut406_receiver::{Config, Search};
use lut406_source::{Gain, Tuning, parse_hertz};

use crate::output::{OutputArgs, wrong_call};
use crate::session::SampleArgs;
use crate::time::parse_seconds;
use crate::typed;

pub const BAND_HZ: f64 = 406.05e6;

/// What an upper-sideband receiver passes around a beacon that is well tuned in.
const SIDEBAND_HZ: f64 = 2400.0;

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
    label: LabelArgs,
    #[command(flatten)]
    pub radio: RadioArgs,
    #[command(flatten)]
    pub live: LiveArgs,
    #[command(flatten)]
    pub samples: SampleArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "What the label says")]
struct LabelArgs {
    /// The beacon's 15 or 23 hex digits
    #[arg(long, value_name = "HEX", value_parser = parse_id)]
    id: Option<String>,
    /// The vessel's MMSI
    #[arg(long)]
    mmsi: Option<Mmsi>,
    /// The aircraft's 24-bit address, as six hex digits
    #[arg(long, value_name = "HEX")]
    address: Option<AircraftAddress>,
    /// The country code, such as 227
    #[arg(long, value_name = "CODE", value_parser = clap::value_parser!(u16).range(..1024))]
    country: Option<u16>,
    /// The frequency of a first-generation beacon, such as 406.031M
    #[arg(long = "frequency", value_name = "HZ", value_parser = parse_channel)]
    channel_hz: Option<f64>,
    /// Where the beacon is, to check the position of a GNSS self-test
    #[arg(long, value_name = "LAT,LON", allow_hyphen_values = true)]
    place: Option<Position>,
    /// The edition of T.018: current, or t018-2014
    #[arg(long, default_value_t, value_name = "EDITION")]
    standard: Standard,
}

#[derive(clap::Args)]
#[command(next_help_heading = "The radio")]
pub struct RadioArgs {
    /// The tuner's known error, as rtl_test -p reports it
    #[arg(long, default_value_t = 0.0, allow_hyphen_values = true)]
    ppm: f64,
    /// How far the radio's clock may still be off. Frequency and chip rate have no verdict without it
    #[arg(long, value_name = "PPM", value_parser = parse_ppm, allow_hyphen_values = true)]
    clock_error: Option<f64>,
    /// The radio is of laboratory grade, on a disciplined reference: a poor spectrum or stability is
    /// the beacon's
    #[arg(long, requires = "clock_error")]
    reference: bool,
    /// The recording was made with automatic gain
    #[arg(long)]
    automatic_gain: bool,
    /// Where 406.05 MHz appears, as behind a converter
    #[arg(long, value_name = "HZ", value_parser = parse_hertz, allow_hyphen_values = true)]
    band: Option<f64>,
    /// I and Q are swapped, which mirrors the spectrum
    #[arg(long)]
    swap_iq: bool,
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
        let (mut setup, label) = (Setup::default(), &self.label);
        setup.clock_error_ppm = self.radio.clock_error;
        setup.is_reference = self.radio.reference;
        let is_sideband = self.samples.overrides().upper_sideband;
        setup.has_automatic_gain =
            self.radio.automatic_gain || self.live.gain == Some(Gain::Auto) || is_sideband;
        setup.bandwidth_hz = is_sideband.then_some(SIDEBAND_HZ);
        setup.standard = label.standard;
        setup.label.hex_id.clone_from(&label.id);
        setup.label.mmsi = label.mmsi;
        setup.label.aircraft_address = label.address;
        setup.label.country = label.country.map(Country::new);
        setup.label.channel_hz = label.channel_hz;
        setup.label.place = label.place;
        setup
    }

    /// A burst that only the deep search finds is too weak to measure.
    pub fn config(&self) -> Config {
        let mut config = Config::default();
        config.search = Search::Quick;
        config.band_hz = self.radio.band;
        config.ppm = self.radio.ppm;
        config.swap_iq = self.radio.swap_iq;
        config.standard = self.label.standard;
        config.check().unwrap_or_else(|fault| wrong_call(&fault.to_string()));
        config
    }

    pub fn tuning(&self, is_iq: bool) -> Tuning {
        let mut tuning = Tuning::new(self.radio.band.unwrap_or(BAND_HZ));
        tuning.rate_hz = self.samples.rate;
        tuning.center_hz = self.samples.center;
        tuning.ppm = self.radio.ppm;
        tuning.gain = self.live.gain.clone().or(is_iq.then_some(Gain::Db(0.0)));
        tuning.channel = self.samples.overrides().channel;
        tuning
    }
}

fn parse_id(text: &str) -> anyhow::Result<String> {
    let message = typed::message(text, Standard::Current)?;
    typed::note_slips(text, &message);
    ensure!(
        message.message_hex().is_none(),
        "that is a whole message: its ID is {}",
        message.hex_id()
    );
    Ok(message.hex_id().to_owned())
}

/// A label gives megahertz, often with no unit.
fn parse_channel(text: &str) -> anyhow::Result<f64> {
    let hz = parse_hertz(text)?;
    let hz = [hz, 1e6 * hz].into_iter().find(|hz| (406.0e6..=406.1e6).contains(hz));
    hz.context("give a channel from 406.0M to 406.1M")
}

fn parse_ppm(text: &str) -> anyhow::Result<f64> {
    let ppm = text.trim().trim_end_matches("ppm").trim().parse().ok();
    ppm.filter(|ppm| (0.0..=1000.0).contains(ppm)).context("give parts per million, from 0 to 1000")
}
