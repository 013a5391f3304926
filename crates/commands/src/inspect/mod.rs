//! The options of a beacon's test, and the pairing of what is found in its stream.

mod date;
mod kept;
pub mod side;
mod stream;
mod table;

use anyhow::{Context, ensure};
use lut406_conformance::Setup;
use lut406_message::{AircraftAddress, Country, Mmsi, Position, Standard};
use lut406_receiver::{Config, Search};
use lut406_source::{Overrides, parse_hertz};

pub use self::date::parse_date;
pub use self::kept::read_kept;
pub use self::stream::Stream;
pub use self::table::{Entry, items, read_table};

pub const BAND_HZ: f64 = 406.05e6;

/// A converter clips if more than this share of the values are at its limit.
const CLIPPED: f64 = 1e-4;

/// What an upper-sideband receiver passes around a beacon that is well tuned in.
const SIDEBAND_HZ: f64 = 2400.0;

#[derive(clap::Args)]
pub struct TestArgs {
    #[command(flatten)]
    label: LabelArgs,
    #[command(flatten)]
    radio: RadioArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "What the label says")]
struct LabelArgs {
    /// The beacon's 15 or 23 hex digits
    #[arg(long, value_name = "HEX", value_parser = parse_id)]
    id: Option<(String, Vec<String>)>,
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
struct RadioArgs {
    /// The tuner's known error, as rtl_test -p reports it
    #[arg(long, default_value_t = 0.0, allow_hyphen_values = true)]
    ppm: f64,
    /// How far the radio's clock may still be off. Frequency and chip rate have no verdict without it
    #[arg(long, value_name = "PPM", value_parser = parse_ppm, allow_hyphen_values = true)]
    clock_error: Option<f64>,
    /// The radio is of laboratory grade, with a disciplined clock, so a poor spectrum or poor
    /// stability counts against the beacon
    #[arg(long, requires = "clock_error")]
    reference: bool,
    /// The recording was made with automatic gain
    #[arg(long)]
    automatic_gain: bool,
    /// Treat this frequency as 406.05 MHz, for example behind a converter
    #[arg(long, value_name = "HZ", value_parser = parse_hertz, allow_hyphen_values = true)]
    band: Option<f64>,
    /// I and Q are swapped, which mirrors the spectrum
    #[arg(long)]
    swap_iq: bool,
}

impl TestArgs {
    /// `note` is told if the ID was mistyped.
    pub fn setup(&self, samples: &Overrides, note: impl FnMut(String)) -> Setup {
        let (mut setup, label) = (Setup::default(), &self.label);
        setup.clock_error_ppm = self.radio.clock_error;
        setup.ppm = self.radio.ppm;
        setup.is_reference = self.radio.reference;
        let is_sideband = samples.upper_sideband;
        setup.has_automatic_gain = self.radio.automatic_gain || is_sideband;
        setup.bandwidth_hz = is_sideband.then_some(SIDEBAND_HZ);
        setup.standard = label.standard;
        setup.label.hex_id = label.id.as_ref().map(|(id, _)| id.clone());
        label.id.iter().flat_map(|(_, slips)| slips.clone()).for_each(note);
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
        config
    }
}

/// The ID, and any warnings that it was mistyped.
fn parse_id(text: &str) -> anyhow::Result<(String, Vec<String>)> {
    let message = lut406_wording::message(text, Standard::Current)?;
    ensure!(
        message.message_hex().is_none(),
        "that is a whole message: its ID is {}",
        message.hex_id()
    );
    Ok((message.hex_id().to_owned(), lut406_wording::slips(text, &message)))
}

/// A label gives megahertz, often with no unit. As it must be in the band, no comma is ambiguous.
fn parse_channel(text: &str) -> anyhow::Result<f64> {
    let pointed = text.replace(',', ".");
    let hz = lut406_text::number::parse(text).or_else(|_| parse_hertz(&pointed));
    let hz = hz
        .into_iter()
        .flat_map(|hz| [hz, 1e3 * hz, 1e6 * hz])
        .find(|hz| (406.0e6..=406.1e6).contains(hz));
    hz.context("give a channel from 406.0M to 406.1M")
}

fn parse_ppm(text: &str) -> anyhow::Result<f64> {
    let ppm = text.trim().trim_end_matches("ppm").trim().parse().ok();
    ppm.filter(|ppm| (0.0..=1000.0).contains(ppm)).context("give parts per million, from 0 to 1000")
}
