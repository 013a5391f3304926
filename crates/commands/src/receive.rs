//! The options that say what the samples are, and how to receive them.

use std::num::NonZeroUsize;

use lut406_message::Standard;
use lut406_receiver::Config;
use lut406_record::Downlink;
use lut406_source::{Kind, Overrides, SampleFormat, parse_hertz};

/// Facts about the samples.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Samples")]
pub struct SampleArgs {
    /// The format of bare samples: cu8, cs8, cs16 or cf32
    #[arg(long, value_name = "FORMAT")]
    pub sample_format: Option<SampleFormat>,
    /// The sample rate, like 2400000 or 2.4M
    #[arg(long, value_name = "HZ", value_parser = parse_hertz, allow_hyphen_values = true)]
    pub rate: Option<f64>,
    /// The centre frequency, like 406.05MHz
    #[arg(long, alias = "centre", value_name = "HZ", value_parser = parse_hertz)]
    pub center: Option<f64>,
    /// What the samples are. Bare audio is signed 16-bit mono
    #[arg(long, value_enum, value_name = "KIND", ignore_case = true)]
    pub input: Option<Input>,
    /// Which channel to use, counting from 1 [default: the first for IQ, the loudest for audio]
    #[arg(long, value_name = "N")]
    pub channel: Option<NonZeroUsize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Input {
    /// Complex samples from a software-defined radio
    Iq,
    /// The output of an FM receiver
    Audio,
    /// The output of an upper-sideband receiver. Give its dial frequency with --center
    Usb,
}

impl SampleArgs {
    pub fn overrides(&self) -> Overrides {
        let mut overrides = Overrides::default();
        overrides.format = self.sample_format;
        overrides.rate_hz = self.rate;
        overrides.center_hz = self.center;
        overrides.channel = self.channel.map(|channel| channel.get() - 1);
        overrides.kind = self.input.map(|input| match input {
            Input::Iq => Kind::Iq,
            Input::Audio | Input::Usb => Kind::Audio,
        });
        overrides.upper_sideband = self.input == Some(Input::Usb);
        overrides
    }
}

#[derive(Debug, clap::Args)]
pub struct ReceiverArgs {
    /// How hard to look for second-generation bursts
    #[arg(long, value_enum, default_value_t, value_name = "LEVEL", ignore_case = true)]
    search: Search,
    /// How far the deep search looks on each side of 406.05 MHz. For a downlink, 6 kHz is added
    /// [default: 3k]
    #[arg(long, value_name = "HZ", value_parser = parse_hertz, allow_hyphen_values = true)]
    deep_span: Option<f64>,
    /// Treat this frequency as 406.05 MHz, for a training beacon, a downconverter or a plain
    /// repeater
    #[arg(long, value_name = "HZ", value_parser = parse_hertz, allow_hyphen_values = true)]
    pub band: Option<f64>,
    /// The tuner's error, as rtl_test -p reports it
    #[arg(long, default_value_t = 0.0, allow_hyphen_values = true)]
    pub ppm: f64,
    /// I and Q are swapped, which mirrors the spectrum
    #[arg(long)]
    swap_iq: bool,
    /// How many threads to use for demodulating, up to 256 [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// The edition of T.018 to receive: current, or t018-2014
    #[arg(long, default_value_t, value_name = "EDITION")]
    standard: Standard,
}

#[derive(Debug, clap::Args)]
pub struct SatelliteArgs {
    /// Receive only this downlink, and tune a radio to it [default: all that the samples cover]
    #[arg(long, value_name = "NAME", conflicts_with = "band", long_help = downlink_help())]
    pub downlink: Option<Downlink>,
    /// Where 406.05 MHz lies in a carrier's phase modulation [default: found from the signal]
    #[arg(long, value_name = "HZ", value_parser = parse_hertz, allow_hyphen_values = true)]
    subcarrier: Option<f64>,
    /// Whether the repeated band is upright or inverted [default: found from its bursts]
    #[arg(long, value_enum, value_name = "WAY", ignore_case = true)]
    sense: Option<Sense>,
    /// How many bits come before the message in each word of the processed data stream [default:
    /// found from the signal]
    #[arg(long, value_name = "N")]
    message_bit: Option<usize>,
}

fn downlink_help() -> String {
    let names: Vec<_> = Downlink::all().map(<&str>::from).collect();
    format!(
        "Receive only this downlink, and tune the radio to it: {}. leosar is any low satellite, \
         and geosar any geostationary one [default: every downlink that the samples cover]",
        names.join(", ")
    )
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Sense {
    /// A beacon on a higher frequency appears higher in the downlink
    Upright,
    /// A beacon on a higher frequency appears lower in the downlink
    Inverted,
}

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
enum Search {
    /// Find bursts of about 36 dB-Hz and up, anywhere in the band
    Quick,
    /// Also find weaker bursts near 406.05 MHz, by a full search for the spreading code
    #[default]
    Deep,
}

impl ReceiverArgs {
    pub fn config(&self) -> Config {
        let mut config = Config::default();
        config.search = match self.search {
            Search::Quick => lut406_receiver::Search::Quick,
            Search::Deep => lut406_receiver::Search::Deep,
        };
        config.deep_span_hz = self.deep_span.unwrap_or(config.deep_span_hz);
        config.band_hz = self.band;
        config.ppm = self.ppm;
        config.swap_iq = self.swap_iq;
        config.threads = self.threads;
        config.standard = self.standard;
        config
    }
}

impl SatelliteArgs {
    pub fn apply(&self, mut config: Config) -> Config {
        config.downlink = self.downlink;
        config.subcarrier_hz = self.subcarrier;
        config.message_bit = self.message_bit;
        config.sense = self.sense.map(|sense| match sense {
            Sense::Upright => lut406_receiver::Sense::Upright,
            Sense::Inverted => lut406_receiver::Sense::Inverted,
        });
        config
    }
}
