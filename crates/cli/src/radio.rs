//! The flags that set a radio, which `listen`, `homer` and `doctor` share.

use std::io::{self, IsTerminal};

use lut406_record::{Downlink, Repeater};
use lut406_source::{Gain, Overrides, Radio, Tuning};

use crate::output::wrong_call;
use crate::session::{ReceiverArgs, SampleArgs};

const BAND_HZ: f64 = 406.05e6;

#[derive(clap::Args)]
#[command(next_help_heading = "Radio")]
pub struct RadioArgs {
    /// The gain in decibels, like 40 or LNA=32,VGA=20, or auto [default: fixed and fairly high]
    #[arg(long, allow_hyphen_values = true)]
    gain: Option<Gain>,
    /// The antenna port
    #[arg(long, value_name = "NAME")]
    antenna: Option<String>,
    /// Power an amplifier through the antenna port
    #[arg(long)]
    bias_tee: bool,
}

impl RadioArgs {
    /// A flag that can have no effect is refused, so that nobody relies on it.
    pub fn check(&self, device: &str, samples: &SampleArgs) {
        let is_pipe = device == "-";
        let Self { gain, antenna, bias_tee } = self;
        if is_pipe && (gain.is_some() || antenna.is_some() || *bias_tee) {
            wrong_call("with --device -, set gain, antenna and bias tee in the program that sends");
        }
        if is_pipe && io::stdin().is_terminal() {
            wrong_call(
                "--device - reads samples from a pipe, like `rtl_sdr ... - | lut406 listen`",
            );
        }
        let Overrides { kind, upper_sideband, .. } = samples.overrides();
        if !is_pipe && (upper_sideband || kind.is_some_and(|kind| kind != Radio::kind_of(device))) {
            wrong_call(
                "a radio gives IQ, and a sound card FM audio: pipe any other --input to --device -",
            );
        }
    }

    pub fn tuning(
        &self,
        samples: &SampleArgs,
        receiver: &ReceiverArgs,
        downlink: Option<Downlink>,
    ) -> Tuning {
        let band_hz = receiver.band.or(downlink.map(Downlink::center_hz));
        let mut tuning = self.tuned_to(band_hz.unwrap_or(BAND_HZ), samples, receiver.ppm);
        // A carrier's sidebands need the room on both sides, and pass clear of the DC spike.
        let has_sidebands = |it: &Downlink| it.repeater() != Repeater::Translating;
        tuning.center_hz =
            samples.center.or(band_hz.filter(|_| downlink.as_ref().is_some_and(has_sidebands)));
        tuning
    }

    pub fn tuned_to(&self, band_hz: f64, samples: &SampleArgs, ppm: f64) -> Tuning {
        let mut tuning = Tuning::new(band_hz);
        (tuning.rate_hz, tuning.center_hz, tuning.ppm) = (samples.rate, samples.center, ppm);
        tuning.gain.clone_from(&self.gain);
        tuning.antenna.clone_from(&self.antenna);
        tuning.bias_tee = self.bias_tee;
        tuning.channel = samples.overrides().channel;
        tuning
    }
}
